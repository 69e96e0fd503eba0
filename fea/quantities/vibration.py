"""The peak stresses of a loaded part that vibrates in one of its modes."""

from dataclasses import dataclass, replace

from fea.problem.model import Model
from fea.quantities.modal import Modes
from fea.quantities.peak import peak_of_mix
from fea.quantities.peak_result import Peak


@dataclass(frozen=True, eq=False)
class Vibrating:
    """`model` has the mode as its last load, which swings `cycles` times in a block. `peaks` are
    where the steady stress plus the amplitude is highest, and where the amplitude alone is."""

    model: Model
    cycles: float
    peaks: tuple[Peak, Peak]


def vibrate(modes: Modes, mode: int, deflection: float, cycles: float) -> Vibrating:
    """In the `mode`, counted from 0, whose largest displacement is `deflection` in mm."""
    steady = modes.steady.model
    model = replace(steady, loads=[*steady.loads, modes.vibration(mode, deflection)])

    def highest(steady_factor: float) -> Peak:
        mixes = [[steady_factor] * len(steady.loads) + [sign] for sign in (1, -1)]
        first = peak_of_mix(model, mixes[0])
        if first.spot(mixes[1]).stress <= first.stress * (1 + 2e-3):
            return first
        return peak_of_mix(model, mixes[1])

    return Vibrating(model, cycles, (highest(1.0), highest(0.0)))
