"""The value of one parameter whose predicted growth rates best match measured ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from life.errors import Floats, LifeInputError, finite_array


@dataclass(frozen=True, eq=False)
class Calibration:
    """The result of `calibrate`.

    Attributes
    ----------
    best : float
        The parameter's value with the least misfit, in the unit of the trials.
    interval : tuple of float
        Its 95% confidence interval, from the scatter of the measurements alone.
    bounded : bool
        Whether the interval lies inside the trials. If not, try a wider range.
    values : ndarray
        The 1001 values that were compared, from the first trial to the last.
    misfit : ndarray
        The root mean square of ln(predicted/measured) at each of `values`.
    predicted : ndarray
        The rate for each measurement at `best`, in the unit of the measurements.
    """

    best: float
    interval: tuple[float, float]
    bounded: bool
    values: Floats
    misfit: Floats
    predicted: Floats


def calibrate(trials: ArrayLike, predicted: ArrayLike, measured: ArrayLike) -> Calibration:
    """Find the value of one parameter, such as friction, that best predicts measured rates.

    The logarithms of the rates are interpolated between the trials, and Σ ln²(predicted/measured)
    is minimized. The confidence interval comes from an F test on that sum.

    Parameters
    ----------
    trials : array_like
        Three or more increasing values of the parameter.
    predicted : array_like, shape (trials, measurements)
        The crack growth rates that each trial predicts, in the unit of `measured`.
    measured : array_like
        Two or more measured rates, such as striation spacings in mm a cycle.

    Returns
    -------
    Calibration

    Raises
    ------
    LifeInputError
        If there are too few trials or measurements, or a rate is not positive.

    Examples
    --------
    >>> from life import calibrate
    >>> predicted = [[1e-5, 2e-5], [2e-5, 4e-5], [4e-5, 8e-5]]
    >>> round(calibrate([0.3, 0.5, 0.7], predicted, [2.8e-5, 5.7e-5]).best, 2)
    0.6
    """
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
