"""Two bodies that touch."""

from dataclasses import dataclass

from geometry.curves import Point
from geometry.section import Section


@dataclass(frozen=True)
class Piece:
    """One body of a shape that has two."""

    section: Section
    thickness: float


@dataclass(frozen=True)
class Touch:
    """The edges of this name on the two bodies face each other along `normal`, which leaves the
    first. Both cover the same stretch."""

    edge: str
    normal: Point
