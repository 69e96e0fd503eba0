"""The lines and curves that a loop of boundary nodes lies on.

Runs of nodes on one line or one circle give it, to within their rounding. Through the rest goes a
smooth curve, which is a guess: the same guess through every other node shows how much it matters.
"""

import math
from itertools import pairwise

import numpy as np
import scipy

from geometry.curves import Curve, Floats, turn
from geometry.files.arcs import arc_between, arc_through, biarc
from geometry.files.boundary import NodeLoop
from geometry.files.fit import Stretch, circle_miss, fitted_together, line_miss, whole_circle
from geometry.files.names import best, named_along
from geometry.section import rotation

CORNER = math.radians(35)
_LEAST_CORNER = math.radians(2)
_NEARLY_SQUARE = math.radians(4)
_FEWEST_ON_ARC = 5
_EXACT = 1e-9  # of a curve's length


def recovered(loop: NodeLoop) -> list[Stretch]:
    """The loop in stretches, each with its line or arc if it has one."""
    points, names = loop.points, list(map(best, loop.names))
    steps = np.roll(points, -1, axis=0) - points
    turns = np.abs(turn(np.roll(steps, 1, axis=0), steps))
    wobble = 3 * loop.rounding / np.linalg.norm(steps, axis=1)
    beside = np.maximum(np.roll(turns, 1), np.roll(turns, -1))
    lone = turns > _LEAST_CORNER + 5 * beside + wobble + np.roll(wobble, 1)
    stops = lone | (turns > CORNER) | (np.array(names) != np.roll(names, 1))
    # With no corner, begin where the bending changes most: a line or an arc may end there.
    first = int(stops.argmax() if stops.any() else np.abs(turns - np.roll(turns, 1)).argmax())
    order = (np.arange(len(points) + 1) + first) % len(points)
    marks = [0, *np.flatnonzero(stops[order[1:-1]]) + 1, len(points)]
    return fitted_together(
        [
            stretch
            for a, b in pairwise(map(int, marks))
            for stretch in _split(points[order[a : b + 1]], names[order[a]], loop)
        ]
    )


def curves_along(loop: NodeLoop, stretches: list[Stretch], half: int | None = None) -> list[Curve]:
    """A guess may be made from only the even (0) or the odd (1) `half` of its nodes."""
    own = [_tangents(stretch.nodes, stretch.curve) for stretch in stretches]
    curves: list[Curve] = []
    for index, stretch in enumerate(stretches):
        if stretch.curve:
            curves.append(stretch.curve)
            continue
        part, inner = stretch.nodes, range(1, len(stretch.nodes) - 1)
        kept = part[[0, *(inner if half is None or len(part) < 4 else inner[1 - half :: 2]), -1]]
        first, last = (
            _met(own[index][end], own[other][-1 - end], step, bool(stretches[other].curve))
            for end, other, step in (
                (0, index - 1, part[1] - part[0]),
                (-1, (index + 1) % len(stretches), part[-1] - part[-2]),
            )
        )
        tangents = _spline_tangents(kept, first, last)
        for (a, b), (leaving, arriving) in zip(pairwise(kept), pairwise(tangents), strict=True):
            curves += biarc(a, leaving, b, arriving, stretch.name)
    return named_along(curves, loop.points, loop.names)


def _met(own: Floats, other: Floats, step: Floats, other_is_exact: bool) -> Floats:
    """A guessed end's tangent: smooth with its neighbour, or square to it, if it nearly is."""
    angle, bending = float(turn(own, other)), abs(float(turn(step, own)))
    square = max(_NEARLY_SQUARE, bending)
    for wanted, reach in (
        (0.0, 1.5 * bending + 0.01),
        (math.pi / 2, square),
        (-math.pi / 2, square),
    ):
        if abs(angle - wanted) < reach and (other_is_exact or not wanted):
            return rotation((angle - wanted) / (1 if other_is_exact else 2)) @ own
    return own


def _tangents(points: Floats, exact: Curve | None) -> Floats:
    """At each node, that of the circle through it and its neighbours."""
    if exact:
        return exact.tangent([0.0, 1.0])
    arcs = [
        arc_through(a, b, c, "") for a, b, c in zip(points, points[1:], points[2:], strict=False)
    ]
    inner = [arc.tangent(arc.nearest(point)) for arc, point in zip(arcs, points[1:], strict=False)]
    return np.array([arcs[0].tangent(0.0), *inner, arcs[-1].tangent(1.0)])


