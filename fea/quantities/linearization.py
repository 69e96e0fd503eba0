"""Stress linearization: the membrane, bending and peak parts of the stress along a line.

Components are linearized first, in the line's own frame, and only then made equivalent.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from fea.convergence.loop import Estimate, converge
from fea.convergence.refine import BodyRefinement
from fea.convergence.series import FieldSeries
from fea.convergence.singular import SingularPoint
from fea.errors import ModelError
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
    """The equivalent stresses on one line, in MPa, each at the end where it is larger.

    Attributes
    ----------
    line : geometry.Line
        Where it runs.
    membrane, bending, membrane_plus_bending : float
        The mean along the line, the linear part, and their sum.
    peak, total : float or None
        What linearization leaves out, and the whole stress. None if an end is a singular point.
    error : float
        As a share of the largest of these.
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
    """What `linearize` found.

    Attributes
    ----------
    lines : tuple of Linearized
        One for each line.
    singular : tuple of SingularPoint
        Where the stress is unbounded.
    solution : Solution
        The finest one.
    """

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
    """Membrane, bending and peak stress along lines, refined until each meets a tolerance.

    With s from 0 to 1 along a line, the membrane stress is ∫σ ds and the bending stress at its
    ends is ±6∫σ(½ − s) ds, as in Naruse and Mackenzie, "Design analysis of ductile failure in
    dovetail connections".

    Parameters
    ----------
    model : Model
        The part, with its loads and supports.
    lines : sequence of ((x, y), (x, y))
        The ends of each line, anywhere in the whole part, in mm.
    bending : {"normal", "all"}
        Whether only the stresses at right angles to the line bend, or every component.
    criterion : {"mises", "tresca"}
        The equivalent stress.
    tolerance : float
        The relative error to reach, from 1e-5 to 0.1.
    coarseness : geometry.Coarseness
        That of the first mesh, where the elements are quadratic.

    Returns
    -------
    Linearization
    """
    if bending not in _BENDS:
        raise ModelError("must be 'normal' or 'all'", "bending")
    if criterion not in ("mises", "tresca"):
        raise ModelError("must be 'mises' or 'tresca'", "criterion")
    if not TOLERANCE_RANGE[0] <= tolerance <= TOLERANCE_RANGE[1]:
        raise ModelError(f"must lie within {TOLERANCE_RANGE}", "tolerance")
    checked = [checked_line(model, *line) for line in lines]
    ends, _ = model.fold([end for line in checked for end in (line.start, line.end)])
    refinement = BodyRefinement(model, tolerance, coarseness=coarseness)
    rough = ~refinement.series.is_regular(ends)
    if rough.any():
        # The stress is unbounded there, but its integral along the line is not.
        points = np.unique(ends[rough], axis=0)
        share = 5e-6 if refinement.series.by_order else 5e-4
        refinement.close_in(points, share * refinement.first_sizes(points))
    regular = ~(rough[0::2] | rough[1::2])
    read: WeakKeyDictionary[Solution, Floats] = WeakKeyDictionary()

    def stresses(solution: Solution) -> Floats:
        if solution not in read:
            read[solution] = _linearized(solution, checked, bending, criterion)
            read[solution][~regular, 3:] = 0.0
        return read[solution]

    def estimate(series: FieldSeries) -> Estimate[Linearization]:
        solution, values = series.last, stresses(series.last)
        floor = max(0.1 * np.median(solution.von_mises), 1e-9 * np.abs(solution.stress).max())
        scales = np.maximum(values.max(axis=1), floor + 1e-300)
        errors = series.error(stresses).max(axis=1) / scales
        if series.by_order:
            at_ends = series.stress_errors[series.nearest_nodes(ends)].reshape(-1, 2).max(axis=1)
            errors = np.maximum(errors, at_ends * regular / scales).clip(min=0.1 * tolerance)
        found = []
        for index, (membrane, bent, both, peak, total) in enumerate(values.tolist()):
            if not regular[index]:
                peak = total = None
            error = float(errors[index])
            found.append(Linearized(checked[index], membrane, bent, both, peak, total, error))
        worst = found[int(errors.argmax())]
        return Estimate(
            Linearization(tuple(found), series.singular, solution),
            worst.error,
            tolerance,
            series.around(ends[np.repeat(regular, 2)]),
            f"the line from {format_point(worst.line.start)}",
            f"a membrane plus bending stress of {worst.membrane_plus_bending:.6g} MPa",
        )

    return converge(refinement, estimate)[0].result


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
