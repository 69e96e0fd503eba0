"""The smallest sector of a disk with round holes."""

import math
from dataclasses import dataclass

import numpy as np

from geometry.curves import Arc, Curve, Floats, Line, as_point, circle, direction, turn
from geometry.errors import GeometryError
from geometry.outline import MAX_HOLES_IN_MODEL
from geometry.region import Region
from geometry.section import CUT_END, CUT_START, Symmetry

# Any sector of a plain disk will do; this one is narrow and still gives well-shaped elements.
_PLAIN_DISK_ORDER = 12
_SAME_ANGLE = 1e-9
_ORIGIN = (0.0, 0.0)


@dataclass(frozen=True)
class HoleFamily:
    """Holes of one size on one pitch circle."""

    name: str
    radius: float
    pitch_radius: float
    angles: Floats

    def centers(self) -> Floats:
        return self.pitch_radius * direction(self.angles)

    def is_unchanged_by(self, moved_angles: Floats) -> bool:
        apart = (moved_angles[:, None] - self.angles + math.pi) % math.tau - math.pi
        return bool(np.all(np.abs(apart).min(axis=1) < _SAME_ANGLE))


def find_symmetry(families: list[HoleFamily]) -> Symmetry:
    if not families:
        return Symmetry(_PLAIN_DISK_ORDER, mirrored=True)
    common = math.gcd(*(len(family.angles) for family in families))
    order = next(
        n
        for n in range(common, 0, -1)
        if common % n == 0 and all(f.is_unchanged_by(f.angles + math.tau / n) for f in families)
    )
    # A mirror maps the first hole onto a hole of its family, so it bisects such a pair.
    angles = min((family.angles for family in families), key=len)
    from_first = np.sort((angles - angles[0]) % math.tau)[: len(angles) // order]
    for mirror in angles[0] + from_first / 2:
        if all(f.is_unchanged_by(2 * mirror - f.angles) for f in families):
            return Symmetry(order, mirrored=True, start_angle=float(mirror))
    return Symmetry(order, start_angle=_cleanest_cut(families, order) if order > 1 else 0.0)


def sector_region(
    bore_radius: float, outer_radius: float, families: list[HoleFamily], symmetry: Symmetry
) -> Region:
    first, span = symmetry.start_angle, symmetry.span
    whole = symmetry.copies == 1
    holes: list[list[Curve]] = []
    for family in families:
        half_width = math.asin(family.radius / family.pitch_radius)
        into = (family.angles - first) % math.tau
        clear = whole | ((into > half_width) & (into < span - half_width))
        holes += [
            [circle(as_point(c), family.radius, family.name)] for c in family.centers()[clear]
        ]
    if len(holes) > MAX_HOLES_IN_MODEL:
        raise GeometryError(
            f"the smallest sector holds {len(holes)} holes; the limit is {MAX_HOLES_IN_MODEL}",
            "holes",
        )
    rim = Arc(_ORIGIN, outer_radius, first, span, "rim")
    bore = [Arc(_ORIGIN, bore_radius, first + span, -span, "bore")] if bore_radius else []
    if whole:
        return Region.from_loops([rim], [*holes, *([bore] if bore else [])])
    outwards = _side(first, bore_radius, outer_radius, families, CUT_START)
    inwards = _side(first + span, outer_radius, bore_radius, families, CUT_END)
    return Region.from_loops([*outwards, rim, *inwards, *bore], holes)


def _side(
    angle: float, from_radius: float, to_radius: float, families: list[HoleFamily], name: str
) -> list[Curve]:
    """A radial cut, with a bite out of it at every hole that it passes through."""
    ray = direction(angle)
    side = Line(as_point(from_radius * ray), as_point(to_radius * ray))
    along = side.tangent(0.0)
    bites: list[Arc] = []
    for family in families:
        for center in family.centers():
            foot = (center @ ray) * ray
            offset = math.dist(center, foot)
            if center @ ray > 0 and offset < family.radius:
                half_chord = math.sqrt(family.radius**2 - offset**2) * along
                enter, leave = foot - half_chord - center, foot + half_chord - center
                clockwise = -(float(turn(leave, enter)) % math.tau)
                start = math.atan2(enter[1], enter[0])
                bites.append(Arc(as_point(center), family.radius, start, clockwise, family.name))
    curves: list[Curve] = []
    here = side.start
    for bite in sorted(bites, key=lambda arc: float(side.nearest(arc.start))):
        curves += [Line(here, bite.start, name), bite]
        here = bite.end
    return [*curves, Line(here, side.end, name)]


def _cleanest_cut(families: list[HoleFamily], order: int) -> float:
    """The angle of a cut that passes holes widely, or else crosses them without grazing."""
    trials = np.linspace(0.0, math.tau / order, 720, endpoint=False)
    score = np.full(len(trials), np.inf)
    for family in families:
        apart = np.abs((trials[:, None] - family.angles + math.pi) % math.tau - math.pi)
        offset = family.pitch_radius * np.sin(np.minimum(apart, math.pi / 2)) / family.radius
        score = np.minimum(score, np.where(offset > 1, offset - 1, (1 - offset) / 4).min(axis=1))
    return float(trials[score.argmax()])
