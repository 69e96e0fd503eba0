"""Von Mises plasticity with isotropic hardening, in plane stress and plane strain.

In Mises coordinates both Hooke's law and the flow rule are diagonal, so backward
Euler is one scalar equation: sᵢ = trialᵢ · σy / (σy + kᵢ Δp), with |s| = σy(p + Δp).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fea.errors import ConvergenceError, ModelError
from fea.materials.elastic import Material, Plane
from fea.materials.mises import TO_STRESS
from geometry.curves import Floats

# A power law has no elastic range, so it is started at this plastic strain.
_FIRST_PLASTIC_STRAIN = 1e-7


@dataclass(frozen=True)
class FlowCurve:
    """σy = strength · pⁿ at a plastic strain p. With n = 0 it is perfectly plastic."""

    strength: float
    n: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.strength < math.inf and 0 <= self.n < 1):
            raise ModelError("the strength must be positive, and 0 ≤ n < 1", "flow")

    def stress_and_slope(self, plastic_strain: Floats) -> tuple[Floats, Floats]:
        shifted = plastic_strain + _FIRST_PLASTIC_STRAIN
        stress = self.strength * shifted**self.n
        return stress, self.n * stress / shifted


@dataclass(frozen=True, eq=False)
class PointStates:
    """At each quadrature point. `plastic` is in Mises coordinates; `equivalent` accumulates.

    `tangent` is worked out on demand: a line search passes over most states.
    """

    plastic: Floats
    equivalent: Floats
    stress: Floats
    tangent: Callable[[], Floats]


class MisesLaw:
    def __init__(self, material: Material, plane: Plane, flow: FlowCurve) -> None:
        self.flow = flow
        shear = material.E / (2 * (1 + material.nu))
        self._to_mises = TO_STRESS.T.copy()
        self._moduli = np.array([material.E / (2 * (1 - material.nu)), 3 * shear, 3 * shear])
        self._bulk = np.zeros((3, 3))
        if plane == "strain":
            self._to_mises[0] /= 3
            self._moduli[0] = 3 * shear
            self._bulk[:2, :2] = material.E / (3 * (1 - 2 * material.nu))
        self.elastic = self._bulk + self._to_mises.T @ np.diag(self._moduli) @ self._to_mises

    def unloaded(self, shape: tuple[int, ...]) -> PointStates:
        zeros = np.zeros((*shape, 3))
        return PointStates(
            zeros, zeros[..., 0], zeros, lambda: np.broadcast_to(self.elastic, (*shape, 3, 3))
        )

    def elastic_mises(self, strain: Floats) -> Floats:
        return np.linalg.norm(strain @ self._to_mises.T * self._moduli, axis=-1)

    def update(self, before: PointStates, strain: Floats) -> PointStates:
        """The state at a total strain, with the tangent that is consistent with this step."""
        trial = (strain @ self._to_mises.T - before.plastic) * self._moduli
        flowing = np.linalg.norm(trial, axis=-1) > self.flow.stress_and_slope(before.equivalent)[0]
        step = self._plastic_step(trial[flowing], before.equivalent[flowing])
        limit, slope = self.flow.stress_and_slope(before.equivalent[flowing] + step)
        rate = (step / limit)[:, None]
        softened = self._moduli / (1 + self._moduli * rate)

        stress, plastic, equivalent = trial.copy(), before.plastic.copy(), before.equivalent.copy()
        stress[flowing] *= softened / self._moduli
        plastic[flowing] += rate * stress[flowing]
        equivalent[flowing] += step

        def tangent() -> Floats:
            normal = stress[flowing] / limit[:, None]
            resistance = np.sum(normal**2 * softened, axis=1) + slope / (1 - rate[:, 0] * slope)
            lost = (softened * normal) @ self._to_mises
            tangents = np.broadcast_to(self.elastic, (*flowing.shape, 3, 3)).copy()
            tangents[flowing] = (
                self._bulk
                + self._to_mises.T * softened[:, None] @ self._to_mises
                - lost[:, :, None] * lost[:, None] / resistance[:, None, None]
            )
            return tangents

        return PointStates(
            plastic, equivalent, stress @ self._to_mises + strain @ self._bulk, tangent
        )

    def _plastic_step(self, trial: Floats, equivalent: Floats) -> Floats:
        """The residual is concave and rising in Δp, so Newton climbs to its root from zero."""
        step = np.zeros(len(trial))
        for _ in range(60):
            limit, slope = self.flow.stress_and_slope(equivalent + step)
            reach = limit[:, None] + self._moduli * step[:, None]
            squares = (trial / reach) ** 2
            ratio = squares.sum(axis=1) ** -0.5
            if np.all(np.abs(ratio - 1) < 1e-12):
                return step
            rise = ratio**3 * np.sum(squares * (slope[:, None] + self._moduli) / reach, axis=1)
            step += (1 - ratio) / rise
        raise ConvergenceError("the return to the yield surface did not converge")