def _spline_tangents(points: Floats, first: Floats, last: Floats) -> Floats:
    """Where the curvature varies, a spline's are much nearer the truth than the circles'."""
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    for _ in range(3):  # from chords towards true lengths
        reached = np.cumsum([0.0, *lengths])
        spline = scipy.interpolate.CubicSpline(reached, points, bc_type=((1, first), (1, last)))
        inside = reached[:-1, None] + lengths[:, None] * (0.5 + np.array([-1, 1]) / 12**0.5)
        lengths = lengths * np.linalg.norm(spline(inside, 1), axis=-1).mean(axis=1)
    slopes = spline(reached, 1)
    return slopes / np.linalg.norm(slopes, axis=1, keepdims=True)


def _split(points: Floats, name: str, loop: NodeLoop) -> list[Stretch]:
    """Nodes between two corners. Too few to show a curve are joined by straight lines."""
    spans: list[tuple[int, int, bool | None]] = []  # the first node, the last, and whether bent
    start = free = 0
    while start < len(points) - 1:
        straight, bent = (_longest(points[start:], loop, each) for each in (False, True))
        # Through rounded nodes, a wide arc always reaches a little further than the line does.
        reach = np.linalg.norm(np.diff(points[start : start + bent], axis=0), axis=1)
        is_bent = bent > straight and bool(reach.sum() > 1.5 * reach[: max(straight - 1, 0)].sum())
        if count := bent if is_bent else straight:
            spans += [
                *[(free, start, None)] * bool(free < start),
                (start, start + count - 1, is_bent),
            ]
            free = start + count - 1
        start = max(start + 1, free)
    spans += [(free, start, None)] * bool(free < start)
    stretches = []
    for first, last, bends in _without_scraps(spans, points):
        part = points[first : last + 1]
        if bends is not None:
            stretches.append(_exact(part, name, bends, loop))
        elif len(part) >= (3 if loop.curved else _FEWEST_ON_ARC):
            stretches.append(Stretch(part, name, None))
        else:
            stretches += [_exact(np.array(ends), name, False, loop) for ends in pairwise(part)]
    return stretches


def _without_scraps(
    spans: list[tuple[int, int, bool | None]], points: Floats
) -> list[tuple[int, int, bool | None]]:
    """On a curve that is no circle, a few nodes fit one by chance, and fewer are left over between
    such arcs. Those would become facets, so the arc beside them is given up for a spline."""
    steps = np.diff(points, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    curvatures = turn(steps[:-1], steps[1:]) / (lengths[:-1] + lengths[1:])  # at nodes 1, 2, …

    def bends_on(node: int) -> bool:
        near = curvatures[max(node - 2, 0) : node + 1]
        return bool(np.ptp(near) < 0.3 * np.abs(near).max())

    kept = spans[:1]
    for first, last, bent in spans[1:]:
        before = kept[-1]
        scrap = any(
            b is None and z - a < _FEWEST_ON_ARC - 1 for a, z, b in (before, (first, last, bent))
        )
        if (bent is None and before[2] is None) or (scrap and bends_on(first)):
            kept[-1] = (before[0], last, None)
        else:
            kept.append((first, last, bent))
    return kept


def _exact(part: Floats, name: str, bent: bool, loop: NodeLoop) -> Stretch:
    if not bent:
        curve = arc_between(part[0], part[-1], 0.0, name)
    elif np.array_equal(part[0], part[-1]):
        curve = whole_circle(part, name)
    else:
        curve = arc_through(part[0], part[len(part) // 2], part[-1], name)
    miss = (circle_miss if bent else line_miss)(part)
    play = max(math.sqrt(2) * loop.rounding, 1.5 * miss)
    return Stretch(part, name, curve, play * (play > _EXACT * curve.length))


def _longest(points: Floats, loop: NodeLoop, bent: bool) -> int:
    """How many of the first points lie on one line or one circle; 0 if too few do."""
    size, farthest = np.ptp(loop.points, axis=0).max(), np.abs(loop.points).max()
    # Nodes may once have been in single precision, though their digits no longer show it.
    of_rounding = 2 * max(loop.rounding, 1e-7 * farthest)

    def fits(count: int) -> bool:
        shortest = np.linalg.norm(np.diff(points[:count], axis=0), axis=1).min()
        allowed = max(min(5e-7 * size, 5e-5 * shortest), of_rounding)
        return bool((circle_miss if bent else line_miss)(points[:count]) <= allowed)

    low, high = (_FEWEST_ON_ARC if bent else 3), len(points)
    if high < low or not fits(low):
        return 0
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if fits(middle) else (low, middle - 1)
    return low
