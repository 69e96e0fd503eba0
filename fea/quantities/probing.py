"""Displacement and stress at chosen points, each with its error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fea.convergence.refine import Refinement, remaining_error
from fea.convergence.singular import SingularPoint, listed
from fea.errors import ConvergenceError
from fea.problem.model import Model
from fea.solver.solution import Solution
from geometry.curves import Floats, Point, format_point

PROBE_AIM = 1e-3
_WORST_ACCEPTED = 0.02
_MOST_ELEMENTS = 60_000
# A value near zero is judged against this share of the field's typical size.
_FLOOR = 0.1


@dataclass(frozen=True, eq=False)
class Reading:
    """Errors are absolute, in mm and MPa. `stress` is None where it has no one finite value."""

    displacement: Floats
    stress: Floats | None
    displacement_error: float
    stress_error: float | None
    relative_error: float


@dataclass(frozen=True, eq=False)
class Readings:
    readings: tuple[Reading, ...]
    singular: tuple[SingularPoint, ...]
    solution: Solution


def probe(model: Model, points: Sequence[Point]) -> Readings:
    """Remesh until every reading is within 0.1%; accept up to 2% where the mesh limit is met."""
    folded, _ = model.fold(points)
    refinement = Refinement(model)
    regular = refinement.is_regular(folded)
    displacements, stresses = [], []
    for solution in refinement.solutions(lambda s: refinement.around(s, folded), _MOST_ELEMENTS):
        displacements.append(solution.displacement_at(points))
        stresses.append(solution.stress_at(points))
        moved, stressed = (
            remaining_error(np.array(h)).max(axis=1) for h in (displacements, stresses)
        )
        scales = error_scales(solution, displacements[-1], stresses[-1])
        moved_share, stressed_share = moved / scales[0], stressed / scales[1]
        # A point force sinks in without end, so no mesh settles a displacement measured from it.
        if len(solution.loaded_supports):
            moved_share[np.isfinite(moved_share)] = 0.0
        shares = np.maximum(moved_share, np.where(regular, stressed_share, 0.0))
        if shares.max() <= PROBE_AIM:
            break
    if not shares.max() <= _WORST_ACCEPTED:
        causes = f"; there is {listed(refinement.singular)}" if refinement.singular else ""
        raise ConvergenceError(
            f"the reading at {format_point(points[int(shares.argmax())])} did not converge: "
            f"its error is still {shares.max():.1%}{causes}"
        )
    readings = tuple(
        Reading(
            displacements[-1][i],
            stresses[-1][i] if regular[i] else None,
            float(moved[i]),
            float(stressed[i]) if regular[i] else None,
            float(shares[i]),
        )
        for i in range(len(folded))
    )
    return Readings(readings, tuple(refinement.singular), solution)


def error_scales(solution: Solution, displacements: Floats, stresses: Floats) -> list[Floats]:
    """The sizes against which the errors of each point's displacement and stress are judged."""
    model = solution.model
    noise = 1e-6 * model.law.E * np.abs(solution.displacement).max() / model.section.region.size
    scales = []
    for values, field, least in (
        (displacements, solution.displacement, 0.0),
        (stresses, solution.stress, noise),
    ):
        floor = max(_FLOOR * np.median(np.abs(field).max(axis=1)), least, 1e-300)
        scales.append(np.maximum(np.abs(values).max(axis=1), floor))
    return scales
