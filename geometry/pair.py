"""Two bodies that touch."""

from dataclasses import dataclass

from geometry.curves import Point
from geometry.drawn import Drawn
from geometry.section import Section


@dataclass(frozen=True)
class Piece:
    """One body of a shape that has two."""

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
    """The edges of this name on the two bodies face each other along `normal`, which leaves the
    first. Both cover the same stretch."""

    edge: str
    normal: Point
