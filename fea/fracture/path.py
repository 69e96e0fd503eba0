"""A meshed crack, grown step by step along the path that it chooses."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from fea.errors import ConvergenceError
from fea.fracture.cracked import CrackedContact, CrackedModel, CrackSolution
from geometry import Crack
from geometry.curves import Floats
from geometry.section import rotation

_MOST_STEPS = 400
_THIN_LIGAMENT = 0.02  # of the crack's length
_SHARP_TURN = math.radians(10)


@dataclass(frozen=True, eq=False)
class Station:
    """One crack of the path. `driving` is the block's rows of the K that grows each tip."""

    solution: CrackSolution
    peak_k: Floats
    peak_mix: Floats
    angles: Floats
    driving: Floats
    ligament: float
    sheared_shut: bool


@dataclass(frozen=True, eq=False)
class Grower:
    """`groups` sum the solver's rows into the block's; a contact's are the block's already.

    `states` mixes the block's rows into its extreme states. `kink` takes a tip's (state, mode) K
    and the index of its peak, and gives the angle and the weights on K_I and K_II that drive it.
    """

    solver: CrackedModel | CrackedContact
    groups: Floats | None
    states: Callable[[Floats], Floats]
    kink: Callable[[Floats, int], tuple[float, Floats]]

    def station(self, crack: Crack, fineness: float = 1.0) -> Station:
        solution = self.solver.solve(crack, fineness)
        groups = np.eye(len(solution.k)) if self.groups is None else self.groups
        rows, mixes = np.tensordot(groups, solution.k, 1), self.states(groups)
        states = np.tensordot(mixes, solution.k, 1)
        severity = np.hypot(states[..., 0].clip(min=0.0), states[..., 1]) + 1e-9 * states[..., 0]
        # A closed crack's shear must not steer a crack that opens at some time in the block.
        opens = states[..., 0] > -0.01 * np.abs(states[..., 1])
        peaks = (severity + 2 * severity.max() * opens).argmax(axis=0)
        angles, driving = [], []
        for tip, peak in enumerate(peaks):
            angle, weights = self.kink(states[:, tip], peak)
            angles.append(angle)
            driving.append(rows[:, tip] @ weights)
        ligament = float(
            self.solver.section.region.distances([tip.at for tip in solution.tips]).min()
        )
        peak_k = states[peaks, np.arange(len(peaks))]
        sheared = bool(np.any(severity.max(axis=0) > 1.01 * np.hypot(*peak_k.T)))
        return Station(
            solution,
            peak_k,
            mixes[peaks[0]],
            np.array(angles),
            np.array(driving).T,
            ligament,
            sheared,
        )

    def path(
        self,
        first: Station,
        rates_of: Callable[[Floats, Floats], Floats | None],
        final: float,
        step_share: float,
    ) -> tuple[list[Station], str | None]:
        """The stations, and the limit that ends them unless toughness or arrest does.

        `rates_of` takes the driving K and the tips' sizes, and gives their rates of growth, or None
        at toughness or arrest. Each step is about `step_share` of the crack's length.
        """
        stations, owed = [first], np.zeros(len(first.angles))
        while len(stations) <= _MOST_STEPS:
            here = stations[-1]
            crack, tips = here.solution.crack, here.solution.tips
            rates = rates_of(here.driving, np.full(len(tips), crack.length / len(tips)))
            if rates is None:
                return stations, None
            if crack.length >= final * (1 - 1e-9):
                return stations, "final_length"
            if here.ligament < _THIN_LIGAMENT * crack.length:
                return stations, "edge"
            step = step_share * min(crack.length, 2.5 * here.ligament * len(tips))
            step *= 0.5 if np.abs(here.angles).max() > _SHARP_TURN else 1.0
            left = final - crack.length
            # Never leave a last step that is much shorter than the others.
            step = left if left < 1.3 * step else step
            owed = owed + step * rates / rates.sum()
            # A slow tip waits until it has a segment worth meshing.
            taken = np.where(owed > 0.2 * owed.max(), owed, 0.0)
            taken *= min(1.0, left / taken.sum()) if step < left else left / taken.sum()
            headings = np.einsum("tij,tj->ti", rotation(here.angles), [tip.ahead for tip in tips])
            stations.append(self.station(crack.extended(taken[:, None] * headings)))
            owed = np.maximum(owed - taken, 0.0)
        raise ConvergenceError(f"the crack's path did not end within {_MOST_STEPS} steps")


def interpolated(stations: list[Station]) -> Callable[[Floats], Floats]:
    """K over √length varies slowly, so that is what is interpolated between the stations."""
    lengths = np.array([s.solution.crack.length for s in stations])
    if len(stations) == 1:
        return lambda sizes: stations[0].driving
    smooth = scipy.interpolate.PchipInterpolator(
        lengths, np.array([s.driving for s in stations]) / np.sqrt(lengths)[:, None, None]
    )

    def intensity(sizes: Floats) -> Floats:
        length = float(np.clip(sizes.sum(), lengths[0], lengths[-1]))
        return smooth(length) * math.sqrt(length)

    return intensity
