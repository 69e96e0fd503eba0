"""An elastic field, kept load by load so that any mix of the loads costs no new solve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fea.errors import ModelError
from fea.locate import Locator
from fea.model import Model
from fea.tensors import transformed, von_mises
from geometry import Mesh
from geometry.curves import Floats, Line, Point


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
    loaded_supports: Floats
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
        """σzz at the nodes: in plane strain, ν(σxx + σyy) − EαΔT."""
        if self.model.plane == "stress":
            return np.zeros(len(self.stress))
        material = self.model.material
        rise = self.mix(self.model.temperature_rises(self.mesh.nodes))
        thermal = material.E * (material.expansion or 0.0) * rise
        return material.nu * self.stress[:, :2].sum(axis=1) - thermal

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

    def sample_line(self, start: Point, end: Point) -> tuple[Floats, Floats, Floats]:
        """Quadrature along the material on a line of the whole part.

        Returns distances from `start`, weights, and each load's stress.
        """
        line = Line(start, end)
        pieces = self.model.section.stretches_inside(line)
        if not pieces:
            raise ModelError("the line does not pass through the material", "section")
        # Panels crowd towards the ends, where a notch makes the stress steep.
        stops = (1 - np.cos(np.linspace(0.0, np.pi, 129))) / 2
        xi, weight = np.polynomial.legendre.leggauss(2)
        t = (stops[:-1, None] + np.diff(stops)[:, None] * (xi + 1) / 2).ravel()
        shares = np.outer(np.diff(stops), weight / 2).ravel()
        along = np.concatenate([first + (last - first) * t for first, last in pieces])
        weights = np.concatenate([(last - first) * shares for first, last in pieces])
        folded, matrices = self.model.section.symmetry.fold(line.point(along))
        stresses = transformed(self.locator.interpolate(self.load_stresses, folded), matrices)
        return along * line.length, weights * line.length, stresses
