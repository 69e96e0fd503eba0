"""What is read off one march: tractions, slip, and stress at and under the surface."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from fea.solver.marching import Step, cycle_steps, slip_history
from fea.solver.recovery import free_surface
from fea.solver.solution import Solution
from fea.solver.system import ContactSystem, Face
from fea.space.elements import strain_matrix
from fea.space.locate import Locator
from fea.tensors import transformed
from geometry.curves import Floats, left_of
from geometry.mesh import Chain

Regime = Literal["stick", "partial slip", "gross slip"]
# A slip zone counts once it covers this share of the contact, or this many nodes that never part.
_NEGLIGIBLE_SLIP_ZONE, _RESOLVED_SLIP_ZONE = 0.02, 5


@dataclass(frozen=True, eq=False)
class Surface:
    """One body's side of a face over the last cycle; axes are (step, node, component).

    `stress` is in the surface's frame: along it, normal to it, and shear. `frames` holds those
    two directions for each node.
    """

    body: str
    face: Face
    points: Floats
    positions: Floats
    frames: Floats
    stress: Floats
    slip: Floats


@dataclass(frozen=True, eq=False)
class Response:
    """With no cycles, the way up counts as the last cycle."""

    system: ContactSystem
    steps: list[Step]

    @cached_property
    def last_cycle(self) -> list[Step]:
        return cycle_steps(self.steps, self.steps[-1].cycle)

    @property
    def peak(self) -> Step:
        return self.steps[-1]

    def tractions(self, step: Step) -> tuple[Floats, Floats]:
        """Pressure, and shear on the first body."""
        pressure, shear = np.split(step.forces, 2)
        return pressure / self.system.areas, shear / self.system.areas

    def extent(self, face: Face, flags: np.ndarray) -> tuple[float, float] | None:
        """The first and last position of a face's flagged nodes, reaching halfway to the next."""
        inside = np.flatnonzero(flags[face.rows])
        if not len(inside):
            return None
        places = face.positions
        borders = np.concatenate([places[:1], (places[1:] + places[:-1]) / 2, places[-1:]])
        return float(borders[inside[0]]), float(borders[inside[-1] + 1])

    @property
    def main_face(self) -> Face:
        """The one that carries most at the peak."""
        return max(self.system.faces, key=lambda face: round(self.peak.forces[face.rows].sum(), 3))

    def slip_amplitude(self, cycle: int) -> float:
        """Half the largest range of slip in a cycle; on the way up, all of it."""
        ranges = np.ptp(slip_history(cycle_steps(self.steps, cycle)), axis=0)
        return float(ranges.max()) / (2 if cycle else 1)

    @property
    def regime(self) -> Regime:
        if not self.system.assembly.friction:
            return "gross slip"
        areas, shares, nodes = self.system.areas, [0.0], 0
        never_part = np.all([step.status.closed for step in self.last_cycle], axis=0)
        for step in self.last_cycle[1:]:
            slips = step.status.closed & (np.abs(step.status.pull) == 1)
            nodes = max(nodes, int((slips & never_part).sum()) if step.cycle else 0)
            for face in self.system.faces:
                if (touching := areas[face.rows] @ step.status.closed[face.rows]) > 0:
                    if not step.status.sticks[face.rows].any():
                        return "gross slip"
                    shares.append(areas[face.rows] @ slips[face.rows] / touching)
        partial = max(shares) > _NEGLIGIBLE_SLIP_ZONE or nodes >= _RESOLVED_SLIP_ZONE
        return "partial slip" if partial else "stick"

    def field(self, body: str, step: Step) -> Solution:
        system, forces = self.system, step.forces[None]
        displacements = system.load_displacements(body).copy()
        displacements[-1] = system.contact_displacements(body, forces, step.amplitudes[None])[0]
        padding = ((len(displacements) - 1, 0), (0, 0), (0, 0))
        tractions = {c: np.pad(t, padding) for c, t in system.tractions(body, forces).items()}
        factors = system.mixes(body, step.channels[None])[0]
        factors[-1] = 1.0
        return system.bodies[body].solution(displacements, tractions).with_factors(factors)

    def displacement_history(self, body: str) -> tuple[Floats, Floats]:
        """The mix of a body's loads, and its displacement, at each step of the last cycle."""
        return self._histories[body][:2]

    def chain_stress(self, body: str, chain: Chain) -> Floats:
        """(σxx, σyy, σxy) at a free chain's nodes, at each step of the last cycle."""
        mixes, displacements, tractions = self._histories[body]
        piece = self.system.bodies[body]
        return free_surface(
            piece.model, piece.mesh, chain, displacements, tractions.get(chain), mixes
        )

    def stress_inside(self, body: str, points: Floats) -> Floats:
        """The elements' own stress at points of a body, at each step of the last cycle."""
        mixes, displacements, _ = self._histories[body]
        model, mesh = self.system.bodies[body].model, self.system.bodies[body].mesh
        nodes, gradients = Locator(mesh).gradients(points)
        moved = displacements[:, nodes].reshape(len(mixes), len(points), 12)
        strain = np.einsum("pid,spd->spi", strain_matrix(gradients), moved)
        return strain @ model.law.stiffness + model.law.restrained_stress(
            mixes @ model.temperature_rises(points)
        )

    @cached_property
    def surfaces(self) -> list[Surface]:
        return [
            self._surface(body, face)
            for body in self.system.assembly.fretted
            for face in self.system.faces
        ]

    @cached_property
    def _histories(self) -> dict[str, tuple[Floats, Floats, dict[Chain, Floats]]]:
        system = self.system
        channels, forces, amplitudes = (
            np.array([getattr(step, key) for step in self.last_cycle])
            for key in ("channels", "forces", "amplitudes")
        )
        histories = {}
        for body in system.bodies:
            mixes = system.mixes(body, channels)
            displacements = np.tensordot(mixes, system.load_displacements(body), axes=1)
            displacements += system.contact_displacements(body, forces, amplitudes)
            histories[body] = mixes, displacements, system.tractions(body, forces)
        return histories

    def _surface(self, body: str, face: Face) -> Surface:
        system, mesh = self.system, self.system.bodies[body].mesh
        own = body == system.first
        chains = face.interface.chains if own else mesh.runs_named(face.name)[0]
        nodes = np.concatenate([chain.nodes for chain in chains])
        kept = np.sort(np.unique(nodes, return_index=True)[1])[:: 1 if own else -1]
        normals = np.vstack([chain.normals for chain in chains])[kept]
        frames = np.stack([left_of(normals) * (1 if own else -1), normals], axis=1)
        stress = np.hstack([self.chain_stress(body, chain) for chain in chains])[:, kept]
        points, slip = mesh.nodes[nodes[kept]], slip_history(self.last_cycle)[:, face.rows]
        positions = face.positions
        if not own:
            slip, positions = (system.across(face, values, points) for values in (slip, positions))
            positions[[0, -1]] = face.positions[[0, -1]]
        return Surface(body, face, points, positions, frames, transformed(stress, frames), slip)
