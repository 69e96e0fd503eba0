"""Newton's method on arrays, for the smooth monotonic equations of strain-life."""

from collections.abc import Callable

import numpy as np

from life.errors import Floats, RootError
from life.threads import side_by_side

Residual = Callable[[Floats], tuple[Floats, Floats]]
_BLOCK = 30_000


def in_blocks(solve: Callable[..., Floats], *arrays: np.ndarray | float) -> Floats:
    """`solve`, entry by entry. Long arrays go in pieces that fit the cache, on two threads."""
    whole = np.broadcast_arrays(*arrays)
    if whole[0].size <= _BLOCK:
        return solve(*whole)
    flat, found = [array.reshape(-1) for array in whole], np.empty(whole[0].size)

    def fill(first: int) -> None:
        found[first : first + _BLOCK] = solve(*(x[first : first + _BLOCK] for x in flat))

    side_by_side(fill, range(0, len(found), _BLOCK))
    return found.reshape(whole[0].shape)


def newton(residual_and_slope: Residual, start: Floats) -> Floats:
    """Every entry converges, or the call raises; scipy's array version only warns."""
    x = start
    for _ in range(60):
        residual, slope = residual_and_slope(x)
        x = x - residual / slope
        if np.all(np.abs(residual) <= 1e-7):  # the step just taken has about squared it
            return x
    raise RootError("a strain-life equation did not converge")


def log_of_two_powers(
    log_x: Floats, first: tuple[Floats | float, float], second: tuple[Floats | float, float]
) -> tuple[Floats, Floats]:
    """ln(A·xᵃ + B·xᵇ) and its slope against ln x, for terms given as (ln A, a) and (ln B, b).

    It is convex in ln x, so Newton's method reaches its root from any start.
    """
    one, two = first[0] + first[1] * log_x, second[0] + second[1] * log_x
    # np.logaddexp is several times slower.
    lesser = np.exp(-np.abs(one - two))
    share = np.where(one > two, 1.0, lesser) / (1 + lesser)
    return np.maximum(one, two) + np.log1p(lesser), second[1] + (first[1] - second[1]) * share
