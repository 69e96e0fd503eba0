"""The elastic stress history at the point of a part where a crack starts first.

That is usually the Kt hot spot. It can be elsewhere if a steady load stands beside the cycling one,
or if a compression is larger than the tension: one that yields leaves tension when it is removed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import fea
import life
from fea.convergence.refine import remaining_error
from fea.quantities.readings import Fillets
from fea.solver.trajectory import Response
from geometry.curves import Floats, Point, as_point
from rotorlife.analyses.applied_stress import applied_nominal, warn_if_positive_pushes
from rotorlife.analyses.base import warn_if_past_yield
from rotorlife.analyses.kt import KtAnalysis
from rotorlife.case.case import Case
from rotorlife.case.loading import following_loads
from rotorlife.errors import InputError

# Damage rises with both the cycling and the steady stress, so it peaks where some weighted sum
# of the two does. These are the weights tried on the steady part.
_STEADY_WEIGHTS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0, 2.0)


@dataclass(frozen=True, eq=False)
class NotchHistory:
    """Elastic stress = `cycling` + `steady`. `error` is the relative error of `cycling`.

    `riding` is the amplitude and the count of a vibration on the block's peak.
    """

    cycling: Floats
    steady: float = 0.0
    error: float | None = None
    location: Point | None = None
    body: str = ""
    riding: tuple[float, float] | None = None


def critical_history(
    case: Case, kt: KtAnalysis, peak: fea.Peak, damage_of: Callable[[Floats], float]
) -> NotchHistory:
    assert case.history is not None
    follows = following_loads(case.model, case.history.quantity)
    factors = load_factors(case, peak)
    if peak.nominal_by_load is not None:
        extremes = np.array([factors.min(), factors.max()]) * (peak.nominal_by_load @ follows)
        mechanical = [not isinstance(load, fea.RadialTemperature) for load in case.model.loads]
        extremes += peak.nominal_by_load @ (~follows & mechanical)
        warn_if_past_yield(case, abs(extremes).max())
    elif peak.nominal_stress is not None and follows.all():
        warn_if_past_yield(case, peak.nominal_stress * abs(factors).max())

    if case.history.quantity == "stress" and abs(factors).max() > 1.001:
        case.warn(
            f"The history reaches {abs(factors).max():.3g} times the [load]. Stresses and fields "
            "are given at the [load]; lives follow the history."
        )
    if case.history.quantity != "stress" and (case.load.pressure or case.load.traction):
        case.warn(
            f"Pressures and tractions stay as given while the {case.history.quantity} cycles."
        )

    error = peak.error
    worse = _most_damaging_mix(kt, peak, follows, life.turning_points(factors), damage_of)
    if worse is not None:
        mix, edges = worse
        with case.solving("kt"):
            # Only the stress is wanted here; a fixed nominal keeps Kt out of the error.
            peak = fea.peak_stress(
                case.model, tolerance=kt.tolerance, edge=edges, nominal_stress=1, factors=mix
            )
        cycling_share = abs(peak.stress_by_load @ (mix * follows))
        error = peak.error * peak.stress / max(cycling_share, peak.error * peak.stress, 1e-300)
    cycling, steady = peak.stress_by_load @ follows, peak.stress_by_load @ ~follows
    return NotchHistory(cycling * factors, float(steady), error, peak.location)


def fillet_history(
    contact: fea.ContactResult, fillets: Fillets, damage_of: Callable[[Floats, str], float]
) -> NotchHistory:
    """The same from a contact solution, over its last cycle."""
    candidates = []
    for body in fillets.edges:
        stresses, places = fillets.histories(contact.final, body)
        highest, swing = stresses.max(axis=0), np.ptp(stresses, axis=0)
        nodes = {int(np.argmax(swing + weight * highest)) for weight in (*_STEADY_WEIGHTS, 1e6)}
        candidates += [(stresses[:, node], places[node], body) for node in nodes]
    history, place, body = max(candidates, key=lambda each: damage_of(each[0], each[2]))

    def measures(response: Response) -> Floats:
        stresses, _ = fillets.histories(response, body)
        return np.array([stresses.max(), np.ptp(stresses, axis=0).max()])

    values = np.array([measures(response) for response in contact.responses])
    error = float(np.max(remaining_error(values) / np.abs(values[-1])))
    return NotchHistory(history, 0.0, error, as_point(place), body)


def vibrating_history(
    case: Case, vibrating: Any, peak: fea.Peak, damage_of: Callable[[NotchHistory], float]
) -> NotchHistory:
    """The same with a vibration on the block's peak."""
    assert case.history is not None
    follows, factors = following_loads(case.model, case.history.quantity), load_factors(case, peak)
    candidates = []
    for each in vibrating.peaks:
        *by_load, amplitude = each.stress_by_load
        riding = (abs(float(amplitude)), vibrating.cycles)
        cycling, steady = np.dot(by_load, follows) * factors, float(np.dot(by_load, ~follows))
        candidates.append(NotchHistory(cycling, steady, each.error, each.location, riding=riding))
    return max(candidates, key=damage_of)


def load_factors(case: Case, peak: fea.Peak | None) -> Floats:
    """The history as multiples of the loads that were solved."""
    history = case.history
    assert history is not None
    if history.quantity != "stress":
        if not (reference := getattr(case.load, history.quantity)):
            raise InputError(
                f"load.{history.quantity}", "must be above zero for a history to scale it"
            )
        return history.factors(reference)
    follows = following_loads(case.model, history.quantity)
    nominal = peak and peak.nominal_stress
    if peak and peak.nominal_by_load is not None:
        nominal = float(peak.nominal_by_load @ follows)
    elif nominal is None:
        nominal = applied_nominal(case)
    else:
        warn_if_positive_pushes(case)
    if not nominal or (peak and abs(nominal) <= 1e-4 * peak.stress):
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
) -> tuple[Floats, list[str] | None] | None:
    """Load factors and edges whose peak is the most damaged point; None if that is `peak`."""

    def damage(by_load: Floats) -> float:
        return damage_of(by_load @ follows * factors + by_load @ ~follows)

    largest = abs(factors).max()
    candidates, damages = [], []
    for sign in (1, -1):
        pulls = (sign * factors).max() > 0
        edges = kt.edge if pulls else _bare_edges(peak.solution.model, follows, kt.edge)
        if edges == [] or (follows.all() and sign > 0):
            continue
        for weight in (0.0,) if follows.all() else _STEADY_WEIGHTS:
            mix = np.where(follows, sign * largest, weight)
            spot = peak.spot(mix, edges)
            clear = all(math.dist(spot.location, p.location) > 2 * p.reach for p in peak.singular)
            if clear and spot.stress > 1e-3 * peak.stress * largest:
                candidates.append((mix, edges))
                damages.append(damage(spot.by_load))
    if not any(damages) or max(damages) <= damage(peak.stress_by_load) * (1 - 1e-9):
        return None
    best = np.flatnonzero(np.array(damages) >= max(damages) * (1 - 1e-9))
    return candidates[best[len(best) // 2]]


def _bare_edges(model: fea.Model, follows: np.ndarray, among: list[str] | None) -> list[str]:
    """Where compression is a notch stress. Under a bearing pressure it is nearly hydrostatic."""
    cycled = [load for load, cycles in zip(model.loads, follows, strict=True) if cycles]
    pressed = {*model.contact_edges, *(edge for x in cycled for edge in model.loaded_edges(x))}
    edges = model.section.parts(*(among or model.section.edges))
    return [edge for edge in edges if model.is_free(edge) and edge not in pressed]
