"""The nodes of a contact edge, and how each body's displacement opens the gap at them.

Against another body the gap is a mortar average with dual shape functions. A uniform pressure
then passes exactly between meshes that do not match, and quadratic edges give a smooth one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from fea.space.element import triangle
from geometry import Mesh
from geometry.curves import Floats, Ints
from geometry.mesh import Chain

_EDGE = triangle(2).side_functions
# Each dual function is orthogonal to all but its own shape function.
_DUAL = np.diag([1, 4, 1]) @ np.linalg.inv(np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) / 5)


@dataclass(frozen=True, eq=False)
class Interface:
    """The nodes of some chains of quadratic edges. `normals` leave the body."""

    mesh: Mesh
    chains: tuple[Chain, ...]
    nodes: Ints
    normals: Floats

    @classmethod
    def along_chains(cls, mesh: Mesh, chains: Sequence[Chain]) -> "Interface":
        normals = np.zeros_like(mesh.nodes)
        for chain in chains:
            normals[chain.nodes] += chain.normals
        listed = np.concatenate([np.empty(0, dtype=np.int64), *(chain.nodes for chain in chains)])
        nodes = listed[np.sort(np.unique(listed, return_index=True)[1])]
        normals = normals[nodes] / np.linalg.norm(normals[nodes], axis=1, keepdims=True)
        return cls(mesh, tuple(chains), nodes, normals)

    @property
    def own(self) -> sp.csr_matrix:
        """From the body's nodes to the interface's."""
        return sp.identity(len(self.mesh.nodes), format="csr")[self.nodes]

    def facing(self, mesh: Mesh, chains: Sequence[Chain]) -> sp.csr_matrix:
        """From another body's nodes to their average opposite each of the interface's.

        The interface has one normal, and points are opposite along it.
        """
        flatten = np.eye(2) - np.outer(self.normals[0], self.normals[0])
        here, there = self.mesh.nodes @ flatten, mesh.nodes @ flatten
        theirs = np.vstack([chain.nodes[chain.edges] for chain in chains])
        ours = np.vstack([chain.nodes[chain.edges] for chain in self.chains])
        # Cut our edges at their corners, so that both sides are smooth on every piece.
        edge, t = closest_on_edges(here[ours], there[np.unique(theirs[:, ::2])])
        stops = np.unique(np.concatenate([np.arange(len(ours) + 1), edge + t]))
        gauss, weights = np.polynomial.legendre.leggauss(3)
        places = (stops[:-1, None] + np.diff(stops)[:, None] * (gauss + 1) / 2).ravel()
        edge = np.repeat(stops[:-1].astype(int), 3)
        values = _EDGE(np.asarray(places - edge, dtype=float))[0]
        points = np.einsum("pn,pnd->pd", values, here[ours[edge]])
        spans = np.concatenate([np.diff(chain.arc_length[::2]) for chain in self.chains])
        weights = np.outer(np.diff(stops), weights / 2).ravel() * spans[edge]

        other, t = closest_on_edges(there[theirs], points)
        products = (values @ _DUAL.T * weights[:, None])[..., None] * _EDGE(t)[0][:, None]
        rows, columns = np.broadcast_arrays(ours[edge][..., None], theirs[other][:, None])
        shape = (len(self.mesh.nodes), len(mesh.nodes))
        sums = sp.csr_matrix((products.ravel(), (rows.ravel(), columns.ravel())), shape)[self.nodes]
        return sp.diags(1 / np.ravel(sums.sum(axis=1))) @ sums

    def by_chain(self, values: Floats) -> dict[Chain, Floats]:
        """Values at the nodes (second axis from the end), chain by chain."""
        order = np.argsort(self.nodes)
        return {
            chain: values[..., order[np.searchsorted(self.nodes[order], chain.nodes)], :]
            for chain in self.chains
        }


def along(directions: Floats, averages: sp.csr_matrix) -> sp.csr_matrix:
    """From a body's unknowns to their average at each node, along that node's direction."""
    size = directions.size
    rows = (directions.ravel(), np.arange(size), np.arange(0, size + 1, 2))
    return sp.csr_matrix(rows, (size // 2, size)) @ sp.kron(averages, sp.identity(2), format="csr")


def closest_on_edges(edges: Floats, points: Floats) -> tuple[Ints, Floats]:
    """The nearest of some quadratic edges (edge, node, direction) to each point, and t on it."""
    count = min(6, len(edges))
    _, near = KDTree(edges[:, 1]).query(points, k=list(range(1, count + 1)))
    nodes = edges[near] - points[:, None, None]
    t = np.full(near.shape, 0.5)
    for _ in range(8):
        miss, slope = (np.einsum("pkn,pknd->pkd", each, nodes) for each in _EDGE(t))
        step = np.clip(t - np.sum(miss * slope, axis=-1) / np.sum(slope**2, axis=-1), 0.0, 1.0) - t
        t += step
        if np.abs(step).max() < 1e-10:
            break
    best = (np.arange(len(points)), np.linalg.norm(miss, axis=-1).argmin(axis=1))
    return near[best], t[best]
