"""Plane stress states, stored as (σxx, σyy, σxy) along the last axis."""

import numpy as np

from geometry.curves import Floats, direction


def largest_principal(stress: Floats) -> Floats:
    xx, yy, xy = stress[..., 0], stress[..., 1], stress[..., 2]
    return (xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)


def principal_direction(stress: Floats) -> Floats:
    """The unit vector along the largest principal stress."""
    xx, yy, xy = stress[..., 0], stress[..., 1], stress[..., 2]
    return direction(np.arctan2(2 * xy, xx - yy) / 2)


def component(stress: Floats, a: Floats, b: Floats) -> Floats:
    """a·σ·b."""
    return np.sum(stress * dyad(a, b) * np.array([1.0, 1.0, 2.0]), axis=-1)


def dyad(a: Floats, b: Floats) -> Floats:
    """The symmetric part of a ⊗ b."""
    return (a[..., [0, 1, 0]] * b[..., [0, 1, 1]] + a[..., [0, 1, 1]] * b[..., [0, 1, 0]]) / 2


def transformed(stress: Floats, matrices: Floats) -> Floats:
    """Q σ Qᵀ."""
    x, y = matrices[..., 0, :], matrices[..., 1, :]
    turned = np.stack([dyad(x, x), dyad(y, y), dyad(x, y)], axis=-1) * [[1.0], [1.0], [2.0]]
    return (stress[..., None, :] @ turned)[..., 0, :]


def tresca(stress: Floats, out_of_plane: Floats | float = 0.0) -> Floats:
    largest = largest_principal(stress)
    smallest = stress[..., 0] + stress[..., 1] - largest
    return np.maximum(largest, out_of_plane) - np.minimum(smallest, out_of_plane)


def von_mises(stress: Floats, out_of_plane: Floats | float = 0.0) -> Floats:
    xx, yy, xy = stress[..., 0], stress[..., 1], stress[..., 2]
    zz = out_of_plane
    return np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * xy**2)
