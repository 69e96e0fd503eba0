"""Local stress and strain over a history: Masing branches, with the material's memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from life.counting import turning_points
from life.errors import Floats, Ints, finite_array
from life.kernels import add_along_branches, masing_branches, sized_for
from life.notch import CyclicCurve, NotchRule, notch_stress


@dataclass(frozen=True, eq=False)
class LocalResponse:
    """The state at each turning point, for a part that starts unloaded.

    `loops` holds the two turning points of each closed loop; `loop_stress_range` and
    `loop_strain_range` are its size.
    """

    elastic_stress: Floats
    stress: Floats
    strain: Floats
    loops: Ints
    loop_stress_range: Floats
    loop_strain_range: Floats


def local_response(
    elastic_stress: ArrayLike, curve: CyclicCurve, notch_rule: NotchRule = "neuber"
) -> LocalResponse:
    """First loading follows the cyclic curve, and every reversal that curve doubled. A branch
    that closes a loop carries on along the branch that the loop interrupted."""
    history = finite_array("elastic_stress", elastic_stress)
    peaks = turning_points(np.concatenate([[0.0], turning_points(history)]))[1:]
    origins, loops = sized_for(masing_branches, len(peaks))(peaks)
    doubling = np.where(origins < 0, 1.0, 2.0)
    travel = peaks - np.where(origins < 0, 0.0, peaks[origins])
    amplitude = notch_stress(travel / doubling, curve, notch_rule)
    stress_steps, strain_steps = doubling * amplitude, doubling * curve.strain(amplitude)
    accumulate = sized_for(add_along_branches, len(peaks))
    return LocalResponse(
        peaks,
        accumulate(origins, stress_steps),
        accumulate(origins, strain_steps),
        loops,
        np.abs(stress_steps[loops[:, 1]]),
        np.abs(strain_steps[loops[:, 1]]),
    )
