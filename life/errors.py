"""Why a life has no answer."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class LifeInputError(ValueError):
    """Input from which no life follows.

    Parameters
    ----------
    cause : str
        What is wrong. It is kept as an attribute, as is `key`.
    key : str
        The argument at fault, or "" if no single one is.
    """

    def __init__(self, cause: str, key: str = "") -> None:
        super().__init__(f"{key}: {cause}" if key else cause)
        self.cause = cause
        self.key = key


class RootError(RuntimeError):
    """An equation or a crack growth integral that was not solved to full precision."""


def require_positive(**values: float) -> None:
    for key, value in values.items():
        if not 0 < value < math.inf:
            raise LifeInputError(f"must be a positive number, not {value:g}", key)


def require_choice(key: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise LifeInputError(f"must be one of {', '.join(choices)}, not {value!r}", key)


def finite_array(key: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    if not np.isfinite(array).all():
        place = int(np.argmin(np.isfinite(array)))
        raise LifeInputError(f"value {place} is {array.flat[place]}, not a finite number", key)
    return array
