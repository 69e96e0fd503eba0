"""The load-displacement curve, in steps that size themselves."""

from dataclasses import dataclass

import numpy as np
import scipy

from fea.errors import ConvergenceError
from fea.materials.plastic import FlowCurve, MisesLaw
from fea.problem.model import Model
from fea.solver.body import Body
from fea.solver.newton import State, Stepper
from geometry import Mesh
from geometry.curves import Floats

_MOST_STEPS = 200
_MOST_CUTS = 6
_PLATEAU = 1e-3  # the load's relative rise over the displacement's


@dataclass(frozen=True, eq=False)
class PlasticPath:
    """`factors` on the model's forces against `travel`, the mean displacement along them in mm.

    `factor` is where the path was asked to end. The fields are those of its last step;
    `plastic_strain` is the equivalent strain of each element.
    """

    mesh: Mesh
    travel: Floats
    factors: Floats
    elastic_slope: float
    factor: float
    displacement: Floats
    plastic_strain: Floats


def elastic_plastic(
    model: Model, mesh: Mesh, flow: FlowCurve, *, up_to: float | None = None
) -> PlasticPath:
    """Raise the model's forces together; temperature is left out.

    The path ends at the factor `up_to`; or else on the plateau if the material is perfectly
    plastic, or at the twice-elastic-slope load if it hardens. A step that fails raises: it is
    never taken for collapse.
    """
    body, law = Body(model, mesh), MisesLaw(model.material, model.plane, flow)
    stepper = Stepper(body, law)
    state = stepper.unloaded()
    unit_displacement, unit_forces, _ = stepper.predict(state, 1.0)
    slope = float(unit_forces[-1]) / stepper.load_size
    mises = law.elastic_mises(body.quadrature.strain(unit_displacement))
    weights = body.quadrature.weights
    typical = float(np.sum(mises**4 * weights) / np.sum(mises**3 * weights))
    step = 0.3 * float(flow.stress_and_slope(np.array(0.002))[0]) / typical
    smooth = bool(flow.n or up_to)
    step = min(step, 0.25 * up_to / slope) if up_to else step

    travel, factors = [0.0], [0.0]
    for number in range(1, _MOST_STEPS + 1):
        before = state
        state, step, iterations = _step_or_cut(stepper, before, travel[-1], step, number)
        travel.append(travel[-1] + step)
        factors.append(float(state.forces[-1]) / stepper.load_size)
        if up_to and factors[-1] >= up_to:
            state = _land(stepper, before, state, travel, factors, up_to)
        ending = _ending(np.array(travel), np.array(factors), slope, flow, up_to)
        if ending is not None:
            strain = np.average(state.points.equivalent, axis=1, weights=weights)
            moved = body.centred(state.displacement.reshape(-1, 2))
            return PlasticPath(
                mesh, np.array(travel), np.array(factors), slope, ending, moved, strain
            )
        growth = 2.0 if iterations <= 8 else 1.4 if iterations <= 15 else 1.0
        level = factors[-1] - factors[-2] < 0.03 * factors[-1]
        stride = 0.15 if smooth else 0.8 if level else 0.3
        step = min(growth * step, max(travel[1], stride * travel[-1]))
    raise ConvergenceError(
        f"the load was still rising after {_MOST_STEPS} steps: no collapse was found"
    )


def _step_or_cut(
    stepper: Stepper, start: State, travel: float, step: float, number: int
) -> tuple[State, float, int]:
    for _ in range(_MOST_CUTS):
        try:
            state, iterations = stepper.advance(start, travel + step)
            return state, step, iterations
        except ConvergenceError as error:
            failure, step = error, step / 3
    raise ConvergenceError(
        f"step {number} of the elastic-plastic solve did not converge ({failure}), at "
        f"{start.forces[-1] / stepper.load_size:.5g} times the load. That is a failure of the "
        "solver, not a collapse load"
    )


def _land(
    stepper: Stepper,
    before: State,
    state: State,
    travel: list[float],
    factors: list[float],
    goal: float,
) -> State:
    """Shorten the last step until it ends on the goal."""
    other = (travel[-2], factors[-2])
    for _ in range(30):
        if abs(factors[-1] / goal - 1) < 1e-7:
            return state
        last = (travel[-1], factors[-1])
        travel[-1] += (goal - last[1]) * (last[0] - other[0]) / (last[1] - other[1])
        state, _ = stepper.advance(before, travel[-1])
        factors[-1], other = float(state.forces[-1]) / stepper.load_size, last
    raise ConvergenceError(f"the elastic-plastic solve did not land on {goal:g} times the load")


def _ending(
    travel: Floats, factors: Floats, slope: float, flow: FlowCurve, up_to: float | None
) -> float | None:
    if up_to and abs(factors[-1] / up_to - 1) < 1e-7:
        return up_to
    if flow.n:
        above = factors - slope * travel / 2
        if up_to or above[-1] > 0:
            return None
        return float(
            slope
            / 2
            * scipy.interpolate.PchipInterpolator(travel, above).roots(extrapolate=False)[-1]
        )
    if 1 - factors[-2] / factors[-1] > _PLATEAU * (1 - travel[-2] / travel[-1]):
        return None
    if up_to:
        raise ConvergenceError(
            f"the part collapses at {factors[-1]:.5g} times the load, below {up_to:g}"
        )
    return float(factors[-1])
