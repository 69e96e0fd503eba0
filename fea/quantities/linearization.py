"""Stress linearization: the membrane, bending and peak parts of the stress along a line.

Components are linearized first, in the line's own frame, and only then made equivalent.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fea.convergence.refine import Refinement, remaining_error
from fea.convergence.singular import SingularPoint
from fea.errors import ConvergenceError, ModelError
from fea.problem.model import Model
from fea.solver.solution import Solution, line_quadrature
from fea.tensors import transformed, tresca, von_mises
from geometry.curves import Floats, Line, Point, as_point, format_point, left_of
from geometry.sizing import EVEN, Coarseness

Bending = Literal["normal", "all"]
Criterion = Literal["mises", "tresca"]
TOLERANCE_RANGE = (1e-5, 0.1)
# Of (along, normal, shear, out of plane): the two that act at right angles to the line.
_BENDS = {"normal": np.array([0.0, 1.0, 0.0, 1.0]), "all": np.ones(4)}


@dataclass(frozen=True, eq=False)
class Linearized:
    """Equivalent stresses, each at the end of the line where it is larger.

    `peak` is what linearization leaves out of `total`; both are None where the line ends on a
    singular point. `error` is a share of the largest of them.
    """

    line: Line
    membrane: float
    bending: float
    membrane_plus_bending: float
    peak: float | None
    total: float | None
    error: float


@dataclass(frozen=True, eq=False)
class Linearization:
    lines: tuple[Linearized, ...]
    singular: tuple[SingularPoint, ...]
    solution: Solution


def linearize(
    model: Model,
    lines: Sequence[tuple[Point, Point]],
    *,
    bending: Bending = "normal",
    criterion: Criterion = "mises",
    tolerance: float = 5e-3,
    coarseness: Coarseness = EVEN,
) -> Linearization:
    """Remesh until every line meets the tolerance. Lines are in the whole part."""
    if bending not in _BENDS:
        raise ModelError("must be 'normal' or 'all'", "bending")
    if criterion not in ("mises", "tresca"):
        raise ModelError("must be 'mises' or 'tresca'", "criterion")
    if not TOLERANCE_RANGE[0] <= tolerance <= TOLERANCE_RANGE[1]:
        raise ModelError(f"must lie within {TOLERANCE_RANGE}", "tolerance")
    checked = [checked_line(model, *line) for line in lines]
    ends, _ = model.fold([end for line in checked for end in (line.start, line.end)])
    refinement = Refinement(model, coarseness=coarseness)
    rough = ~refinement.is_regular(ends)
    # The stress is unbounded there, but its integral along the line is not.
    for point in np.unique(ends[rough], axis=0)[:, None]:
        refinement.sizes = refinement.sizes.with_points(point, refinement.sizes(point) / 2000)
    regular = ~(rough[0::2] | rough[1::2])

    history = []
    for solution in refinement.solutions(
        lambda s: refinement.around(s, ends[~rough & np.repeat(regular, 2)])
    ):
        values = _linearized(solution, checked, bending, criterion)
        values[~regular, 3:] = 0.0
        history.append(values)
        floor = max(
            0.1 * np.median(solution.von_mises), 1e-9 * np.abs(solution.stress).max(), 1e-300
        )
        errors = remaining_error(np.array(history)).max(axis=1) / np.maximum(
            values.max(axis=1), floor
        )
        if errors.max() <= tolerance:
            found = []
            for index, (membrane, bent, both, peak, total) in enumerate(values.tolist()):
                if not regular[index]:
                    peak = total = None
                error = float(errors[index])
                found.append(Linearized(checked[index], membrane, bent, both, peak, total, error))
            return Linearization(tuple(found), tuple(refinement.singular), solution)
    raise ConvergenceError(
        f"the line from {format_point(checked[int(errors.argmax())].start)} did not reach its "
        f"tolerance of {tolerance:g}: its error is still {errors.max():.2g}"
    )


def checked_line(model: Model, start: Point, end: Point) -> Line:
    """The line, if it lies in the material all the way."""
    if not 0 < math.dist(start, end) < math.inf:
        raise ModelError("give two different points", "lines")
    try:
        folded, matrices = model.fold([start, end])
    except ModelError as error:
        raise ModelError(f"the line leaves the body: {error.cause}", "lines") from None
    snapped = np.einsum("pij,pj->pi", matrices, folded)
    line = Line(as_point(snapped[0]), as_point(snapped[1]))
    inside = model.section.stretches_inside(line)
    if sum(last - first for first, last in inside) < 1 - 1e-4:
        leaves = inside[0][1] if inside and inside[0][0] < 1e-4 else 0.0
        where = format_point(line.point(leaves))
        raise ModelError(f"the line leaves the body or crosses a hole at {where}", "lines")
    return line


def _linearized(
    solution: Solution, lines: list[Line], bending: Bending, criterion: Criterion
) -> Floats:
    """For each line: membrane, bending, their sum, peak and total."""
    t, weights = line_quadrature()
    points = np.vstack([line.point([0.0, 1.0, *t]) for line in lines])
    in_plane = solution.mix(solution.load_stresses_near(points))
    frames = np.array([[line.tangent(0.0), left_of(line.tangent(0.0))] for line in lines])
    local = transformed(in_plane.reshape(len(lines), -1, 3), frames[:, None])
    normal_to_plane = solution.out_of_plane(in_plane, points).reshape(len(lines), -1, 1)
    total, inside = np.split(np.concatenate([local, normal_to_plane], axis=-1), [2], axis=1)

    membrane = (weights @ inside)[:, None]
    bent = (6 * weights * (0.5 - t) @ inside * _BENDS[bending])[:, None] * [[1.0], [-1.0]]
    equivalent = von_mises if criterion == "mises" else tresca
    parts = (membrane, bent, membrane + bent, total - membrane - bent, total)
    return np.column_stack([equivalent(part[..., :3], part[..., 3]).max(axis=1) for part in parts])
