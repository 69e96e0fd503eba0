"""The life of a growing crack. It is integrated over size, so cycles cost nothing."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from life.counting import reservoir
from life.errors import Floats, LifeInputError, RootError, finite_array
from life.growth_laws import Paris

_POINTS = 60
_AT_THRESHOLD = 1e-7  # of Kmax


@dataclass(frozen=True, eq=False)
class KCycles:
    """The cycles of one block at one point of the front. The last is the vibration's."""

    high: Floats
    low: Floats
    count: Floats


@dataclass(frozen=True, eq=False)
class ScaledBlock:
    """A block that scales one load. It reads K as three values: that of the cycling load, of the
    steady loads, and the amplitude of a vibration that rides on the block's peak.

    Flight and vibration cycles are summed linearly, each at its own range.
    """

    high: Floats
    low: Floats
    count: Floats
    vibrations: float = 0.0

    @classmethod
    def of(cls, factors: ArrayLike, vibrations: float = 0.0) -> "ScaledBlock":
        cycles, top = reservoir(factors).merged(), np.max(factors)
        # A cycle of no range keeps the peak of a block that holds no cycle.
        ends = [np.append(end, top) for end in (cycles.maximum, cycles.minimum)]
        return cls(ends[0], ends[1], np.append(cycles.count, 0.0), vibrations)

    def cycles(self, k: Floats) -> KCycles:
        cycling, steady, amplitude = k
        ends = np.sort([self.high * cycling + steady, self.low * cycling + steady], axis=0)
        ends[:, -1] += np.array([-1, 1]) * abs(amplitude)
        return KCycles(ends[1], ends[0], np.append(self.count[:-1], self.vibrations))

    def states(self, k: Floats) -> Floats:
        """K at the block's top and bottom, and at both ends of the vibration."""
        top, bottom = self.high.max(), self.low.min()
        return np.tensordot([[top, 1, 0], [bottom, 1, 0], [top, 1, 1], [top, 1, -1]], k, axes=1)


@dataclass(frozen=True)
class SequenceBlock:
    """A block that reads K at each of its steps, as a contact needs."""

    def cycles(self, k: Floats) -> KCycles:
        cycles = reservoir(k)
        ends = [np.append(end, k.max()) for end in (cycles.maximum, cycles.minimum)]
        return KCycles(ends[0], ends[1], np.append(cycles.count, 0.0))

    def states(self, k: Floats) -> Floats:
        return k


Block = ScaledBlock | SequenceBlock


@dataclass(frozen=True, eq=False)
class FrontState:
    """At each point of the front. Rates are in mm a block."""

    k_max: Floats
    k_range: Floats
    rate: Floats
    vibration_rate: Floats
    margin: float


def front_state(law: Paris, block: Block, k: Floats, sizes: Floats) -> FrontState:
    """`k` has a row for each value that the block reads, and a column for each point."""
    rows = []
    for column, size in zip(k.T, sizes, strict=True):
        cycles = block.cycles(column)
        rates = cycles.count * law.rate(cycles.high, cycles.low, size)
        margin = law.margin(cycles.high, cycles.low, size)[cycles.count > 0].max(initial=-1.0)
        rows.append(
            (cycles.high.max(), (cycles.high - cycles.low).max(), rates.sum(), rates[-1], margin)
        )
    k_max, k_range, rate, vibration, margins = np.array(rows).T
    return FrontState(k_max, k_range, rate, vibration, float(margins.max()))


@dataclass(frozen=True, eq=False)
class Growth:
    """`end` is "toughness", "arrest", or the name of the limit that was met.

    `blocks` is infinite after an arrest; `elapsed` counts them up to each row of `sizes`.
    """

    end: str
    blocks: float
    sizes: Floats
    elapsed: Floats
    states: tuple[FrontState, ...]


def grow(
    law: Paris,
    block: Block,
    intensity: Callable[[Floats], Floats],
    sizes: ArrayLike,
    limits: Mapping[str, Callable[[Floats], float]],
) -> Growth:
    """Grow each of `sizes` at its own rate, while every one of `limits` is positive."""
    from scipy.integrate import solve_ivp

    start = finite_array("sizes", sizes).ravel()
    if start.min() <= 0:
        raise LifeInputError("must be positive", "sizes")

    def state(y: Floats) -> FrontState:
        return front_state(law, block, intensity(y[:-1]), y[:-1])

    def slopes(_: float, y: Floats) -> Floats:
        """Against the logarithm of the total size."""
        rates = state(y).rate
        return (
            y[:-1].sum() * np.append(rates, 1.0) / rates.sum()
            if rates.any()
            else np.append(y[:-1], 0.0)
        )

    def above_threshold(y: Floats) -> float:
        now = state(y)
        return now.margin - _AT_THRESHOLD * np.abs(now.k_max).max()

    stops: dict[str, Callable[[Floats], float]] = {
        "toughness": lambda y: 1 - state(y).k_max.max() / law.Kc,
        "arrest": above_threshold,
        **{name: _on_sizes(limit) for name, limit in limits.items()},
    }
    first = np.append(start, 0.0)
    end = next((name for name, stop in stops.items() if stop(first) <= 0), None)
    path = first[None]
    if end is None:
        scales = np.append(start, slopes(0.0, first)[-1])
        events = [_terminal(stop) for stop in stops.values()]
        found = solve_ivp(
            slopes,
            (0, 30),
            first,
            events=events,
            dense_output=True,
            rtol=1e-7,
            atol=1e-9 * scales,
            max_step=0.1,
        )
        if found.status != 1:
            raise RootError(f"the crack's growth could not be integrated: {found.message}")
        end = next(name for name, times in zip(stops, found.t_events, strict=True) if len(times))
        path = found.sol(np.linspace(0, found.t[-1], _POINTS)).T
    blocks = math.inf if end == "arrest" else float(path[-1, -1])
    return Growth(end, blocks, path[:, :-1], path[:, -1], tuple(map(state, path)))


def _on_sizes(limit: Callable[[Floats], float]) -> Callable[[Floats], float]:
    return lambda y: limit(y[:-1])


def _terminal(stop: Callable[[Floats], float]) -> Callable[[float, Floats], float]:
    def event(_: float, y: Floats) -> float:
        return stop(y)

    event.__dict__["terminal"] = True
    return event
