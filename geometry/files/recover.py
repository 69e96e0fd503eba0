"""The lines and curves that a loop of boundary nodes lies on.

Runs of nodes on one line or one circle give it exactly. Through the rest goes a smooth curve, which
is a guess: the same guess through every other node shows how much it matters.
"""

import math
from itertools import pairwise

import numpy as np
import scipy

from geometry.curves import Curve, Floats, distance, turn
from geometry.files.arcs import arc_between, arc_through, biarc
from geometry.section import rotation

CORNER = math.radians(35)
_LEAST_CORNER = math.radians(2)
_NEARLY_SQUARE = math.radians(4)
_FEWEST_ON_ARC = 5


def recovered(
    points: Floats, names: list[str], curved: bool, half: int | None = None
) -> tuple[list[Curve], bool]:
    """The loop's curves, and whether any is a guess.

    A guess may be made from only the even (0) or the odd (1) `half` of the nodes.
    `curved` says that the elements themselves are, so that even one of them shows a curve.
    """
    steps = np.roll(points, -1, axis=0) - points
    turns = np.abs(turn(np.roll(steps, 1, axis=0), steps))
    lone = turns > _LEAST_CORNER + 5 * np.maximum(np.roll(turns, 1), np.roll(turns, -1))
    stops = lone | (turns > CORNER) | (np.array(names) != np.roll(names, 1))
    # With no corner, begin where the bending changes most: a line or an arc may end there.
    first = int(stops.argmax() if stops.any() else np.abs(turns - np.roll(turns, 1)).argmax())
    order = (np.arange(len(points) + 1) + first) % len(points)
    marks = [0, *np.flatnonzero(stops[order[1:-1]]) + 1, len(points)]
    size = float(np.ptp(points, axis=0).max())
    pieces = [
        (part, names[order[a]], exact)
        for a, b in pairwise(marks)
        for part, exact in _split(
            points[order[a : b + 1]], names[order[a]], size, 3 if curved else _FEWEST_ON_ARC
        )
    ]
    own = [_tangents(p, exact) for p, _, exact in pieces]
    curves: list[Curve] = []
    for index, (part, name, exact) in enumerate(pieces):
        if exact:
            curves.append(exact)
            continue
        inner = range(1, len(part) - 1)
        kept = [
            0,
            *(inner if half is None or len(part) < 4 else inner[1 - half :: 2]),
            len(part) - 1,
        ]
        tangents = _tangents(part[kept], None)
        for end, other in ((0, index - 1), (-1, (index + 1) % len(pieces))):
            step = part[1] - part[0] if end == 0 else part[-1] - part[-2]
            tangents[end] = _met(
                own[index][end], own[other][-1 - end], step, bool(pieces[other][2])
            )
        tangents = _spline_tangents(part[kept], tangents[0], tangents[-1])
        for (a, b), (leaving, arriving) in zip(
            pairwise(part[kept]), pairwise(tangents), strict=True
        ):
            curves += biarc(a, leaving, b, arriving, name)
    return curves, any(exact is None for *_, exact in pieces)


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


def _split(
    points: Floats, name: str, size: float, fewest: int
) -> list[tuple[Floats, Curve | None]]:
    """Stretches of nodes, each with its exact curve if it has one. Under `fewest` make no curve."""
    pieces: list[tuple[Floats, Curve | None]] = []
    start = free = 0

    def close_free_stretch() -> None:
        part = points[free : start + 1]
        if len(part) >= fewest:
            pieces.append((part, None))
        else:
            pieces.extend(
                (np.array([a, b]), arc_between(a, b, 0.0, name)) for a, b in pairwise(part)
            )

    while start < len(points) - 1:
        count, curve = max(
            (_longest(points[start:], name, size, bent) for bent in (False, True)),
            key=lambda found: found[0],
        )
        if curve is None:
            start += 1
            continue
        close_free_stretch()
        pieces.append((points[start : start + count], curve))
        free = start = start + count - 1
    close_free_stretch()
    return pieces


def _longest(points: Floats, name: str, size: float, bent: bool) -> tuple[int, Curve | None]:
    def fitted(count: int) -> Curve | None:
        part = points[:count]
        if bent and math.dist(part[0], part[-1]) < 1e-9 * size:
            half = arc_through(part[0], part[count // 3], part[2 * count // 3], name)
            curve = half.part(0.0, math.tau / abs(getattr(half, "sweep", math.tau)))
        elif bent:
            curve = arc_through(part[0], part[count // 2], part[-1], name)
        else:
            curve = arc_between(part[0], part[-1], 0.0, name)
        shortest = np.linalg.norm(np.diff(part, axis=0), axis=1).min()
        close = curve.length > 0 and distance(curve, part).max() <= min(
            1e-6 * size, 1e-4 * shortest
        )
        return curve if close else None

    low, high = (_FEWEST_ON_ARC if bent else 3), len(points)
    if high < low or not fitted(low):
        return 0, None
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if fitted(middle) else (low, middle - 1)
    return low, fitted(low)
