"""Which of a drawing's closed loops is the part, and which are its holes."""

import re

import numpy as np

from geometry.curves import Curve, Floats, Line, bounding_box, format_point
from geometry.errors import GeometryError
from geometry.files.loops import Joined
from geometry.region import encloses

_MOST_LISTED = 12
_FRAME_LAYER = re.compile(r"frame|border|title|sheet|rahmen|cadre", re.I)
# ISO A4 to A0, and ANSI A to E, in mm.
_PAPERS = np.array(
    [[210, 297], [297, 420], [420, 594], [594, 841], [841, 1189]]
    + [[25.4 * a, 25.4 * b] for a, b in ((8.5, 11), (11, 17), (17, 22), (22, 34), (34, 44))]
)


def chosen_loops(joined: Joined, outline: int | None) -> tuple[list[list[Curve]], list[str]]:
    """An outline and its holes, and notes. `outline` counts the loops from 1, the largest first."""
    loops = sorted(joined.loops, key=lambda x: (-float(f"{_area(x):.6g}"), *_box(x)[0].round(6)))
    marks = np.reshape([loop[0].point(0.37) for loop in loops], (-1, 2))
    # Each row flags the smaller loops that lie inside that one.
    holds = np.triu([encloses(loop, marks) for loop in loops] or np.empty((0, 0)), 1) > 0
    if outline is None:
        if loops and (not holds[0, 1:].all() or holds[1:].any()):
            raise GeometryError(
                f"it holds several outlines. Choose one with `outline`, or choose the `layers`. "
                f"{_listed(loops, holds)}"
            )
        if joined.loose:
            outside = loops and not any(_reaches_into(loops[0], x) for x, _ in joined.loose)
            outside = outside and not _surround(joined, loops[0])
            raise GeometryError(
                joined.loose[0][1] + ", or the closed `outline = 1`" * bool(outside)
            )
        return loops, [_FRAME_NOTE] * (len(loops) == 2 and _may_be_a_frame(loops[0]))
    if not 1 <= outline <= len(loops):
        raise GeometryError(f"there is no outline {outline}. {_listed(loops, holds)}", "outline")
    outer, inner = loops[outline - 1], np.flatnonzero(holds[outline - 1])
    if nested := [index for index in inner if holds[index].any()]:
        raise GeometryError(
            f"a loop inside it, through {format_point(marks[nested[0]])}, holds further loops. "
            f"Choose another, or choose the `layers`. {_listed(loops, holds)}",
            "outline",
        )
    for chain, why in joined.loose:
        if _reaches_into(outer, chain):
            raise GeometryError(why)
    others = [loop for i, loop in enumerate(loops) if i >= outline and i not in inner]
    if crossing := [loop for loop in others if _reaches_into(outer, loop)]:
        raise GeometryError(f"a loop crosses the outline near {format_point(crossing[0][0].start)}")
    left_out = len(loops) - len(inner) - 1 + len(joined.loose)
    note = f"{left_out} other loops and lines, outside outline {outline}, were left out."
    if _surround(joined, outer):
        note += " Lines that do not close surround it: if they bound the part, this is only a hole."
    return [outer, *(loops[index] for index in inner)], [note] * bool(left_out)


_FRAME_NOTE = (
    "The outer loop looks like the frame of a sheet, and is taken as the part, with one hole. "
    "If that hole is the part, give geometry.outline = 2."
)


def _area(loop: list[Curve]) -> float:
    return abs(sum(curve.swept_area() for curve in loop))


def _box(loop: list[Curve]) -> Floats:
    corners = np.vstack([bounding_box(curve) for curve in loop])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _reaches_into(loop: list[Curve], chain: list[Curve]) -> bool:
    points = np.vstack([curve.point(np.linspace(0.01, 0.99, 25)) for curve in chain])
    return bool(encloses(loop, points).any())


def _surround(joined: Joined, loop: list[Curve]) -> bool:
    if not joined.loose:
        return False
    (low, high), own = _box([curve for chain, _ in joined.loose for curve in chain]), _box(loop)
    return bool(np.all(low < own[0]) and np.all(high > own[1]))


def _may_be_a_frame(loop: list[Curve]) -> bool:
    if _FRAME_LAYER.search(loop[0].name):
        return True
    margins = _PAPERS - np.sort(np.ptp(_box(loop), axis=0))
    fits_paper = np.any(np.all((margins > -1) & (margins < 31), axis=1))
    return bool(fits_paper and len(loop) == 4 and all(isinstance(c, Line) for c in loop))


def _listed(loops: list[list[Curve]], holds: np.ndarray) -> str:
    """Without the loops that can only be holes: those with nothing but such loops beside them."""
    is_frame = (holds & holds.any(axis=1)).any(axis=1)
    lines = []
    for index in np.flatnonzero(~holds[~is_frame].any(axis=0))[:_MOST_LISTED]:
        low, high = _box(loops[index])
        lines.append(
            f"outline = {index + 1} is {high[0] - low[0]:.5g} × {high[1] - low[1]:.5g} mm, from "
            f"{format_point(low)}, with {holds[index].sum()} loops inside"
        )
    return "; ".join(lines) or "No loop is closed"
