"""How far a file's coordinates may be from the true ones, and what that does to a stress."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geometry.curves import Arc, Curve, Floats, distance

_FEWEST_DIGITS, _MOST_DIGITS = 5, 9


def rounding_of(values: ArrayLike) -> float:
    """The largest rounding error, from the digits that the values have. Zero if they have very
    few, as typed ones do, or all those of double precision."""
    sizes = np.abs(np.ravel(values))
    sizes = sizes[np.isfinite(sizes) & (sizes > 1e-30) & (sizes < 1e30)]
    if not len(sizes):
        return 0.0
    leading = np.floor(np.log10(sizes))

    def whole(scaled: Floats) -> bool:
        return bool(np.all(np.abs(scaled - np.round(scaled)) <= 1e-13 * scaled))

    digits = next(
        (d for d in range(1, _MOST_DIGITS + 1) if whole(sizes / 10 ** (leading + 1 - d))), None
    )
    single = float(np.spacing(np.float32(sizes.max())))
    if digits is None:
        return single * bool(np.all(sizes.astype(np.float32) == sizes))
    if digits < _FEWEST_DIGITS:
        return 0.0
    return max(0.5 * 10 ** (float(leading.max()) + 1 - digits), single)


@dataclass(frozen=True)
class FittedCurve:
    """A line or an arc that the true boundary may miss by `play`, in mm."""

    curve: Curve
    play: float

    @property
    def stress_error(self) -> float:
        """Relative. An arc's rise over its chord is known to twice the play, and a notch's stress
        changes less than its curvature does. A shallow arc acts as a wave of its own length."""
        if not isinstance(self.curve, Arc):
            return 16 * self.play / self.curve.length
        sweep = abs(self.curve.sweep)
        rise = 2 * self.curve.radius * math.sin(sweep / 4) ** 2
        return 2 * self.play / rise * min(1.0, 4 * sweep)


def stress_error_at(fitted: list[FittedCurve], point: ArrayLike) -> float:
    """A bound on the relative error in the stress at a point, from the fit of the boundary."""
    if not any(each.play for each in fitted):
        return 0.0
    gaps = np.array([distance(each.curve, point) for each in fitted])
    nearest = int(gaps.argmin())
    of_curvature = max(
        each.stress_error / max(1.0, gap / min(each.curve.length, each.curve.radius)) ** 2
        for index, (each, gap) in enumerate(zip(fitted, gaps, strict=True))
        if index == nearest or isinstance(each.curve, Arc)
    )
    # A bending stress goes as the square of the ligament, which has a surface on each side.
    along = np.array([each.curve.tangent(each.curve.nearest(point)) for each in fitted])
    facing = gaps[along @ along[nearest] < -0.5]
    ligament = gaps[nearest] + (facing.min() if len(facing) else fitted[nearest].curve.length)
    return of_curvature + 4 * max(each.play for each in fitted) / float(ligament)
