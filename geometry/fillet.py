"""Rounding the corners of a loop."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from geometry.curves import (
    Arc,
    Curve,
    Line,
    as_point,
    distance,
    format_point,
    left_of,
    shorter_arc,
    turn,
)
from geometry.errors import GeometryError
from geometry.intersect import carrier_crossings

# A fillet may use up its edge exactly; this much of an edge counts as nothing.
_USED_UP = 1e-7


def round_corners(loop: Sequence[Curve], fillets: Mapping[int, tuple[float, str]]) -> list[Curve]:
    """Put a fillet, given as (radius, name), at the start of each listed curve."""
    firsts, lasts = [0.0] * len(loop), [1.0] * len(loop)
    arcs: dict[int, Arc] = {}
    for index, (radius, name) in fillets.items():
        before, after = loop[index - 1], loop[index]
        arcs[index] = arc = _tangent_arc(before, after, radius, name, f"points.{index}.fillet")
        lasts[index - 1] = float(before.nearest(arc.start))
        firsts[index] = float(after.nearest(arc.end))
    rounded: list[Curve] = []
    for index, curve in enumerate(loop):
        if index in arcs:
            rounded.append(arcs[index])
        left = lasts[index] - firsts[index]
        if left < -_USED_UP:
            raise GeometryError(
                f"the fillets at the two ends of edge '{curve.name}' do not fit: they overlap "
                f"by {-left * curve.length:.4g} mm",
                f"points.{index}.fillet",
            )
        if left > _USED_UP:
            rounded.append(curve.part(firsts[index], lasts[index]))
    return rounded


def _tangent_arc(before: Curve, after: Curve, radius: float, name: str, key: str) -> Arc:
    corner = format_point(after.start)
    bend = float(turn(before.tangent(1.0), after.tangent(0.0)))
    if abs(bend) < 1e-6:
        raise GeometryError(f"there is no corner to round at {corner}", key)
    shift = math.copysign(radius, bend)
    guides = [_shifted_left(curve, shift) for curve in (before, after)]
    if all(guide.radius > 0 for guide in guides):
        centers = carrier_crossings(*guides)
        for center in sorted(centers, key=lambda c: math.dist(c, after.start)):
            if all(distance(g, center) <= _USED_UP * g.length for g in guides):
                ends = [curve.point(curve.nearest(center)) for curve in (before, after)]
                arc = shorter_arc(ends[0], ends[1], center, name)
                if arc.sweep * bend < 0:
                    arc = replace(arc, sweep=arc.sweep + math.copysign(math.tau, bend))
                return arc
    raise GeometryError(
        f"a fillet of radius {radius:g} does not fit between edges '{before.name}' and "
        f"'{after.name}' at {corner}",
        key,
    )


def _shifted_left(curve: Curve, shift: float) -> Curve:
    if isinstance(curve, Arc):
        return replace(curve, radius=curve.radius - shift * np.sign(curve.sweep))
    step = shift * left_of(curve.tangent(0.0))
    return Line(as_point(curve.start + step), as_point(curve.end + step))
