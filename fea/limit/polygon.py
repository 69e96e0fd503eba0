"""The problem that both bounds solve: a straight-sided mesh, with loads that are linear in each
element and along each edge. Lengths are divided by the model's size, stresses by the strength."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fea.errors import ModelError
from fea.problem.model import Model
from fea.solver.constraints import Constraints, constrain, describe_free_motion, split_motions
from fea.space.element import triangle
from fea.space.quadrature import sum_into
from geometry import Mesh
from geometry.curves import Floats, Ints, cross, left_of
from geometry.mesh import Chain

# ∫ (quadratic shape function) × (linear one), over a unit area and over a unit length.
_TRIANGLE_MASS = np.vstack([3 * np.eye(3) - 1, 8 - 4 * np.roll(np.eye(3), 2, axis=1)]) / 60
_EDGE_MASS = np.array([[1, 0], [2, 2], [0, 1]]) / 6
# A polygon's loads miss balance by a little. More than this share is really on a point support.
_LARGEST_IMBALANCE = 5e-3


@dataclass(frozen=True, eq=False)
class Loading:
    """A body force at each element's corners, and a traction at both ends of each chain's edges."""

    body: Floats
    tractions: dict[Chain, Floats]

    def plus(self, other: "Loading", factor: float) -> "Loading":
        tractions = {c: t + factor * other.tractions[c] for c, t in self.tractions.items()}
        return Loading(self.body + factor * other.body, tractions)


@dataclass(frozen=True, eq=False)
class Polygon:
    """`scaled` says which of the model's loads the factor multiplies; the others stay."""

    model: Model
    curved: Mesh
    strength: float
    scaled: np.ndarray

    @cached_property
    def mesh(self) -> Mesh:
        return self.curved.straightened()

    @cached_property
    def size(self) -> float:
        return self.model.section.region.size

    @cached_property
    def corners(self) -> Floats:
        return self.mesh.nodes[self.mesh.triangles[:, :3]] / self.size

    @cached_property
    def areas(self) -> Floats:
        a, b, c = self.corners.swapaxes(0, 1)
        return cross(b - a, c - a) / 2

    @cached_property
    def gradients(self) -> Floats:
        """Of the three area coordinates of each element."""
        opposite = np.roll(self.corners, 1, axis=1) - np.roll(self.corners, -1, axis=1)
        return left_of(opposite) / (2 * self.areas[:, None, None])

    @cached_property
    def constraints(self) -> Constraints:
        """A point carries no force in a plastic body, so point supports are left out."""
        return constrain(self.model, self.mesh, with_points=False)

    @cached_property
    def free_motions(self) -> Floats:
        """Rigid motions that even a closed contact leaves free."""
        motions = self.constraints.free_motions
        pressed = [
            np.sum(motions[:, chain.nodes] * chain.normals, axis=-1)
            for chain in self.mesh.chains_named(*self.model.contact_edges)
        ]
        return split_motions(motions, np.hstack([np.empty((len(motions), 0)), *pressed]))[1]

    @cached_property
    def live(self) -> Loading:
        return self._balanced(self._loading(self.scaled))

    @cached_property
    def steady(self) -> Loading:
        return self._balanced(self._loading(~self.scaled))

    def chords(self, chain: Chain) -> tuple[Floats, Floats]:
        """The length and outward normal of each edge."""
        along = np.diff(self.mesh.nodes[chain.nodes[::2]], axis=0) / self.size
        lengths = np.linalg.norm(along, axis=1)
        return lengths, -left_of(along) / lengths[:, None]

    def sides_of(self, chain: Chain) -> tuple[Ints, Ints]:
        """The element behind each edge, and which of its sides the edge is."""
        return np.divmod(self._side_at_node[chain.nodes[1::2]], 3)

    def nodal_forces(self, loading: Loading) -> Floats:
        local = _TRIANGLE_MASS @ loading.body * self.areas[:, None, None]
        forces = sum_into(self.mesh.triangles, local, len(self.mesh.nodes))
        for chain, traction in loading.tractions.items():
            lengths, _ = self.chords(chain)
            local = _EDGE_MASS @ traction * lengths[:, None, None]
            np.add.at(forces, chain.nodes[chain.edges], local)
        return forces

    @cached_property
    def corner_gradients(self) -> Floats:
        """Of the six quadratic shape functions (element, corner, node, direction)."""
        _, reference = triangle(2).shape_functions(np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]))
        return np.einsum("cna,ead->ecnd", reference, self.gradients[:, 1:])

    @cached_property
    def _side_at_node(self) -> Ints:
        sides = np.zeros(len(self.mesh.nodes), dtype=np.int64)
        sides[self.mesh.triangles[:, 3:].ravel()] = np.arange(3 * len(self.areas))
        return sides

    def _loading(self, chosen: np.ndarray) -> Loading:
        model, mesh = self.model, self.mesh
        weights = chosen / self.strength
        bodies = [load.body_force(model, self.size * self.corners) for load in model.loads]
        tractions = {}
        for chain in mesh.chains:
            ends = mesh.nodes[chain.nodes[chain.edges[:, ::2]]]
            normals = np.zeros_like(ends) + self.chords(chain)[1][:, None]
            tractions[chain] = np.tensordot(weights, model.tractions(chain.name, ends, normals), 1)
        return Loading(self.size * np.tensordot(weights, bodies, 1), tractions)

    def _balanced(self, loading: Loading) -> Loading:
        """Take off whatever drives a free motion: along the anchor, or else through the body."""
        motions, mesh, anchor = self.free_motions, self.mesh, self.model.section.anchor
        if not len(motions):
            return loading
        if anchor is None and not self.model.point_supports:
            cause = describe_free_motion(mesh, motions)
            raise ModelError(f"the body is free to move: {cause}", "supports")
        reliefs = [
            Loading(
                motion[mesh.triangles[:, :3]] * (anchor is None),
                {c: motion[c.nodes[c.edges[:, ::2]]] * (c.name == anchor) for c in mesh.chains},
            )
            for motion in motions
        ]
        forces = self.nodal_forces(loading)
        drive = np.tensordot(motions, forces, 2)
        if anchor is None and np.abs(drive).max() > _LARGEST_IMBALANCE * np.abs(forces).sum():
            raise ModelError(
                "a point support carries load, and a plastic body gives way at a point under any "
                "load: hold an edge instead",
                "supports",
            )
        work = np.array([np.tensordot(motions, self.nodal_forces(r), 2) for r in reliefs]).T
        for relief, amount in zip(reliefs, np.linalg.solve(work, drive), strict=True):
            loading = loading.plus(relief, -amount)
        return loading
