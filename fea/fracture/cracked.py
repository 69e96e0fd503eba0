"""Solving a part with a crack in it."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from fea.convergence.contact import ContactResult
from fea.convergence.refine import first_sizes
from fea.convergence.singular import singular_points
from fea.fracture.integral import intensities
from fea.problem.model import Model
from fea.problem.path import LoadPath
from fea.solver.elastic import solve
from fea.solver.marching import march
from fea.space.space import Space
from geometry import Mesh, make_mesh
from geometry.crack import Crack, Tip, cracked_mesh
from geometry.curves import Floats, Ints, left_of
from geometry.section import CRACK, Section
from geometry.sizing import SizeField

_CONTACT_STEPS = 5
_CONTACT_CYCLES = 2


@dataclass(frozen=True, eq=False)
class CrackSolution:
    """Each row is one load, or one step of a contact's last cycle.

    K is that of faces that may pass through each other: a negative K_I means that they close.
    `openings` are the gaps between the faces, at points along the crack.
    """

    crack: Crack
    tips: list[Tip]
    by_contour: Floats
    openings: Floats
    mesh: Mesh
    displacements: Floats

    @property
    def k(self) -> Floats:
        """(row, tip, mode)."""
        return self.by_contour.mean(axis=0)

    def spread(self, mix: Floats) -> float:
        """Between the contours for a mix of the rows, as a share of the largest K."""
        k = np.tensordot(self.by_contour, mix, ([1], [0]))
        return float(np.ptp(k, axis=0).max() / max(np.linalg.norm(k, axis=-1).max(), 1e-300))

    def faces_overlap(self, mix: Floats) -> bool:
        gaps = mix @ self.openings
        return bool(gaps.min() < -0.01 * np.abs(gaps).max())


@dataclass(frozen=True, eq=False)
class CrackedModel:
    """One linear body."""

    model: Model

    @property
    def section(self) -> Section:
        return self.model.section

    def solve(self, crack: Crack, fineness: float = 1.0) -> CrackSolution:
        model = self.model
        mesh = cracked_mesh(self.section, crack, self._sizes, model.support_points, fineness)
        found = solve(model, mesh)
        return _solution(
            model, found.space, crack, found.load_displacements, np.eye(len(model.loads))
        )

    @cached_property
    def _sizes(self) -> SizeField:
        """Graded towards singular points, whose error would otherwise reach the crack."""
        sizes = first_sizes(self.model)
        coarse = solve(self.model, make_mesh(self.model.shape, sizes, self.model.support_points))
        points = np.reshape([point.location for point in singular_points(coarse)], (-1, 2))
        return sizes.with_points(points, sizes(points) / 10)


@dataclass(frozen=True, eq=False)
class CrackedContact:
    """One body of an assembly, with the contact solved anew for every crack."""

    uncracked: ContactResult
    path: LoadPath
    body: str

    @property
    def model(self) -> Model:
        return self.uncracked.final.system.assembly.models[self.body]

    @property
    def section(self) -> Section:
        return self.model.section

    def solve(self, crack: Crack, fineness: float = 1.0) -> CrackSolution:
        assembly, fine = self.uncracked.final.system.assembly, self.uncracked.sizes
        # The crack does not feel detail much smaller than itself.
        least = min(crack.length / 15, self.section.region.size / 1000)
        sizes = SizeField(fine.points, np.maximum(fine.sizes, least), 1.5 * fine.largest)
        meshes = {
            name: cracked_mesh(self.section, crack, sizes, model.support_points, fineness)
            if name == self.body
            else make_mesh(model.shape, sizes.scaled(fineness), model.support_points)
            for name, model in assembly.models.items()
        }
        cycles = min(self.uncracked.final.peak.cycle, _CONTACT_CYCLES)
        response = march(assembly, meshes, replace(self.path, cycles=cycles), _CONTACT_STEPS)
        mixes, moved = response.displacement_history(self.body)
        found = _solution(self.model, response.system.bodies[self.body].space, crack, moved, mixes)
        kept = _fixed_steps(
            np.flatnonzero([s.planned for s in response.last_cycle]), found.k[:, 0, 0]
        )
        return replace(
            found,
            by_contour=found.by_contour[:, kept],
            openings=found.openings[kept],
            displacements=moved[kept],
        )


def _fixed_steps(planned: Ints, k: Floats) -> list[int]:
    """As many steps for every crack: the planned ones, and between them the most extreme."""
    kept = [int(planned[0])]
    for first, last in pairwise(planned):
        between = np.arange(first, last + 1)
        kept += [int(between[np.abs(k[between] - (k[first] + k[last]) / 2).argmax()]), int(last)]
    return kept


def _solution(
    model: Model, space: Space, crack: Crack, moved: Floats, mixes: Floats
) -> CrackSolution:
    mesh, tips = space.mesh, crack.tips(model.section.region)
    by_tip = [intensities(model, space, tip, moved, mixes) for tip in tips]
    faces = mesh.chains_named(CRACK)
    openings = []
    for one, other in zip(faces[: len(faces) // 2], faces[::-1], strict=False):
        across = left_of(left_of(one.normals[0]))
        middle = [
            [np.interp(0.5 * c.length, c.arc_length, u[c.nodes] @ across) for u in moved]
            for c in (one, other)
        ]
        openings.append(np.subtract(middle[0], middle[1]))
        openings.append((moved[:, one.nodes[0]] - moved[:, other.nodes[-1]]) @ across)
    return CrackSolution(crack, tips, np.stack(by_tip, axis=2), np.array(openings).T, mesh, moved)
