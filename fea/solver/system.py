"""An assembly on given meshes, condensed once onto its interface."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from fea.errors import ModelError
from fea.problem.assembly import Assembly
from fea.problem.loads import Load
from fea.solver.body import Body
from fea.solver.constraints import describe_free_motion, split_motions
from fea.solver.coulomb import Condensed
from fea.solver.interface import Interface, along
from geometry import Mesh
from geometry.curves import Floats, left_of
from geometry.mesh import Chain


@dataclass(frozen=True, eq=False)
class Face:
    """One unbroken stretch of contact. `rows` are its places among all the interface's nodes,
    in order along it; `positions` measure that way from its middle."""

    name: str
    rows: slice
    interface: Interface
    positions: Floats

    @property
    def points(self) -> Floats:
        return self.interface.mesh.nodes[self.interface.nodes]


class ContactSystem:
    """Forces here are whole forces in N, not forces per unit thickness."""

    def __init__(self, assembly: Assembly, meshes: Mapping[str, Mesh]) -> None:
        self.assembly = assembly
        # The last, empty load of each body stands for what the contact does to it.
        self.bodies = {
            name: Body(replace(model, loads=[*model.loads, Load()]), meshes[name])
            for name, model in assembly.models.items()
        }
        self.first, *others = self.bodies
        self.faces = _faces(assembly, self.bodies[self.first])
        self.normals = np.vstack([face.interface.normals for face in self.faces])
        self.areas = np.concatenate([face.interface.lengths for face in self.faces])
        self.areas *= assembly.models[self.first].shape.thickness

        averages = {self.first: sp.vstack([face.interface.own for face in self.faces])}
        for name in others:
            averages[name] = -sp.vstack([_facing(face, meshes[name]) for face in self.faces])
        axes = (-self.normals, left_of(self.normals))
        self.rows = {
            name: sp.vstack([along(axis, average) for axis in axes], format="csr")
            for name, average in averages.items()
        }
        self.initial = np.zeros(2 * len(self.areas))
        if others:
            apart = np.sum([self.rows[n] @ meshes[n].nodes.ravel() for n in self.bodies], axis=0)
            self.initial[: len(self.areas)] = apart[: len(self.areas)]

        body = self.bodies[self.first]
        rigid = self.rows[self.first] @ body.motions.reshape(-1, body.mesh.nodes.size).T
        if len(free := split_motions(body.motions, rigid.T)[1]):
            raise ModelError(
                f"the body is free to move: {describe_free_motion(body.mesh, free)}", "supports"
            )
        flexibility = sum(
            b.flexibility(self.rows[n]) / b.model.shape.thickness for n, b in self.bodies.items()
        )
        flexibility = np.ascontiguousarray(flexibility)
        # Where a support already holds a node, give the contact some slack: the support takes all.
        usual = np.median(own := flexibility.diagonal())
        held = np.flatnonzero((own < 1e-9 * usual) & (np.abs(rigid).sum(axis=1) < 1e-9))
        flexibility[held, held] = usual
        self.condensed = Condensed(flexibility, rigid, assembly.friction)

        self._by_load = {name: b.displacements(b.forces) for name, b in self.bodies.items()}
        self.free_movement = sum(
            self.mixes(name, np.eye(2)) @ u.reshape(len(u), -1) @ self.rows[name].T
            for name, u in self._by_load.items()
        )
        drives = np.einsum("lnd,mnd->lm", body.forces, body.motions) * body.model.shape.thickness
        self.drive = self.mixes(self.first, np.eye(2)) @ drives

    def mixes(self, body: str, channels: Floats) -> Floats:
        return np.pad(self.assembly.mixes(body, channels), ((0, 0), (0, 1)))

    def load_displacements(self, name: str) -> Floats:
        return self._by_load[name]

    def contact_displacements(self, name: str, forces: Floats, amplitudes: Floats) -> Floats:
        """What the contact adds to a body's displacement, for each row of forces."""
        body = self.bodies[name]
        nodal = (forces @ self.rows[name]).reshape(len(forces), -1, 2) / body.model.shape.thickness
        moved = body.displacements(nodal)
        return (
            moved + np.tensordot(amplitudes, body.motions, axes=1) if name == self.first else moved
        )

    def tractions(self, name: str, forces: Floats) -> dict[Chain, Floats]:
        """The contact's traction at the nodes of a body's chains, for each row of forces."""
        pressure, shear = np.split(forces / np.tile(self.areas, 2), 2, axis=1)
        on_first = shear[..., None] * left_of(self.normals) - pressure[..., None] * self.normals
        found: dict[Chain, Floats] = {}
        for face in self.faces:
            if name == self.first:
                found |= face.interface.by_chain(on_first[:, face.rows])
                continue
            body = self.bodies[name]
            thinner = self.assembly.models[self.first].shape.thickness / body.model.shape.thickness
            for chain in body.mesh.chains_named(face.name):
                values = self.across(
                    face, on_first[:, face.rows].swapaxes(1, 2), body.mesh.nodes[chain.nodes]
                )
                found[chain] = found.get(chain, 0.0) - thinner * values.swapaxes(1, 2)
        return found

    def across(self, face: Face, values: Floats, points: Floats) -> Floats:
        """Values at a face's nodes (last axis), at the points that lie opposite."""
        tangent = left_of(face.interface.normals[0])
        ours, theirs = face.points @ tangent, points @ tangent
        rows = [np.interp(theirs, ours, row, 0.0, 0.0) for row in values.reshape(-1, len(ours))]
        return np.reshape(rows, (*values.shape[:-1], len(points)))


def _faces(assembly: Assembly, body: Body) -> list[Face]:
    normals = {touch.edge: touch.normal for touch in assembly.touches}
    faces: list[Face] = []
    for name in normals or body.model.contact_names:
        for chains in body.mesh.runs_named(*body.model.section.parts(name)):
            interface = Interface.along_chains(body.mesh, chains)
            if name in normals:
                interface = replace(
                    interface, normals=np.zeros_like(interface.normals) + normals[name]
                )
            steps = np.linalg.norm(np.diff(body.mesh.nodes[interface.nodes], axis=0), axis=1)
            positions = np.cumsum([0.0, *steps]) - steps.sum() / 2
            start = faces[-1].rows.stop if faces else 0
            faces.append(Face(name, slice(start, start + len(positions)), interface, positions))
    return faces


def _facing(face: Face, mesh: Mesh) -> sp.csr_matrix:
    return face.interface.facing(mesh, mesh.chains_named(face.name))
