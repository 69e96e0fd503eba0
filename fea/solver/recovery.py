"""Smooth stresses that converge faster than the elements' own.

Inside, a quadratic is fitted round each corner node (Zienkiewicz and Zhu's patch recovery).
On a free surface the traction is known, so only the stress along it is needed, and that comes
from the stretch of the edges at their two Gauss points.
"""

from collections.abc import Mapping

import numpy as np

from fea.problem.model import Model
from fea.space.elements import EdgeQuadrature, Quadrature, sum_into
from fea.tensors import dyad
from geometry import Mesh
from geometry.curves import Floats, left_of
from geometry.mesh import Chain
from geometry.section import CUTS

# A patch speaks for its own node and the sides that meet there. For the other nodes of its
# elements it only counts where nothing else does, which is on the boundary.
_NEARNESS = np.full((3, 6), 1e-6)
for _corner in range(3):
    _NEARNESS[_corner, [_corner, 3 + _corner, 3 + (_corner + 2) % 3]] = 1.0
_LAST_RESORT = 1e-12
_WINDOW = 8  # Gauss points under each cubic fitted along a surface


def patch_recovery(quadrature: Quadrature, sampled: Floats) -> Floats:
    """From values at the quadrature points (load, element, point, component) to the nodes."""
    mesh = quadrature.mesh
    corners = mesh.triangles[:, :3]
    samples = sampled.transpose(1, 2, 0, 3).reshape(len(corners), 3, -1)
    areas = quadrature.weights.sum(axis=1)
    scales = np.sqrt(np.bincount(corners.ravel(), np.repeat(areas, 3)))
    inner = ~mesh.on_boundary[: mesh.corner_count]

    def monomials(points: Floats, corner: int) -> Floats:
        hub = corners[:, corner]
        x, y = np.moveaxis((points - mesh.nodes[hub, None]) / scales[hub, None, None], -1, 0)
        return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)

    moments = np.zeros((mesh.corner_count, 6, 6 + samples.shape[-1]))
    for corner in range(3):
        terms = monomials(quadrature.points, corner)
        local = terms.mT @ np.concatenate([terms, samples], axis=-1)
        moments += sum_into(corners[:, corner], local, mesh.corner_count)
    fits = np.zeros_like(moments[..., 6:])
    fits[inner] = np.linalg.solve(moments[inner, :, :6], moments[inner, :, 6:])

    # An element with all its corners on the boundary is in no patch: extend its own values.
    linear = np.vstack([np.eye(3), (np.eye(3) + np.roll(np.eye(3), 1, axis=1)) / 2])
    total = _LAST_RESORT * (linear @ np.linalg.inv(quadrature.values @ linear) @ samples)
    weight = np.full(mesh.triangles.shape, _LAST_RESORT)
    for corner in range(3):
        share = np.outer(inner[corners[:, corner]], _NEARNESS[corner])
        fitted = monomials(mesh.nodes[mesh.triangles], corner) @ fits[corners[:, corner]]
        total += share[..., None] * fitted
        weight += share
    nodal = sum_into(mesh.triangles, total, len(mesh.nodes))
    nodal /= sum_into(mesh.triangles, weight, len(mesh.nodes))[:, None]
    return np.ascontiguousarray(nodal.reshape(len(mesh.nodes), len(sampled), -1).swapaxes(0, 1))


def surface_recovery(
    model: Model,
    mesh: Mesh,
    displacements: Floats,
    stresses: Floats,
    reactions: Mapping[Chain, Floats],
) -> tuple[Floats, ...]:
    """The stress along each chain; that of the free chains is also written into `stresses`.

    Chains keep their own values because stress jumps where a pressure does. `reactions` are
    tractions at chains' nodes that the solve found, on top of the loads' own.
    """
    free = {
        chain: free_surface(
            model, mesh, chain, displacements, reactions.get(chain), np.eye(len(stresses))
        )
        for chain in mesh.chains
        if model.is_free(chain.name)
    }
    if free:
        nodes, rows = np.unique(np.concatenate([c.nodes for c in free]), return_inverse=True)
        total = sum_into(rows, np.hstack(list(free.values())).swapaxes(0, 1), len(nodes))
        stresses[:, nodes] = total.swapaxes(0, 1) / np.bincount(rows)[:, None]
    return tuple(free.get(chain, stresses[:, chain.nodes]) for chain in mesh.chains)


def free_surface(
    model: Model,
    mesh: Mesh,
    chain: Chain,
    displacements: Floats,
    reaction: Floats | None,
    mixes: Floats,
) -> Floats:
    """σtt = E (εtt − αΔT) + ν σnn, for each row of `mixes` of the model's loads.

    What is smoothed is σtt − σnn. Under a pressure, however peaked, that stays level.
    """
    law, edge = model.law, EdgeQuadrature.of(mesh, chain, order=2)
    traction = np.tensordot(mixes, model.tractions(chain.name, edge.points, edge.normals), 1)
    if reaction is not None:
        traction += edge.values @ reaction[:, chain.edges]
    heat = np.tensordot(mixes, model.temperature_rises(edge.points), 1)
    elastic = edge.stretch(displacements) - law.expansion * heat
    sampled = law.E * elastic + (law.nu - 1) * np.sum(traction * edge.normals, axis=-1)
    places = chain.arc_length[chain.edges] @ edge.values.T
    continued = _continued(model, mesh, chain, places.ravel(), sampled.reshape(len(sampled), -1))
    excess = _moving_cubic(*continued, chain.arc_length)

    normals, tangents = chain.normals, left_of(chain.normals)
    traction = np.tensordot(mixes, model.tractions(chain.name, mesh.nodes[chain.nodes], normals), 1)
    if reaction is not None:
        traction += reaction
    normal, shear = (
        np.sum(traction * axis, axis=-1, keepdims=True) for axis in (normals, tangents)
    )
    return (
        (excess[..., None] + normal) * dyad(tangents, tangents)
        + normal * dyad(normals, normals)
        + 2 * shear * dyad(normals, tangents)
    )


def _continued(
    model: Model, mesh: Mesh, chain: Chain, places: Floats, samples: Floats
) -> tuple[Floats, Floats]:
    """Carry the samples on past the ends of a closed chain, or across a mirror line."""
    length = chain.length
    if chain.nodes[0] == chain.nodes[-1]:
        return np.concatenate([places - length, places, places + length]), np.tile(samples, 3)
    cuts = mesh.chains_named(*CUTS) if model.section.symmetry.mirrored else []
    pieces = [(places, samples)]
    if any(cut.nodes[-1] == chain.nodes[0] for cut in cuts):
        pieces.insert(0, (-places[::-1], samples[:, ::-1]))
    if any(cut.nodes[0] == chain.nodes[-1] for cut in cuts):
        pieces.append((2 * length - places[::-1], samples[:, ::-1]))
    return np.concatenate([p for p, _ in pieces]), np.hstack([s for _, s in pieces])


def _moving_cubic(places: Floats, samples: Floats, targets: Floats) -> Floats:
    """At each target, a least-squares cubic through the nearest samples."""
    width = min(_WINDOW, len(places))
    first = np.clip(np.searchsorted(places, targets) - width // 2, 0, len(places) - width)
    window = first[:, None] + np.arange(width)
    offsets = places[window] - targets[:, None]
    offsets /= np.abs(offsets).max(axis=1, keepdims=True)
    terms = offsets[..., None] ** np.arange(min(4, width))
    weights = np.linalg.solve(terms.mT @ terms, terms.mT)[:, 0]
    return np.sum(samples[:, window] * weights, axis=-1)
