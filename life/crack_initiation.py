"""Crack initiation life of a repeated block, by Miner's sum over its closed loops."""

import math
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from life.counting import closed_block, merge_equal, turning_points
from life.errors import Floats, LifeInputError, require_choice, require_positive
from life.hysteresis import local_response
from life.notch import CyclicCurve, NotchRule
from life.strain_life import MeanStress, StrainLifeCurve


@dataclass(frozen=True, eq=False)
class Loops:
    """One entry for each distinct hysteresis loop of a block, the largest first."""

    count: Floats
    elastic_min: Floats
    elastic_max: Floats
    stress_range: Floats
    strain_range: Floats
    mean_stress: Floats
    mean_strain: Floats
    cycles_to_crack: Floats

    @property
    def max_stress(self) -> Floats:
        return self.mean_stress + self.stress_range / 2

    @property
    def damage(self) -> Floats:
        return self.count / self.cycles_to_crack


@dataclass(frozen=True, eq=False)
class Initiation:
    """`damage` is that of one block. A life with no end is `math.inf`."""

    loops: Loops
    damage: float
    blocks: float
    hours: float | None


def initiation(
    elastic_stress: ArrayLike,
    cyclic_curve: CyclicCurve,
    strain_life_curve: StrainLifeCurve,
    *,
    notch_rule: NotchRule = "neuber",
    mean_stress: MeanStress = "morrow",
    hours_per_block: float | None = None,
    vibration: tuple[float, float] | None = None,
) -> Initiation:
    """The life under one block of elastic notch stress (Kt × nominal), repeated to failure.

    `vibration` is the elastic amplitude and the count of cycles that ride on the block's peak.
    """
    require_choice("mean_stress", mean_stress, get_args(MeanStress))
    if hours_per_block is not None:
        require_positive(hours_per_block=hours_per_block)
    if not math.isclose(cyclic_curve.E, strain_life_curve.E):
        raise LifeInputError("the two curves must share one modulus", "E")
    block, top = turning_points(elastic_stress), 0.0
    if vibration is not None:
        require_positive(amplitude=vibration[0], count=vibration[1])
        top = block.max()
        block = np.insert(block, block.argmax(), top + vibration[0] * np.array([1, -1, 1]))
    response = local_response(closed_block(block), cyclic_curve, notch_rule)
    one, other = response.loops.T
    ends = response.elastic_stress[one], response.elastic_stress[other]
    low, high = np.minimum(*ends), np.maximum(*ends)
    means = (response.stress[one] + response.stress[other]) / 2

    counts = np.ones(len(low))
    if vibration is not None:
        counts[np.argmin(np.abs(low - top + vibration[0]) + np.abs(high - top - vibration[0]))] = (
            vibration[1]
        )
    kept, counts = merge_equal([high - low, high, means], counts)
    stress_range, strain_range = response.loop_stress_range[kept], response.loop_strain_range[kept]
    means = means[kept]
    if mean_stress == "swt":
        cycles = strain_life_curve.swt_cycles(strain_range / 2, means + stress_range / 2)
    else:
        cycles = strain_life_curve.morrow_cycles(
            strain_range / 2, means * (mean_stress == "morrow")
        )

    mean_strain = (response.strain[one] + response.strain[other])[kept] / 2
    loops = Loops(
        counts, low[kept], high[kept], stress_range, strain_range, means, mean_strain, cycles
    )
    damage = float(loops.damage.sum())
    blocks = 1 / damage if damage else math.inf
    return Initiation(loops, damage, blocks, hours_per_block and blocks * hours_per_block)
