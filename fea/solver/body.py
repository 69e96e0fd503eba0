"""One elastic body on one mesh: its forces, its factorization, and fields from displacements."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from fea.errors import ConvergenceError
from fea.problem.model import Model
from fea.solver.cholesky import Cholesky, inverse_block
from fea.solver.constraints import constrain, free_axes, held_by_edges, support_nodes
from fea.solver.recovery import patch_recovery, surface_recovery
from fea.solver.solution import Solution
from fea.space.elements import EdgeQuadrature, Quadrature, chain_lengths, sum_into
from geometry import Mesh
from geometry.curves import Floats
from geometry.mesh import Chain

_LARGEST_ROUNDING = 1e-4  # of the displacement


class Body:
    """Forces are per unit thickness, with axes (load, node, direction).

    `motions` are the rigid motions that no support and no anchor holds. An anchor takes whatever
    would drive a rigid motion, and on average it stays still.
    """

    def __init__(self, model: Model, mesh: Mesh) -> None:
        self.model, self.mesh = model, mesh
        self.quadrature = Quadrature.of(mesh)
        constraints = constrain(model, mesh)
        self.basis = pinned(constraints.basis, constraints.free_motions)
        count = len(constraints.free_motions) if model.section.anchor else 0
        self._anchored, self.motions = np.split(constraints.free_motions, [count])
        self._anchor_chains = mesh.chains_named(model.section.anchor or "")
        self._anchor_lengths = chain_lengths(mesh, self._anchor_chains)[:, None]
        spread = self._anchored * self._anchor_lengths
        work = np.einsum("mnd,knd->mk", spread, self._anchored)
        self._anchor_forces = np.tensordot(np.linalg.inv(work), spread, axes=1)

        applied = _applied_forces(model, self.quadrature)
        drive = np.einsum("lnd,mnd->lm", applied, self._anchored)
        self._reactions = -np.tensordot(drive, self._anchor_forces, axes=1)
        self.mechanical_forces = applied + self._reactions

    @cached_property
    def stiffness(self) -> sp.csr_matrix:
        return self.quadrature.stiffness(self.model.law.stiffness)

    @cached_property
    def forces(self) -> Floats:
        """With the forces that stand for a temperature."""
        thermal = [self.quadrature.internal_force(stress) for stress in self._restrained_stress]
        return self.mechanical_forces - np.array(thermal)

    def displacements(self, forces: Floats) -> Floats:
        """Under each set of forces (first axis), with `motions` pinned."""
        system, factor = self._system, self._factor
        right_sides = self.basis.T @ forces.reshape(len(forces), -1).T
        unknowns = factor.solve(right_sides)
        correction = factor.solve(right_sides - system @ unknowns)
        if not np.linalg.norm(correction) <= _LARGEST_ROUNDING * np.linalg.norm(unknowns):
            raise ConvergenceError(
                "rounding swamps the solve: the body is too slender, or barely held"
            )
        found = (self.basis @ (unknowns + correction)).T.reshape(forces.shape)
        return self.centred(found)

    def centred(self, displacements: Floats) -> Floats:
        drift = np.tensordot(displacements, self._anchor_forces, ([-2, -1], [1, 2]))
        return displacements - np.tensordot(drift, self._anchored, axes=1)

    def flexibility(self, rows: sp.csr_matrix) -> Floats:
        """rows · K⁻¹ · rowsᵀ."""
        reduced = rows @ self.basis
        touched = np.unique(reduced.indices)
        return reduced[:, touched] @ inverse_block(self._system, touched) @ reduced[:, touched].T

    def solution(
        self, displacements: Floats, contact: Mapping[Chain, Floats] | None = None
    ) -> Solution:
        """`contact` gives each load's traction at the nodes of the chains that touch something."""
        model, mesh, quadrature = self.model, self.mesh, self.quadrature
        strains = np.array([quadrature.strain(u) for u in displacements])
        sampled = strains @ model.law.stiffness + self._restrained_stress
        stresses = patch_recovery(quadrature, sampled)
        misfits = quadrature.values @ stresses[:, mesh.triangles] - sampled
        found = dict(contact or {})
        for chain in self._anchor_chains:
            found[chain] = self._reactions[:, chain.nodes] / self._anchor_lengths[chain.nodes]
        surfaces = surface_recovery(model, mesh, displacements, stresses, found)
        shaft = model.section.symmetry.transforms() @ self._reactions.sum(axis=(0, 1))
        return Solution(
            model=model,
            mesh=mesh,
            factors=np.ones(len(model.loads)),
            load_displacements=displacements,
            load_stresses=stresses,
            load_surface_stresses=surfaces,
            element_errors=np.sqrt(np.einsum("leqi,eq->e", misfits**2, quadrature.weights)),
            load_point_reactions=self._point_reactions(displacements, contact or {}),
            load_sizes=np.abs(self.forces).sum(axis=(1, 2)),
            contact_tractions=dict(contact or {}),
            unbalance=float(np.linalg.norm(shaft.sum(axis=0))) * model.shape.thickness,
        )

    @cached_property
    def _restrained_stress(self) -> Floats:
        rises = self.model.temperature_rises(self.quadrature.points)
        return self.model.law.restrained_stress(rises)

    @cached_property
    def _system(self) -> sp.csr_matrix:
        return self.basis.T.tocsr() @ self.stiffness @ self.basis

    @cached_property
    def _factor(self) -> Cholesky:
        return Cholesky(self._system)

    def _point_reactions(self, displacements: Floats, contact: Mapping[Chain, Floats]) -> Floats:
        """Each point support's own force, beyond that of a supported edge through it."""
        model, mesh, forces = self.model, self.mesh, self.forces.copy()
        if not model.point_supports:
            return np.empty((len(forces), 0, 2))
        for chain, traction in contact.items():
            forces[:, chain.nodes] += traction * chain_lengths(mesh, [chain])[chain.nodes, None]
        nodes = support_nodes(model, mesh)
        inner = (self.stiffness @ displacements.reshape(len(forces), -1).T).T.reshape(forces.shape)
        axes, free = free_axes(*held_by_edges(model, mesh), len(mesh.nodes))
        return np.einsum("lnd,nda->lna", (inner - forces)[:, nodes], axes[nodes]) * free[nodes]


def pinned(basis: sp.csr_matrix, motions: Floats) -> sp.csr_matrix:
    """Drop one unknown for each free motion. Balanced loads put no force on these pins."""
    if not len(motions):
        return basis
    reduced = (motions.reshape(len(motions), -1) @ basis) / np.ravel(basis.power(2).sum(axis=0))
    _, order = scipy.linalg.qr(reduced, mode="r", pivoting=True)
    return basis[:, np.sort(order[len(motions) :])]


def _applied_forces(model: Model, quadrature: Quadrature) -> Floats:
    mesh = quadrature.mesh
    forces = np.array(
        [quadrature.nodal_force(load.body_force(model, quadrature.points)) for load in model.loads]
    )
    for load, force in zip(model.loads, forces, strict=True):
        if (carried := load.carried_stress(quadrature.points)) is not None:
            local = np.einsum(
                "eqij,eqnj,eq->eni", carried, quadrature.gradients, quadrature.weights
            )
            force -= sum_into(mesh.triangles, local, len(mesh.nodes))
        for chain in mesh.chains_named(*model.loaded_edges(load)):
            edge = EdgeQuadrature.of(mesh, chain)
            edge.add_nodal_force(force, load.traction(model, edge.points, edge.normals))
    return forces
