"""Lines and arcs through rounded nodes, by least squares.

Curves that are fitted one by one meet at slight kinks, and a kink has no Kt. So a loop is fitted
as a whole: two curves that the nodes cannot tell from tangent, or from square, are made so.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from geometry.curves import Arc, Curve, Floats, Ints, Line, as_point, cross, distance, turn
from geometry.files.arcs import arc_between

_STEPS = 8
_SLIDING = 1e-3  # the weight that keeps a tangent point near its node
_WORST_MISS = 10  # times the play


@dataclass(frozen=True, eq=False)
class Stretch:
    """Successive nodes, and their line or arc if they have one. It misses them by up to `play`."""

    nodes: Floats
    name: str
    curve: Curve | None
    play: float = 0.0


def line_miss(points: Floats) -> float:
    """The largest distance from the best line."""
    centred = points - points.mean(axis=0)
    return float(np.abs(centred @ np.linalg.svd(centred, full_matrices=False)[2][-1]).max())


def _best_circle(points: Floats) -> tuple[Floats, float]:
    """a, b, c of a (r² − mean r²) + b x + c y = 0 about the centroid, and the largest miss.

    Taubin's scaling gives it a unit slope, and keeps it sound for a nearly straight arc.
    """
    centred = points - points.mean(axis=0)
    squares = np.sum(centred**2, axis=1)
    scale = 2 * math.sqrt(squares.mean())
    columns = np.column_stack([(squares - squares.mean()) / scale, centred])
    best = np.linalg.svd(columns, full_matrices=False)[2][-1]
    return best / [scale, 1, 1], float(np.abs(columns @ best).max())


def circle_miss(points: Floats) -> float:
    return _best_circle(points)[1]


def whole_circle(points: Floats, name: str) -> Arc:
    """`points` end where they start."""
    (a, b, c), _ = _best_circle(points[:-1])
    center = points[:-1].mean(axis=0) - np.array([b, c]) / (2 * a)
    spokes = points - center
    sweep = math.copysign(math.tau, cross(spokes[:-1], spokes[1:]).sum())
    radius = float(np.linalg.norm(spokes[:-1], axis=1).mean())
    return Arc(as_point(center), radius, math.atan2(*spokes[0][::-1]), sweep, name)


def fitted_together(loop: list[Stretch]) -> list[Stretch]:
    """The loop with its joints and its arcs' sweeps moved to the best fit."""
    pairs = list(zip([loop[-1], *loop], loop, strict=False))
    wanted = np.array([_true_turn(*pair) for pair in pairs])
    rounded_arcs = any(s.play and isinstance(s.curve, Arc) for s in loop)
    kinks = [abs(_turn(*p) - w) for p, w in zip(pairs, wanted, strict=True) if not np.isnan(w)]
    if len(loop) == 1 or not (rounded_arcs or max(kinks, default=0.0) > 1e-9):
        return loop
    allowed = _WORST_MISS * max(stretch.play for stretch in loop)
    for turns in (wanted, np.full(len(loop), np.nan)):
        found = _solved(loop, turns)
        if found and max(stretch.play for stretch in found) <= allowed:
            return found
    return loop


def _turn(before: Stretch, after: Stretch) -> float:
    assert before.curve and after.curve
    return float(turn(before.curve.tangent(1.0), after.curve.tangent(0.0)))


def _curvature(curve: Curve) -> float:
    return getattr(curve, "sweep", 0.0) / curve.length


def _true_turn(before: Stretch, after: Stretch) -> float:
    """Zero or a right angle, if the play allows that; else NaN."""
    if not (before.curve and after.curve and (play := max(before.play, after.play))):
        return math.nan
    doubt = sum(
        play / c.length * (16 if isinstance(c, Arc) else 2) for c in (before.curve, after.curve)
    )
    # Near a tangent point both curves hold the nodes, so the joint may be at a wrong one.
    slid = 4 * math.sqrt(play * abs(_curvature(before.curve) - _curvature(after.curve)))
    found = _turn(before, after)
    if abs(found) <= doubt + slid * (before.name == after.name):
        return 0.0
    return math.copysign(math.pi / 2, found) if abs(abs(found) - math.pi / 2) <= doubt else math.nan


