"""Two bodies that touch."""

from dataclasses import dataclass

from geometry.curves import Point
from geometry.drawn import Drawn
from geometry.section import Section


@dataclass(frozen=True)
class Piece:
    """One body of a shape that has two.

    Parameters
    ----------
    section : Section
        Its modelled region.
    thickness : float
        Out of the plane, in mm.
    """

    section: Section
    thickness: float


class Pair(Drawn):
    """A shape of two bodies.

    Attributes
    ----------
    pieces : dict of str to Piece
        Each body, under its name. The first presses on the second.
    """

    pieces: dict[str, Piece]

    def _drawn_sections(self) -> list[Section]:
        return [piece.section for piece in self.pieces.values()]


@dataclass(frozen=True)
class Touch:
    """Two edges, one on each body, that face each other over the same stretch.

    Parameters
    ----------
    edge : str
        The name that the edge has on both bodies.
    normal : (float, float)
        The unit vector that leaves the first body across the contact.
    bodies : (str, str), optional
        The names of the first body and the second. By default, the first two of the assembly.
    """

    edge: str
    normal: Point
    bodies: tuple[str, str] | None = None
