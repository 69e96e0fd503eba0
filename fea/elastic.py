"""The linear elastic solve: one factorization, and one right side for each load."""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from fea.cholesky import Cholesky
from fea.constraints import (
    constrain,
    describe_free_motion,
    free_axes,
    held_by_edges,
    support_nodes,
)
from fea.elements import EdgeQuadrature, Quadrature
from fea.errors import ConvergenceError, ModelError
from fea.model import Model
from fea.recovery import patch_recovery, surface_recovery
from fea.solution import Solution
from geometry import Mesh, make_mesh
from geometry.curves import Floats

_LARGEST_RESIDUAL = 1e-5


def solve(model: Model, mesh: Mesh | None = None) -> Solution:
    """Solve on one mesh, by default a coarse one. `peak_stress` and `probe` refine it."""
    mesh = mesh or make_mesh(model.shape, marks=model.support_points)
    constraints = constrain(model, mesh)
    motions = constraints.free_motions
    if len(motions) and model.section.anchor is None:
        raise ModelError(
            f"the body is free to move: {describe_free_motion(mesh, motions)}", "supports"
        )
    quadrature = Quadrature.of(mesh)
    stiffness = quadrature.stiffness(model.law.stiffness)
    restrained = model.law.restrained_stress(model.temperature_rises(quadrature.points))
    forces = applied_forces(model, quadrature)
    forces -= np.array([quadrature.internal_force(stress) for stress in restrained])

    # The anchor takes whatever would drive a free motion, and on average it stays still.
    shares = anchor_shares(model, mesh)
    grip = anchor_grip(shares, motions)
    unbalance = np.einsum("lnd,mnd->lm", forces, motions)
    reaction = -np.tensordot(unbalance, grip, axes=1)
    forces += reaction
    displacements = _displacements(stiffness, pinned(constraints.basis, motions), forces)
    displacements -= np.tensordot(np.einsum("lnd,mnd->lm", displacements, grip), motions, axes=1)

    strains = np.array([quadrature.strain(u) for u in displacements])
    sampled = strains @ model.law.stiffness + restrained
    stresses = patch_recovery(quadrature, sampled)
    misfits = quadrature.values @ stresses[:, mesh.triangles] - sampled
    anchor_traction = reaction / np.where(shares > 0, shares, 1.0)
    surfaces = surface_recovery(model, mesh, displacements, stresses, anchor_traction)
    return Solution(
        model=model,
        mesh=mesh,
        factors=np.ones(len(model.loads)),
        load_displacements=displacements,
        load_stresses=stresses,
        load_surface_stresses=surfaces,
        element_errors=np.sqrt(np.einsum("leqi,eq->e", misfits**2, quadrature.weights)),
        loaded_supports=_loaded_supports(model, mesh, stiffness, displacements, forces),
        unbalance=_unbalance(model, reaction),
    )


def applied_forces(model: Model, quadrature: Quadrature) -> Floats:
    """Body forces and tractions at the nodes, per unit thickness, for each load."""
    mesh = quadrature.mesh
    forces = np.array(
        [quadrature.nodal_force(load.body_force(model, quadrature.points)) for load in model.loads]
    )
    for load, force in zip(model.loads, forces, strict=True):
        for chain in mesh.chains_named(load.loaded_edge or ""):
            edge = EdgeQuadrature.of(mesh, chain)
            edge.add_nodal_force(force, load.traction(model, edge.points, edge.normals))
    return forces


def anchor_grip(shares: Floats, motions: Floats) -> Floats:
    """Forces spread over the anchor edge; each does unit work in its own free motion only."""
    spread = motions * shares
    work = np.einsum("mnd,knd->mk", spread, motions)
    return np.tensordot(np.linalg.inv(work), spread, axes=1)


def pinned(basis: sp.csr_matrix, motions: Floats) -> sp.csr_matrix:
    """Drop one unknown for each free motion. Balanced loads put no force on these pins."""
    if not len(motions):
        return basis
    reduced = motions.reshape(len(motions), -1) @ basis
    _, order = scipy.linalg.qr(reduced, mode="r", pivoting=True)
    return basis[:, np.sort(order[len(motions) :])]


def anchor_shares(model: Model, mesh: Mesh) -> Floats:
    """The length of anchor edge that each node stands for."""
    shares = np.zeros((len(mesh.nodes), 2))
    for chain in mesh.chains_named(model.section.anchor or ""):
        edge = EdgeQuadrature.of(mesh, chain)
        edge.add_nodal_force(shares, np.ones_like(edge.points))
    return shares


def _displacements(stiffness: sp.csr_matrix, basis: sp.csr_matrix, forces: Floats) -> Floats:
    system = basis.T @ stiffness @ basis
    right_sides = basis.T @ forces.reshape(len(forces), -1).T
    unknowns = Cholesky(system).solve(right_sides)
    residual = np.linalg.norm(system @ unknowns - right_sides)
    if not residual <= _LARGEST_RESIDUAL * np.linalg.norm(right_sides):
        raise ConvergenceError("the equations are too ill-conditioned: is the body barely held?")
    return (basis @ unknowns).T.reshape(forces.shape)


def _loaded_supports(
    model: Model, mesh: Mesh, stiffness: sp.csr_matrix, displacements: Floats, forces: Floats
) -> Floats:
    """The point supports that carry a force of their own, beyond that of a supported edge."""
    if not model.point_supports:
        return np.empty((0, 2))
    nodes = support_nodes(model, mesh)
    reactions = (stiffness @ displacements.reshape(len(forces), -1).T).T.reshape(forces.shape)
    axes, free = free_axes(*held_by_edges(model, mesh), len(mesh.nodes))
    own = np.einsum("lnd,nda->lna", (reactions - forces)[:, nodes], axes[nodes]) * free[nodes]
    carried = np.abs(own).max(axis=2) > 1e-5 * np.abs(forces).sum(axis=(1, 2))[:, None]
    return mesh.nodes[nodes[carried.any(axis=0)]]


def _unbalance(model: Model, reaction: Floats) -> float:
    whole = np.sum(model.section.symmetry.transforms() @ reaction.sum(axis=(0, 1)), axis=0)
    return float(np.linalg.norm(whole)) * model.shape.thickness