def _solved(loop: list[Stretch], turns: Floats) -> list[Stretch] | None:
    """Gauss-Newton. Each stretch has three unknowns: its first point's x and y, and its sweep."""
    count, own = len(loop), np.arange(len(loop))
    first = np.array([[*s.nodes[0], getattr(s.curve, "sweep", 0.0)] for s in loop])
    x = first.ravel().copy()
    of_stretch: np.ndarray = np.column_stack(
        [3 * own[:, None] + [0, 1, 2], 3 * np.roll(own, -1)[:, None] + [0, 1]]
    )
    held: Ints = np.flatnonzero(~np.isnan(turns))
    of_joint = np.hstack([of_stretch[held - 1], of_stretch[held]])
    slides = (turns == 0) & [
        a.name == b.name for a, b in zip([loop[-1], *loop], loop, strict=False)
    ]
    anchors = np.outer(np.where(slides, _SLIDING, 1.0), [1.0, 1.0, 0.0]).ravel() ** 2
    free = np.flatnonzero(~_pinned(loop).ravel())
    fitted = [index for index, stretch in enumerate(loop) if stretch.curve]
    nodes = np.vstack([loop[index].nodes[:-1] for index in fitted])
    owners = np.concatenate([np.full(len(loop[index].nodes) - 1, index) for index in fitted])
    step = 1e-6 * min(math.dist(*s.nodes[:2]) for s in loop) + 1e-10 * np.abs(nodes).max()
    steps = np.tile([step, step, 1e-7], count)
    for _ in range(_STEPS):
        owners = _reassigned(nodes, owners, x[of_stretch], slides)
        miss, slopes = _linearized(lambda v: _miss(v, nodes), x, of_stretch[owners], steps)
        kink, bends = _linearized(lambda v: _kink(v, turns[held]), x, of_joint, steps)
        normal = (slopes.T @ slopes + sp.diags(anchors + 1e-12)).tocsr()[free][:, free]
        # The small diagonal lets in conditions that repeat each other, as a rectangle's four do.
        slack = -1e-14 * sp.identity(len(held))
        system = sp.bmat([[normal, bends[:, free].T], [bends[:, free], slack]], format="csc")
        pull = (slopes.T @ miss + anchors * (x - first.ravel()))[free]
        x[free] -= spsolve(system, np.concatenate([pull, kink]))[: len(free)]
        if not np.isfinite(x).all():
            return None
    found = []
    for index, (stretch, values) in enumerate(zip(loop, x[of_stretch], strict=True)):
        ends = np.vstack([values[:2], stretch.nodes[1:-1], values[3:]])
        curve = stretch.curve and arc_between(values[:2], values[3:], values[2], stretch.name)
        misses = distance(curve, nodes[owners == index]) if curve else np.zeros(0)
        found.append(
            replace(stretch, nodes=ends, curve=curve, play=misses.max(initial=stretch.play))
        )
    return found


def _pinned(loop: list[Stretch]) -> np.ndarray:
    """A line keeps its zero sweep, and one along an axis keeps that coordinate."""
    pinned = np.zeros((len(loop), 3), dtype=bool)
    for index, stretch in enumerate(loop):
        pinned[index, 2] = not isinstance(stretch.curve, Arc)
        shared = isinstance(stretch.curve, Line) & (np.ptp(stretch.nodes[[0, -1]], axis=0) == 0)
        pinned[[index, (index + 1) % len(loop)], :2] |= shared
    return pinned


def _miss(values: Floats, nodes: Floats) -> Floats:
    """Each node's distance from its circle or line, to first order."""
    start, half_sweep, end = values[:, :2], values[:, 2] / 2, values[:, 3:]
    chord = np.linalg.norm(end - start, axis=1)
    power = np.sum((nodes - start) * (nodes - end), axis=1)
    return (
        power * np.sin(half_sweep) - cross(end - start, nodes - start) * np.cos(half_sweep)
    ) / chord


def _kink(values: Floats, wanted: Floats) -> Floats:
    chords = turn(values[:, 3:5] - values[:, :2], values[:, 8:] - values[:, 5:7])
    kink = chords - (values[:, 2] + values[:, 7]) / 2 - wanted
    return (kink + math.pi) % math.tau - math.pi


def _reassigned(nodes: Floats, owners: Ints, values: Floats, slides: np.ndarray) -> Ints:
    """A node that a sliding joint has passed belongs to the curve on its other side."""
    start, sweep, end = values[owners, :2], values[owners, 2], values[owners, 3:]
    heading = np.arctan2(*(end - start).T[::-1])

    def past(joint: Floats, angle: Floats) -> Floats:
        return np.sum((nodes - joint) * np.column_stack([np.cos(angle), np.sin(angle)]), axis=1)

    near = 0.5 * np.linalg.norm(end - start, axis=1)
    following = (owners + 1) % len(values)
    back = slides[owners] & (past(start, heading - sweep / 2) < 0)
    on = slides[following] & (past(end, heading + sweep / 2) > 0)
    back &= np.linalg.norm(nodes - start, axis=1) < near
    on &= np.linalg.norm(nodes - end, axis=1) < near
    return (owners - back + on) % len(values)


def _linearized(
    residual: Callable[[Floats], Floats], x: Floats, columns: Ints, steps: Floats
) -> tuple[Floats, sp.csr_matrix]:
    """Residuals that each depend on one row of `columns`, and their slopes by differences."""
    values, slopes = x[columns], np.zeros(columns.shape)
    for place, shift in enumerate(np.eye(columns.shape[1])[:, None] * steps[columns]):
        slopes[:, place] = residual(values + shift) - residual(values - shift)
    rows = np.repeat(np.arange(len(columns)), columns.shape[1])
    entries = (slopes / (2 * steps[columns])).ravel()
    return residual(values), sp.csr_matrix(
        (entries, (rows, columns.ravel())), (len(columns), len(x))
    )
