"""Von Mises plasticity with isotropic hardening, in plane stress and plane strain.

In Mises coordinates both Hooke's law and the flow rule are diagonal, so backward
Euler is one scalar equation: sᵢ = trialᵢ · σy / (σy + kᵢ Δp), with |s| = σy(p + Δp).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fea.errors import ConvergenceError, ModelError
from fea.materials.elastic import ElasticLaw
from fea.materials.law import MaterialState
from fea.materials.mises import TO_STRESS
from geometry.curves import Floats

# A power law has no elastic range, so it is started at this plastic strain.
_FIRST_PLASTIC_STRAIN = 1e-7


@dataclass(frozen=True)
class FlowCurve:
    """The yield stress σy = strength · pⁿ, at an equivalent plastic strain p.

    Parameters
    ----------
    strength : float
        In MPa. With n = 0 the material is perfectly plastic, and this is its yield stress.
    n : float
        The hardening exponent, from 0 to below 1.
    """

    strength: float
    n: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.strength < math.inf and 0 <= self.n < 1):
            raise ModelError("the strength must be positive, and 0 ≤ n < 1", "flow")

    def stress_and_slope(self, plastic_strain: Floats) -> tuple[Floats, Floats]:
        """σy and dσy/dp, in MPa, at each equivalent `plastic_strain`."""
        shifted = plastic_strain + _FIRST_PLASTIC_STRAIN
        stress = self.strength * shifted**self.n
        return stress, self.n * stress / shifted


class PlasticStrain(NamedTuple):
    """`components` are in Mises coordinates; `equivalent` accumulates."""

    components: Floats
    equivalent: Floats


class MisesLaw:
    """An elastic law, with yield by von Mises along a flow curve."""

    def __init__(self, elastic: ElasticLaw, flow: FlowCurve) -> None:
        self.elastic, self.flow = elastic, flow
        self._to_mises = np.pad(TO_STRESS.T, ((0, 0), (0, 1)))
        if elastic.plane != "stress":
            self._to_mises[0] = np.array([1, 1, 0, -2]) / 3
        inverse = np.linalg.pinv(self._to_mises)
        self._moduli = np.diag(inverse.T @ elastic.tangent @ inverse)
        # What is left of Hooke's law answers a change of volume, and never yields.
        self._bulk = elastic.tangent - self._to_mises.T * self._moduli @ self._to_mises

    def update(
        self, strain: Floats, temperature_rise: Floats, state: MaterialState | None = None
    ) -> MaterialState:
        """The state at a total strain, with the tangent that is consistent with this step."""
        strain = strain - self.elastic.thermal_strain(temperature_rise)
        unloaded = (np.zeros_like(strain[..., :3]), np.zeros(strain.shape[:-1]))
        plastic, equivalent = (each.copy() for each in (state.history if state else unloaded))
        stress = (strain @ self._to_mises.T - plastic) * self._moduli
        flowing = np.linalg.norm(stress, axis=-1) > self.flow.stress_and_slope(equivalent)[0]
        step = self._plastic_step(stress[flowing], equivalent[flowing])
        equivalent[flowing] += step
        limit, slope = self.flow.stress_and_slope(equivalent[flowing])
        rate = (step / limit)[:, None]
        softened = self._moduli / (1 + self._moduli * rate)
        stress[flowing] *= softened / self._moduli
        plastic[flowing] += rate * stress[flowing]

        def tangent() -> Floats:
            normal = stress[flowing] / limit[:, None]
            resistance = np.sum(normal**2 * softened, axis=1) + slope / (1 - rate[:, 0] * slope)
            lost = (softened * normal) @ self._to_mises
            modes = (self._to_mises[:, :, None] * self._to_mises[:, None]).reshape(3, 16)
            tangents = np.broadcast_to(self.elastic.tangent, (*flowing.shape, 4, 4)).copy()
            tangents[flowing] = (
                self._bulk
                + (softened @ modes).reshape(-1, 4, 4)
                - lost[:, :, None] * (lost / resistance[:, None])[:, None]
            )
            return tangents

        total = stress @ self._to_mises + strain @ self._bulk
        return MaterialState(total, tangent, PlasticStrain(plastic, equivalent))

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
