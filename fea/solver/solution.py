"""An elastic field, kept load by load so that any mix of the loads costs no new solve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fea.errors import ModelError
from fea.problem.model import Model
from fea.space.locate import Locator
from fea.tensors import transformed, von_mises
from geometry import Mesh
from geometry.curves import Floats, Point
from geometry.mesh import Chain


@dataclass(frozen=True, eq=False)
class Solution:
    """Stresses are (σxx, σyy, σxy). Arrays named `load_…` have one entry for each load.

    `unbalance` is the force on the shaft of a disk whose holes are not balanced.
    """

    model: Model
    mesh: Mesh
    factors: Floats
    load_displacements: Floats
    load_stresses: Floats
    load_surface_stresses: tuple[Floats, ...]
    element_errors: Floats
    load_point_reactions: Floats
    load_sizes: Floats
    contact_tractions: dict[Chain, Floats]
    unbalance: float

    def with_factors(self, factors: ArrayLike) -> "Solution":
        """The field when each of the model's loads is multiplied by its factor."""
        factors = np.asarray(factors, dtype=float)
        if factors.shape != self.factors.shape:
            raise ModelError("give one factor for each load", "factors")
        return replace(self, factors=factors)

    @cached_property
    def displacement(self) -> Floats:
        """At the nodes."""
        return self.mix(self.load_displacements)

    @cached_property
    def stress(self) -> Floats:
        """At the nodes."""
        return self.mix(self.load_stresses)

    @property
    def out_of_plane_stress(self) -> Floats:
        """At the nodes."""
        return self.out_of_plane(self.stress, self.mesh.nodes)

    def out_of_plane(self, stress: Floats, points: Floats) -> Floats:
        """σzz: in plane strain, ν(σxx + σyy) − EαΔT."""
        if self.model.plane == "stress":
            return np.zeros(len(stress))
        material = self.model.material
        rise = self.mix(self.model.temperature_rises(points))
        thermal = material.E * (material.expansion or 0.0) * rise
        return material.nu * stress[:, :2].sum(axis=1) - thermal

    @property
    def loaded_supports(self) -> Floats:
        """The point supports that carry a force, beyond rounding in the loads' balance."""
        forces = np.linalg.norm(self.mix(self.load_point_reactions), axis=-1)
        return self.model.support_points[forces > 1e-4 * np.abs(self.factors) @ self.load_sizes]

    @property
    def von_mises(self) -> Floats:
        return von_mises(self.stress, self.out_of_plane_stress)

    def displacement_at(self, points: Sequence[Point] | Floats) -> Floats:
        """At any points of the whole part."""
        folded, matrices = self.model.fold(points)
        inside = self.locator.interpolate(self.displacement, folded)
        return np.einsum("pij,pj->pi", matrices, inside)

    def stress_at(self, points: Sequence[Point] | Floats) -> Floats:
        """At any points of the whole part."""
        folded, matrices = self.model.fold(points)
        return transformed(self.locator.interpolate(self.stress, folded), matrices)

    def stress_along(self, path: Sequence[Point], samples: int = 101) -> tuple[Floats, Floats]:
        """Distances along straight lines through the path's points, and the stress there."""
        corners = np.asarray(path, dtype=float).reshape(-1, 2)
        reached = np.cumsum([0.0, *np.linalg.norm(np.diff(corners, axis=0), axis=1)])
        if not reached[-1] > 0:
            raise ModelError("a path needs two different points", "path")
        distances = np.linspace(0.0, reached[-1], samples)
        points = np.column_stack([np.interp(distances, reached, axis) for axis in corners.T])
        return distances, self.stress_at(points)

    def mix(self, by_load: Floats) -> Floats:
        return np.tensordot(self.factors, by_load, axes=1)

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.mesh)

    def load_stresses_near(self, points: Floats) -> Floats:
        """Each load's stress at points of the whole part that are known to be in the material."""
        folded, matrices = self.model.section.symmetry.fold(points)
        return transformed(self.locator.interpolate(self.load_stresses, folded), matrices)


def line_quadrature() -> tuple[Floats, Floats]:
    """Places from 0 to 1, and weights. They crowd towards the ends, where a notch makes the
    stress steep, closely enough to integrate the 1/√r at the edge of a contact."""
    xi, weights = np.polynomial.legendre.leggauss(80)
    angles = np.pi * (xi + 1) / 2
    return (1 - np.cos(angles)) / 2, np.pi / 4 * weights * np.sin(angles)
