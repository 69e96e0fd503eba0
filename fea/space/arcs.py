"""Placing the nodes of high-order elements on the true arcs of a six-node mesh."""

import numpy as np

from fea.space.element import LagrangeTriangle
from geometry import Mesh
from geometry.curves import Floats, Ints, turn
from geometry.mesh import Chain

_SIDE_ENDS = np.array([[0, 1], [1, 2], [0, 2]])


def raised_mesh(
    mesh: Mesh, six_nodes: Ints, element: LagrangeTriangle, dofs: Ints
) -> tuple[Mesh, Ints]:
    """A six-node mesh through the nodes of the high-order elements, and each element's nodes in it.

    `six_nodes` are the given mesh's nodes, and `dofs` scikit-fem's numbers for the new ones, both
    by element and in the element's own order.
    """
    order, corners = element.order, mesh.nodes[six_nodes[:, :3]] @ [1, 1j]
    is_middle = np.zeros(dofs.max() + 1, dtype=bool)
    is_middle[dofs] = np.any(element.lattice % 2, axis=1)
    elements = np.argsort(np.argsort(is_middle, kind="stable"))[dofs]

    # The boundary's edges, each as a side of its element.
    edges = np.vstack([chain.nodes[chain.edges] for chain in mesh.chains])
    normals = np.vstack([chain.normals[chain.edges] for chain in mesh.chains])
    side_at = np.zeros(len(mesh.nodes), dtype=np.int64)
    side_at[six_nodes[:, 3:].ravel()] = np.arange(3 * len(six_nodes))
    owners, sides = np.divmod(side_at[edges[:, 1]], 3)
    sweeps, forwards = 2 * turn(normals[:, 0], normals[:, 1]), edges[:, 0] < edges[:, 2]

    places, bent = corners @ element.lattice.T / order, np.abs(sweeps) > 1e-9
    ends, own_sweeps = _SIDE_ENDS[sides[bent]], np.where(forwards, sweeps, -sweeps)[bent]
    chords = np.diff(corners[owners[bent, None], ends])
    bulges = _bulges(own_sweeps[:, None], *element.lattice.T[ends.T] / order)
    np.add.at(places, owners[bent], chords * bulges)
    nodes = np.empty(len(is_middle), dtype=complex)
    nodes[elements] = places

    between = elements[owners[:, None], 3 + (order - 1) * sides[:, None] + np.arange(order - 1)]
    along = np.column_stack([edges[:, 0], np.where(forwards[:, None], between, between[:, ::-1])])
    shares = np.arange(order) / order
    turned = (normals[:, :1] @ [1, 1j]) * np.exp(1j * np.outer(sweeps, shares))
    chains, first = [], 0
    for chain in mesh.chains:
        own, stops = slice(first, first := first + len(chain.edges)), chain.arc_length[::2]
        lengths = stops[:-1, None] + np.outer(np.diff(stops), shares)
        chains.append(
            Chain(
                chain.name,
                np.append(along[own], chain.nodes[-1]),
                np.vstack([_as_vectors(turned[own].ravel()), chain.normals[-1]]),
                np.append(lengths, chain.length),
            )
        )

    triangles = elements[:, element.six_node_triangles]
    a, b = (corners[:, 1:] - corners[:, :1]).T
    clockwise = (a.conj() * b).imag < 0
    triangles[clockwise] = triangles[clockwise][..., [0, 2, 1, 5, 4, 3]]
    return Mesh(_as_vectors(nodes), triangles.reshape(-1, 6), tuple(chains)), elements


def _bulges(sweeps: Floats, start: Floats, end: Floats) -> np.ndarray:
    """How far each node moves when a side becomes an arc, as a complex multiple of its chord.

    `start` and `end` are the nodes' area coordinates for that side's two ends. The blend is smooth,
    and zero on the other two sides, so it keeps the element's order of accuracy.
    """
    t = (1 + end - start) / 2
    off_chord = np.expm1(1j * sweeps * t) / np.expm1(1j * sweeps) - t
    return off_chord * start * end / np.maximum(t * (1 - t), 1e-12)


def _as_vectors(numbers: np.ndarray) -> Floats:
    return np.column_stack([numbers.real, numbers.imag])
