"""From a fretting parameter to a life, and the damage factor of Ding's modified SWT."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from life.errors import Floats, LifeInputError, finite_array, require_choice, require_positive
from life.strain_life import Basis

_LOG_CYCLES = np.linspace(math.log(1e-3), math.log(1e20), 531)
# Past this, m and n trade off against each other so well that tests cannot tell them apart.
_WORST_CONDITION = 30.0


@dataclass(frozen=True)
class FrettingCurves:
    """Plain-fatigue constants as curves of each parameter against cycles.

    A fit for SWT alone may have b ≥ 0. Its curve then has a floor, under which life is unbounded.
    """

    E: float
    sigma_f: float
    b: float
    epsilon_f: float
    c: float
    basis: Basis

    def __post_init__(self) -> None:
        require_positive(E=self.E, sigma_f=self.sigma_f, epsilon_f=self.epsilon_f)
        require_choice("basis", self.basis, ("reversals", "cycles"))
        if not (-5 < self.c < 0 and -5 < self.b < 0.01):
            raise LifeInputError("c must be negative, and b below 0.01")

    def swt(self, cycles: ArrayLike) -> Floats:
        strength, plastic = self._terms(cycles)
        return strength * (strength / self.E + plastic)

    def swt_cycles(self, parameter: float) -> float:
        return _first_crossing(self.swt, parameter)

    def fatemi_socie_cycles(
        self, parameter: float, nu: float, yield_stress: float, k: float
    ) -> float:
        """Against the parameter of a fully reversed uniaxial test."""

        def curve(cycles: ArrayLike) -> Floats:
            strength, plastic = self._terms(cycles)
            shear = (1 + nu) * strength / self.E + 1.5 * plastic
            return shear * (1 + k * strength / (2 * yield_stress))

        return _first_crossing(curve, parameter)

    def _terms(self, cycles: ArrayLike) -> tuple[Floats, Floats]:
        life = np.asarray(cycles, dtype=float) * (2 if self.basis == "reversals" else 1)
        return self.sigma_f * life**self.b, self.epsilon_f * life**self.c


@dataclass(frozen=True)
class FrettingDamage:
    """D_fret = (1 + τδ)ᵐ·(1 − τδ/threshold)ⁿ, with τδ in MPa·mm. It multiplies SWT."""

    m: float
    n: float
    threshold: float

    def __post_init__(self) -> None:
        require_positive(threshold=self.threshold)
        if not (math.isfinite(self.m) and 0 <= self.n < math.inf):
            raise LifeInputError("m must be finite, and n zero or more")

    def wear_governs(self, work: ArrayLike) -> np.ndarray:
        """Where young cracks are worn away. The model gives no life there, long or short."""
        return finite_array("work", work) >= self.threshold

    def factor(self, work: ArrayLike) -> Floats:
        """NaN where wear governs."""
        work = np.where(self.wear_governs(work), np.nan, work)
        return (1 + work) ** self.m * (1 - work / self.threshold) ** self.n


@dataclass(frozen=True)
class DamageFit:
    """Standard errors are None when there are no tests to spare for them."""

    damage: FrettingDamage
    m_error: float | None
    n_error: float | None


def fit_fretting_damage(
    swt: ArrayLike, work: ArrayLike, cycles: ArrayLike, curves: FrettingCurves, threshold: float
) -> DamageFit:
    """Least squares on ln D_fret, which is linear in m and n.

    Raises if the tests cannot determine both.
    """
    swt, work, cycles = (finite_array("tests", values).ravel() for values in (swt, work, cycles))
    if not (
        len(swt) == len(work) == len(cycles) > 0 and min(swt.min(), work.min(), cycles.min()) > 0
    ):
        raise LifeInputError("each test needs a positive swt, work and cycles", "tests")
    if work.max() >= threshold:
        raise LifeInputError("a test is above the threshold, where wear governs", "tests")
    terms = np.column_stack([np.log1p(work), np.log1p(-work / threshold)])
    needed = np.log(curves.swt(cycles) / swt)
    if len(work) < 2 or np.linalg.cond(terms / np.linalg.norm(terms, axis=0)) > _WORST_CONDITION:
        first, second = terms.mean(axis=0)
        raise LifeInputError(
            f"these tests cannot determine both m and n, only {first:.3g}·m − {-second:.3g}·n = "
            f"{needed.mean():.3g}: add one whose frictional work is much nearer or further from "
            "the threshold",
            "tests",
        )
    exponents = np.linalg.lstsq(terms, needed)[0]
    if exponents[1] < 0:
        raise LifeInputError(
            f"these tests give n = {exponents[1]:.3g}, and n cannot be negative", "tests"
        )
    damage = FrettingDamage(float(exponents[0]), float(exponents[1]), threshold)
    if len(work) == 2:
        return DamageFit(damage, None, None)
    variance = np.sum((terms @ exponents - needed) ** 2) / (len(work) - 2)
    m_error, n_error = np.sqrt(variance * np.diag(np.linalg.inv(terms.T @ terms)))
    return DamageFit(damage, float(m_error), float(n_error))


def _first_crossing(curve: Callable[[ArrayLike], Floats], parameter: float) -> float:
    from scipy.optimize import brentq

    below = np.flatnonzero(curve(np.exp(_LOG_CYCLES)) < finite_array("parameter", parameter))
    if not len(below):
        return math.inf
    if below[0] == 0:
        return math.exp(_LOG_CYCLES[0])
    bracket = _LOG_CYCLES[below[0] - 1 : below[0] + 1]
    return math.exp(brentq(lambda x: curve(math.exp(x)) - parameter, *bracket, xtol=1e-12))
