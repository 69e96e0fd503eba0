"""Solving a part with a crack in it."""

import math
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
from fea.solver.elastic import displacements_by_load, solve
from fea.solver.marching import march
from fea.space.space import Space
from geometry import Mesh, make_mesh
from geometry.crack import Crack, Tip, cracked_mesh
from geometry.curves import Floats, Ints, left_of
from geometry.section import CRACK, Section
from geometry.sizing import Coarseness, SizeField

_FAR_FROM_THE_CRACK = Coarseness(math.radians(40), 0.65, 1.0, edges_per_curve=2)
_CONTACT_STEPS = 5
_CONTACT_CYCLES = 2


@dataclass(frozen=True, eq=False)
class CrackSolution:
    """The stress intensity of one crack. Each row is a load, or a step of a contact's last cycle.

    K is that of faces that may pass through each other: a negative K_I means that they close.

    Attributes
    ----------
    crack : geometry.Crack
        What was solved.
    tips : list of geometry.Tip
        Its one or two tips.
    by_contour : ndarray
        K in MPa·√mm from each ring of the interaction integral. Axes are ring, row, tip and
        mode.
    openings : ndarray
        For each row, the gaps between the faces at points along the crack, in mm.
    mesh : geometry.Mesh
        The cracked mesh.
    displacements : ndarray
        For each row, at the nodes, in mm.
    """

    crack: Crack
    tips: list[Tip]
    by_contour: Floats
    openings: Floats
    mesh: Mesh
    displacements: Floats

    @property
    def k(self) -> Floats:
        """K_I and K_II in MPa·√mm. Axes are row, tip and mode."""
        return self.by_contour.mean(axis=0)

    def spread(self, mix: Floats) -> float:
        """Between the contours for a `mix` of the rows, as a share of the largest K."""
        k = np.tensordot(self.by_contour, mix, ([1], [0]))
        return float(np.ptp(k, axis=0).max() / max(np.linalg.norm(k, axis=-1).max(), 1e-300))

    def faces_overlap(self, mix: Floats) -> bool:
        """Whether the faces pass through each other under a `mix` of the rows."""
        gaps = mix @ self.openings
        return bool(gaps.min() < -0.01 * np.abs(gaps).max())


@dataclass(frozen=True, eq=False)
class CrackedModel:
    """One elastic body, in which any crack can be solved.

    Parameters
    ----------
    model : Model
        The uncracked part.
    """

    model: Model

    @property
    def section(self) -> Section:
        """The uncracked section."""
        return self.model.section

    def solve(self, crack: Crack, fineness: float = 1.0) -> CrackSolution:
        """The stress intensity of a `crack`. `fineness` is a factor on all element sizes."""
        model = self.model
        far, near = self._sizes
        reach = max(6 * crack.length, self.section.region.size / 10)
        close = np.linalg.norm(near.points - crack.points[0], axis=1) < reach
        sizes = far.with_points(near.points[close], near.sizes[close])
        mesh = cracked_mesh(self.section, crack, sizes, model.support_points, fineness)
        body, moved, _ = displacements_by_load(model, mesh)
        return _solution(model, body.space, crack, moved, np.eye(len(moved)))

    @cached_property
    def _sizes(self) -> tuple[SizeField, SizeField]:
        """Far from a crack and near one. The error of a singular point reaches far."""
        model, near, far = (
            self.model,
            first_sizes(self.model),
            first_sizes(self.model, _FAR_FROM_THE_CRACK),
        )
        coarse = solve(model, make_mesh(model.shape, far, model.support_points))
        points = np.reshape([point.location for point in singular_points(coarse)], (-1, 2))
        return far.with_points(points, near(points) / 10), near


@dataclass(frozen=True, eq=False)
class CrackedContact:
    """One body of an assembly, with the contact solved anew for every crack.

    Parameters
    ----------
    uncracked : ContactResult
        The converged contact without a crack.
    path : LoadPath
        The loads over time.
    body : str
        The name of the body that cracks.
    """

    uncracked: ContactResult
    path: LoadPath
    body: str

    @property
    def model(self) -> Model:
        """That of the body that cracks."""
        return self.uncracked.final.system.assembly.models[self.body]

    @property
    def section(self) -> Section:
        """Its uncracked section."""
        return self.model.section

    def solve(self, crack: Crack, fineness: float = 1.0) -> CrackSolution:
        """The stress intensity of a `crack`. `fineness` is a factor on all element sizes."""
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
