"""Quadrature on curved six-node triangles and on their three-node edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import scipy.sparse as sp
import skfem
from skfem.quadrature import get_quadrature_tri

from geometry import Mesh
from geometry.curves import Floats, Ints, left_of
from geometry.mesh import Chain

_ELEMENT = skfem.ElementTriP2()


def shape_functions(reference: Floats) -> tuple[Floats, Floats]:
    """Values (point, node) and gradients (point, node, axis) at points of the unit triangle."""
    values, gradients = zip(*(_ELEMENT.lbasis(reference.T, i) for i in range(6)), strict=True)
    return np.array(values).T, np.array(gradients).transpose(2, 0, 1)


_PLACES, _WEIGHTS = get_quadrature_tri(2)
_VALUES, _SLOPES = shape_functions(_PLACES.T)
_gauss_rule = cache(np.polynomial.legendre.leggauss)


def edge_shape_functions(xi: Floats) -> Floats:
    """Of an edge's start, middle and end, for −1 ≤ ξ ≤ 1."""
    return np.stack([xi * (xi - 1) / 2, 1 - xi**2, xi * (xi + 1) / 2], axis=-1)


def edge_shape_slopes(xi: Floats) -> Floats:
    return np.stack([xi - 0.5, -2 * xi, xi + 0.5], axis=-1)


def chain_lengths(mesh: Mesh, chains: Sequence[Chain]) -> Floats:
    """The length of these chains that each of the mesh's nodes stands for."""
    lengths = np.zeros_like(mesh.nodes)
    for chain in chains:
        edge = EdgeQuadrature.of(mesh, chain)
        edge.add_nodal_force(lengths, np.ones_like(edge.points))
    return lengths[:, 0]


def strain_matrix(gradients: Floats) -> Floats:
    """B in (εxx, εyy, γxy) = B u, from shape function gradients (…, node, direction)."""
    matrix = np.zeros((*gradients.shape[:-2], 3, 12))
    matrix[..., 0, 0::2] = matrix[..., 2, 1::2] = gradients[..., 0]
    matrix[..., 1, 1::2] = matrix[..., 2, 0::2] = gradients[..., 1]
    return matrix


def node_dofs(nodes: Ints) -> Ints:
    """The unknowns of the nodes in each row: x and y of the first, then of the second, …"""
    return (2 * nodes[..., None] + np.arange(2)).reshape(*nodes.shape[:-1], -1)


def sum_into(rows: Ints, values: Floats, count: int) -> Floats:
    """Add up `values`, whose leading axes match `rows`, by row."""
    columns = np.arange(rows.size + 1)
    adder = sp.csc_matrix((np.ones(rows.size), rows.ravel(), columns), shape=(count, rows.size))
    return (adder @ values.reshape(rows.size, -1)).reshape(count, *values.shape[rows.ndim :])


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Three points in each element. Axes are element, point, node, direction."""

    mesh: Mesh
    points: Floats
    weights: Floats
    values: Floats
    gradients: Floats

    @classmethod
    def of(cls, mesh: Mesh) -> "Quadrature":
        # A skfem.Basis gives the same, but first finds every facet, which takes five times as long.
        nodes = mesh.nodes[mesh.triangles]
        local = nodes - nodes[:, :1]
        (x_r, x_s), (y_r, y_s) = np.moveaxis(np.tensordot(local, _SLOPES, (1, 1)), (1, 3), (0, 1))
        areas = x_r * y_s - x_s * y_r
        inverses = np.stack([y_s, -x_s, -y_r, x_r], axis=-1) / areas[..., None]
        gradients = _SLOPES @ inverses.reshape(-1, 3, 2, 2)
        return cls(mesh, _VALUES @ nodes, np.abs(areas) * _WEIGHTS, _VALUES, gradients)

    @cached_property
    def dofs(self) -> Ints:
        return node_dofs(self.mesh.triangles)

    @cached_property
    def strain_matrix(self) -> Floats:
        return strain_matrix(self.gradients)

    def strain(self, displacement: Floats) -> Floats:
        return np.einsum("eqid,ed->eqi", self.strain_matrix, displacement.ravel()[self.dofs])

    def element_stiffness(self, tangent: Floats) -> Floats:
        """∫ Bᵀ D B of each element, for one D or for one at every point."""
        count = len(self.weights)
        weighted = (tangent @ self.strain_matrix) * self.weights[..., None, None]
        return self.strain_matrix.reshape(count, -1, 12).mT @ weighted.reshape(count, -1, 12)

    def stiffness(self, tangent: Floats) -> sp.csr_matrix:
        """A product adds up the blocks' rows with none of the sorting that triplets need."""
        blocks, dofs = self.element_stiffness(tangent), self.dofs.astype(np.int32)
        size, steps = self.mesh.nodes.size, np.arange(dofs.size + 1, dtype=np.int32)
        rows = sp.csr_matrix(
            (blocks.ravel(), np.tile(dofs, 12).ravel(), 12 * steps), (dofs.size, size)
        )
        adder = sp.csc_matrix((np.ones(dofs.size), dofs.ravel(), steps), (size, dofs.size))
        return adder.tocsr() @ rows

    def internal_force(self, stress: Floats) -> Floats:
        """∫ Bᵀ σ, at each node."""
        local = np.einsum("eqid,eqi->ed", self.strain_matrix, stress * self.weights[..., None])
        return self._at_nodes(local)

    def nodal_force(self, body_force: Floats) -> Floats:
        """∫ N b, at each node."""
        local = self.values.T @ (body_force * self.weights[..., None])
        return self._at_nodes(local)

    def _at_nodes(self, local: Floats) -> Floats:
        sums = np.bincount(self.dofs.ravel(), local.ravel(), self.mesh.nodes.size)
        return np.asarray(sums, dtype=float).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class EdgeQuadrature:
    """Gauss points along a chain; axes are edge, point, direction.

    Edges are integrated directly: scikit-fem's FacetBasis fails to invert small curved elements
    far from the origin.
    """

    nodes: Ints
    values: Floats
    slopes: Floats
    points: Floats
    tangents: Floats
    jacobians: Floats
    weights: Floats

    @classmethod
    def of(cls, mesh: Mesh, chain: Chain, order: int = 3) -> "EdgeQuadrature":
        xi, weights = _gauss_rule(order)
        values = edge_shape_functions(xi)
        slopes = edge_shape_slopes(xi)
        nodes = chain.nodes[chain.edges]
        velocity = slopes @ mesh.nodes[nodes]
        jacobians = np.linalg.norm(velocity, axis=-1)
        tangents = velocity / jacobians[..., None]
        points = values @ mesh.nodes[nodes]
        return cls(nodes, values, slopes, points, tangents, jacobians, jacobians * weights)

    @property
    def normals(self) -> Floats:
        return -left_of(self.tangents)

    def add_nodal_force(self, total: Floats, traction: Floats) -> None:
        """Add ∫ N t to the forces at the nodes."""
        np.add.at(total, self.nodes, self.values.T @ (traction * self.weights[..., None]))

    def stretch(self, displacement: Floats) -> Floats:
        """The strain along the edge."""
        rate = self.slopes @ displacement[..., self.nodes, :]
        return np.sum(rate * self.tangents, axis=-1) / self.jacobians
