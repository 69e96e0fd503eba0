"""Cycle counting, with no binning."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from life.errors import Floats, Ints, LifeInputError, finite_array
from life.kernels import astm_ranges, masing_branches, sized_for


@dataclass(frozen=True, eq=False)
class Cycles:
    """One entry for each distinct cycle, the largest range first. A half cycle counts 0.5."""

    minimum: Floats
    maximum: Floats
    count: Floats

    @property
    def range(self) -> Floats:
        return self.maximum - self.minimum

    @property
    def mean(self) -> Floats:
        return (self.maximum + self.minimum) / 2


def turning_points(history: ArrayLike) -> Floats:
    """The first value, every reversal, and the last value."""
    values = finite_array("history", history)
    if values.ndim != 1 or not len(values):
        raise LifeInputError("must be a list of one or more numbers", "history")
    values = values[np.concatenate([[True], values[1:] != values[:-1]])]
    if len(values) < 3:
        return values
    rising = values[1:] > values[:-1]
    return values[np.concatenate([[True], rising[1:] != rising[:-1], [True]])]


def closed_block(block: ArrayLike) -> Floats:
    """The turning points of one repeat, from the value of largest magnitude round to it again."""
    peaks = turning_points(block)
    start = int(peaks.argmax() if peaks.max() >= -peaks.min() else peaks.argmin())
    return turning_points(np.concatenate([peaks[start:], peaks[: start + 1]]))


def rainflow(history: ArrayLike) -> Cycles:
    """The count of ASTM E1049 for a history that happens once. The residue is half cycles."""
    peaks = turning_points(history)
    pairs, counts = sized_for(astm_ranges, len(peaks))(peaks)
    return _merged(peaks[pairs], counts)


def reservoir(block: ArrayLike) -> Cycles:
    """The count of one block that repeats without end. Every cycle closes."""
    peaks = closed_block(block)
    _, loops = sized_for(masing_branches, len(peaks))(peaks)
    return _merged(peaks[loops], np.ones(len(loops)))


def merge_equal(keys: list[Floats], counts: Floats) -> tuple[Ints, Floats]:
    """One index for each distinct row of the keys, in descending order, with its total count."""
    # Ranks of one key after another: a few quick sorts, where lexsort's stable ones are slow.
    ranks = np.unique(-keys[0], return_inverse=True)[1]
    for key in keys[1:-1]:
        refined = ranks * len(key) + np.unique(-key, return_inverse=True)[1]
        ranks = np.unique(refined, return_inverse=True)[1]
    ranks = ranks * len(counts) + np.unique(-keys[-1], return_inverse=True)[1]
    order = np.argsort(ranks)
    firsts = np.flatnonzero(np.diff(ranks[order], prepend=-1))
    return np.minimum.reduceat(order, firsts), np.add.reduceat(counts[order], firsts)


def _merged(ends: Floats, counts: Floats) -> Cycles:
    low, high = ends.min(axis=1), ends.max(axis=1)
    kept, totals = merge_equal([high - low, high], counts)
    return Cycles(low[kept], high[kept], totals)
