"""The value of one parameter whose predicted growth rates best match measured ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from life.errors import Floats, LifeInputError, finite_array


@dataclass(frozen=True, eq=False)
class Calibration:
    """`interval` holds the value with 95% confidence. It is `bounded` if it lies inside the trials.

    `misfit` is the root mean square of ln(predicted/measured) at each of `values`.
    """

    best: float
    interval: tuple[float, float]
    bounded: bool
    values: Floats
    misfit: Floats
    predicted: Floats


def calibrate(trials: ArrayLike, predicted: ArrayLike, measured: ArrayLike) -> Calibration:
    """`predicted` has a row of rates for each trial value, and a column for each measurement."""
    from scipy.interpolate import PchipInterpolator
    from scipy.stats import f as fisher

    trials, rates, measured = (finite_array("rates", x) for x in (trials, predicted, measured))
    if len(trials) < 3 or np.any(np.diff(trials) <= 0) or len(measured) < 2:
        raise LifeInputError(
            "needs three or more rising trial values, and two or more measurements"
        )
    if rates.min() <= 0 or measured.min() <= 0:
        raise LifeInputError("every predicted and measured rate must be positive")
    values = np.linspace(trials[0], trials[-1], 1001)
    logs = PchipInterpolator(trials, np.log(rates))(values)
    squares = np.sum((logs - np.log(measured)) ** 2, axis=1)
    best, spare = int(squares.argmin()), len(measured) - 1
    inside = np.flatnonzero(squares <= squares[best] * (1 + fisher.ppf(0.95, 1, spare) / spare))
    return Calibration(
        best=float(values[best]),
        interval=(float(values[inside[0]]), float(values[inside[-1]])),
        bounded=bool(inside[0] > 0 and inside[-1] < len(values) - 1),
        values=values,
        misfit=np.sqrt(squares / len(measured)),
        predicted=np.exp(logs[best]),
    )
