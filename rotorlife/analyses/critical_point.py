"""The elastic stress history at the point of a part where a crack starts first.

That is the Kt hot spot while all the loads rise and fall together. With a steady load beside the
cycling one, or a load that reverses, it can be somewhere else.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import fea
import life
from geometry.curves import Floats, Point
from rotorlife.analyses.base import warn_if_past_yield
from rotorlife.analyses.kt import KtAnalysis
from rotorlife.case.case import Case
from rotorlife.case.history import History
from rotorlife.errors import InputError

# The loads that follow each kind of history. All others stay as they are.
_FOLLOWERS = {"speed": (fea.Spin, fea.Blades), "pull": (fea.Pull,)}
# Damage rises with both the cycling and the steady stress, so it peaks where some weighted sum
# of the two does. These are the weights tried on the steady part.
_STEADY_WEIGHTS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 2.0)


@dataclass(frozen=True, eq=False)
class NotchHistory:
    """Elastic stress = `cycling` + `steady`. `error` is the relative error of `cycling`."""

    cycling: Floats
    steady: float = 0.0
    error: float | None = None
    location: Point | None = None


def following_loads(model: fea.Model, history: History) -> np.ndarray:
    if history.quantity == "stress":
        return np.array([not isinstance(load, fea.RadialTemperature) for load in model.loads])
    return np.array([isinstance(load, _FOLLOWERS[history.quantity]) for load in model.loads])


def critical_history(
    case: Case, kt: KtAnalysis, peak: fea.Peak, damage_of: Callable[[Floats], float]
) -> NotchHistory:
    assert case.history is not None
    follows = following_loads(case.model, case.history)
    factors = _load_factors(case, case.history, peak, follows)
    if peak.nominal_by_load is not None:
        extremes = np.array([factors.min(), factors.max()]) * (peak.nominal_by_load @ follows)
        mechanical = [not isinstance(load, fea.RadialTemperature) for load in case.model.loads]
        extremes += peak.nominal_by_load @ (~follows & mechanical)
        warn_if_past_yield(case, abs(extremes).max())
    elif peak.nominal_stress is not None and follows.all():
        warn_if_past_yield(case, peak.nominal_stress * abs(factors).max())

    error = peak.error
    if not (follows.all() and factors.min() >= 0) and np.ptp(factors) > 0:
        mix = _most_damaging_mix(kt, peak, follows, life.turning_points(factors), damage_of)
        if mix is not None:
            with case.solving("kt"):
                # Only the stress is wanted here; a fixed nominal keeps Kt out of the error.
                peak = fea.peak_stress(
                    case.model, tolerance=kt.tolerance, edge=kt.edge, nominal_stress=1, factors=mix
                )
            cycling_share = abs(peak.stress_by_load @ (mix * follows))
            error = peak.error * peak.stress / max(cycling_share, peak.error * peak.stress, 1e-300)
    cycling, steady = peak.stress_by_load @ follows, peak.stress_by_load @ ~follows
    return NotchHistory(cycling * factors, float(steady), error, peak.location)


def _load_factors(case: Case, history: History, peak: fea.Peak, follows: np.ndarray) -> Floats:
    """The history as multiples of the loads that were solved."""
    if history.quantity != "stress":
        return history.factors(getattr(case.load, history.quantity))
    by_load = peak.nominal_by_load
    nominal = peak.nominal_stress if by_load is None else float(by_load @ follows)
    if nominal is None or abs(nominal) <= 1e-4 * peak.stress:
        raise InputError(
            "history.stress",
            "is a nominal stress, and the loads give none: set kt.nominal_stress or kt.section",
        )
    return history.factors(nominal)


def _most_damaging_mix(
    kt: KtAnalysis,
    peak: fea.Peak,
    follows: np.ndarray,
    factors: Floats,
    damage_of: Callable[[Floats], float],
) -> Floats | None:
    """Load factors whose peak stress lies at the most damaged point; None if that is `peak`."""

    def damage(by_load: Floats) -> float:
        return damage_of(by_load @ follows * factors + by_load @ ~follows)

    weights = (0.0,) if follows.all() else _STEADY_WEIGHTS
    largest = abs(factors).max()
    mixes, damages = [], []
    for mix in (np.where(follows, sign * largest, w) for sign in (1, -1) for w in weights):
        spot = peak.spot(mix, kt.edge)
        highest = (spot.by_load @ follows * factors).max() + spot.by_load @ ~follows
        # A crack needs some tension to open it.
        if min(highest, spot.stress) > 1e-3 * peak.stress:
            mixes.append(mix)
            damages.append(damage(spot.by_load))
    at_peak = damage(peak.stress_by_load)
    if not mixes or max(damages) <= at_peak * (1 + 1e-9 if follows.all() else 1 - 1e-9):
        return None
    best = np.flatnonzero(np.array(damages) >= max(damages) * (1 - 1e-9))
    return mixes[best[len(best) // 2]]
