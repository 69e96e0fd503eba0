"""The loops that cannot vectorize. Long inputs run the same code, compiled by numba."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from life.errors import Floats, Ints

# Below this length, Python finishes before numba has loaded.
COMPILE_ABOVE = 50_000


def sized_for(kernel: Callable[..., Any], length: int) -> Callable[..., Any]:
    return _compiled(kernel) if length > COMPILE_ABOVE else kernel


@cache
def _compiled(kernel: Callable[..., Any]) -> Callable[..., Any]:
    import numba

    try:
        return numba.njit(cache=True)(kernel)
    except RuntimeError:  # no writable folder for the cache
        return numba.njit(kernel)


def astm_ranges(peaks: Floats) -> tuple[Ints, Floats]:
    """ASTM E1049, 5.4.4: the two peaks of each range, and whether it counts 1 or ½."""
    stack = np.empty(len(peaks), np.int64)
    pairs = np.empty((len(peaks), 2), np.int64)
    counts = np.full(len(peaks), 0.5)
    bottom = top = found = 0
    for index in range(len(peaks)):
        while top - bottom >= 2:
            older, newer = stack[top - 2], stack[top - 1]
            if (peaks[index] - peaks[older]) * (peaks[older] - peaks[newer]) < 0:
                break
            pairs[found, 0], pairs[found, 1] = older, newer
            if top - bottom == 2:
                bottom += 1
            else:
                counts[found] = 1.0
                top -= 2
            found += 1
        stack[top] = index
        top += 1
    for place in range(bottom, top - 1):
        pairs[found, 0], pairs[found, 1] = stack[place], stack[place + 1]
        found += 1
    return pairs[:found], counts[:found]


def masing_branches(peaks: Floats) -> tuple[Ints, Ints]:
    """Follow a material's memory through peaks that start from zero load.

    Returns the peak from which each peak's branch starts (−1: the first-loading curve), and
    the two peaks of every loop that closes.
    """
    stack = np.empty(len(peaks), np.int64)
    origins = np.empty(len(peaks), np.int64)
    loops = np.empty((len(peaks) // 2, 2), np.int64)
    top = found = 0
    for index in range(len(peaks)):
        while top >= 2:
            older, newer = stack[top - 2], stack[top - 1]
            if (peaks[index] - peaks[older]) * (peaks[older] - peaks[newer]) < 0:
                break
            loops[found, 0], loops[found, 1] = older, newer
            found += 1
            top -= 2
        if top == 1 and abs(peaks[index]) > abs(peaks[stack[0]]):
            top = 0
        origins[index] = stack[top - 1] if top else -1
        stack[top] = index
        top += 1
    return origins, loops[:found]


def add_along_branches(origins: Ints, steps: Floats) -> Floats:
    """Each value is its branch's origin plus its own step."""
    values = steps.copy()
    for index in range(len(origins)):
        if origins[index] >= 0:
            values[index] += values[origins[index]]
    return values
