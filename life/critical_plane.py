"""Fretting parameters from the stress, strain and slip of one cycle.

Histories have axes (step, point, component): stress as (σxx, σyy, σxy) and strain as
(εxx, εyy, γxy). An angle is that of the plane's normal from x, in radians, within ±π/2. Only planes
at right angles to the section are searched.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from life.errors import Floats, LifeInputError, finite_array, require_positive

_COARSE = np.radians(np.arange(-90.0, 90.0, 2.0))
_FINE = np.radians(np.linspace(-2.0, 2.0, 81))
_TENSOR_SHEAR = np.array([1.0, 1.0, 0.5])


@dataclass(frozen=True, eq=False)
class OnPlanes:
    """A parameter, and its critical plane, at each point."""

    value: Floats
    angle: Floats


def swt(stress: ArrayLike, strain: ArrayLike) -> OnPlanes:
    """Smith, Watson and Topper: the largest σmax·Δε/2 on any plane."""
    sigma, epsilon = _histories(stress, strain)

    def parameter(angles: Floats) -> Floats:
        amplitude = np.ptp(_normal(epsilon, angles), axis=0) / 2
        return _normal(sigma, angles).max(axis=0) * amplitude

    angle = _best_plane(parameter, sigma.shape[1])
    return OnPlanes(np.maximum(parameter(angle[:, None])[:, 0], 0.0), _within_half_turn(angle))


def fatemi_socie(
    stress: ArrayLike, strain: ArrayLike, yield_stress: float, k: float = 1.0
) -> OnPlanes:
    """(Δγ/2)(1 + k·σmax/σy), on the worse of the two planes of largest shear strain range."""
    require_positive(yield_stress=yield_stress)
    sigma, epsilon = _histories(stress, strain)
    angle = _best_plane(lambda a: np.ptp(_shear(epsilon, a), axis=0), sigma.shape[1])
    pair = np.column_stack([angle, angle + math.pi / 2])
    opening = _normal(sigma, pair).max(axis=0)
    values = np.ptp(_shear(epsilon, pair), axis=0) * (1 + k * opening / yield_stress)
    worse = (np.arange(len(pair)), values.argmax(axis=1))
    return OnPlanes(np.maximum(values[worse], 0.0), _within_half_turn(pair[worse]))


def shear_range(stress: ArrayLike, exponent: float = 0.45) -> OnPlanes:
    """τmax·(1 − Rτ)^exponent, on the plane of largest shear stress range."""
    (sigma,) = _histories(stress)
    angle = _best_plane(lambda a: np.ptp(_shear(sigma, a), axis=0), sigma.shape[1])
    shear = _shear(sigma, angle[:, None])[..., 0]
    largest, swing = np.abs(shear).max(axis=0), np.ptp(shear, axis=0)
    return OnPlanes(largest ** (1 - exponent) * swing**exponent, _within_half_turn(angle))


def frictional_work(shear_traction: ArrayLike, slip: ArrayLike) -> Floats:
    """τ·δ in MPa·mm: the largest shear times the slip's amplitude. Axes are (step, point)."""
    shear, slip = finite_array("shear_traction", shear_traction), finite_array("slip", slip)
    return np.abs(shear).max(axis=0) * np.ptp(slip, axis=0) / 2


def ruiz(surface_stress: ArrayLike, shear_traction: ArrayLike, slip: ArrayLike) -> Floats:
    """The largest tension along the surface, times the frictional work."""
    tension = finite_array("surface_stress", surface_stress).max(axis=0).clip(min=0.0)
    return tension * frictional_work(shear_traction, slip)


def window_average(positions: ArrayLike, values: ArrayLike, length: float, axis: int = 1) -> Floats:
    """The mean over `length` centred on each position, of values joined by straight lines.

    For an area, average along the surface, and then take `depth_average`.
    """
    require_positive(length=length)
    places = finite_array("positions", positions)
    if np.any(np.diff(places) <= 0):
        raise LifeInputError("must increase", "positions")
    rows = np.moveaxis(finite_array("values", values), axis, -1)
    steps = np.diff(places)
    totals = np.cumsum(steps * (rows[..., 1:] + rows[..., :-1]) / 2, axis=-1)
    totals = np.concatenate([np.zeros_like(totals[..., :1]), totals], axis=-1)

    def integral(to: Floats) -> Floats:
        left = np.clip(np.searchsorted(places, to) - 1, 0, len(steps) - 1)
        run, rise = to - places[left], rows[..., left + 1] - rows[..., left]
        return totals[..., left] + run * (rows[..., left] + rise * run / (2 * steps[left]))

    first, last = (np.clip(places + side * length / 2, places[0], places[-1]) for side in (-1, 1))
    return np.moveaxis((integral(last) - integral(first)) / (last - first), -1, axis)


def depth_average(depths: ArrayLike, values: ArrayLike, axis: int = 2) -> Floats:
    """The mean from the first depth to the last."""
    depths = finite_array("depths", depths)
    return np.asarray(
        np.trapezoid(finite_array("values", values), depths, axis=axis) / np.ptp(depths)
    )


def _histories(stress: ArrayLike, *strain: ArrayLike) -> list[Floats]:
    arrays = [finite_array("stress", stress), *(finite_array("strain", s) for s in strain)]
    if any(a.ndim != 3 or a.shape != (*arrays[0].shape[:2], 3) for a in arrays):
        raise LifeInputError("histories must have the same axes: (step, point, 3)")
    return [arrays[0], *(array * _TENSOR_SHEAR for array in arrays[1:])]


def _normal(tensor: Floats, angles: Floats) -> Floats:
    xx, yy, xy = np.moveaxis(tensor, -1, 0)[..., None]
    return (xx + yy) / 2 + (xx - yy) / 2 * np.cos(2 * angles) + xy * np.sin(2 * angles)


def _shear(tensor: Floats, angles: Floats) -> Floats:
    xx, yy, xy = np.moveaxis(tensor, -1, 0)[..., None]
    return (yy - xx) / 2 * np.sin(2 * angles) + xy * np.cos(2 * angles)


def _best_plane(parameter: Callable[[Floats], Floats], count: int) -> Floats:
    near = _COARSE[parameter(_COARSE[None]).argmax(axis=1), None] + _FINE
    return near[np.arange(count), parameter(near).argmax(axis=1)]


def _within_half_turn(angles: Floats) -> Floats:
    return (angles + math.pi / 2) % math.pi - math.pi / 2
