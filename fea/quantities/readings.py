"""Peak stress and probes from a contact solution, which does not scale with its loads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fea.convergence.contact import ContactResult, Watch
from fea.convergence.refine import remaining_error
from fea.convergence.singular import SingularPoint, singular_points, stress_jumps
from fea.errors import ModelError, SingularityError
from fea.quantities.hotspot import HotSpot, hot_spot, searched_nodes
from fea.quantities.nominal import section_stresses, shape_stresses
from fea.quantities.peak import MeshStep, Peak, is_beside, refuse_notches
from fea.quantities.probing import Reading, Readings, error_scales
from fea.solver.marching import Step
from fea.solver.solution import Solution
from fea.solver.trajectory import Response
from fea.tensors import component, largest_principal
from geometry import DovetailJoint
from geometry.curves import Floats, Point, left_of

_RIVAL = 0.85
_LEAST_RISE = 2e-3  # of the peak stress


@dataclass(frozen=True, eq=False)
class EdgePeak:
    """The highest stress that one body's edges see during the last cycle."""

    step: Step
    solution: Solution
    spot: HotSpot
    rivals: Floats


@dataclass(frozen=True, eq=False)
class Fillets:
    """The edges to search on each body."""

    edges: dict[str, list[str]]

    def peaks(self, response: Response) -> dict[str, EdgePeak]:
        return {body: self._peak(response, body) for body in self.edges}

    def watch(self, tolerance: float) -> Watch:
        def read(response: Response) -> tuple[Floats, Floats, Floats]:
            peaks = self.peaks(response).values()
            stresses = np.array([peak.spot.stress for peak in peaks])
            return stresses, np.abs(stresses), np.vstack([peak.rivals for peak in peaks])

        return Watch(read, tolerance)

    def histories(self, response: Response, body: str) -> tuple[Floats, Floats]:
        """The stress along the surface (step, node), and the nodes' places."""
        mesh = response.system.bodies[body].mesh
        chains = mesh.chains_named(*self.edges[body])
        tangents = left_of(np.vstack([chain.normals for chain in chains]))
        stress = np.hstack([response.chain_stress(body, chain) for chain in chains])
        nodes = np.concatenate([chain.nodes for chain in chains])
        singular = singular_points(response.field(body, response.peak))
        clear = np.array(
            [np.linalg.norm(mesh.nodes[nodes] - p.location, axis=1) > 2 * p.reach for p in singular]
        )
        kept = clear.reshape(-1, len(nodes)).all(axis=0)
        return component(stress, tangents, tangents)[:, kept], mesh.nodes[nodes[kept]]

    def _peak(self, response: Response, body: str) -> EdgePeak:
        step = response.last_cycle[int(self.histories(response, body)[0].max(axis=1).argmax())]
        solution, edges = response.field(body, step), self.edges[body]
        singular = singular_points(solution)
        refuse_notches(singular, edges)
        searched = searched_nodes(solution, edges, singular, stress_jumps(solution))
        spot = hot_spot(solution, edges, searched)
        if spot.stress <= 1e-4 * np.abs(solution.stress).max():
            raise ModelError(
                "the loads cause no tensile stress there, so there is no peak", "loads"
            )
        margin = 0.25 * max([0.0, *(point.reach for point in singular)])
        for point in singular:
            if is_beside(spot, point, margin):
                searched &= _beyond_the_rise(solution, searched, spot, point)
                spot = hot_spot(solution, edges, searched)
        rivals = searched & (largest_principal(solution.stress) >= _RIVAL * spot.stress)
        return EdgePeak(step, solution, spot, solution.mesh.nodes[rivals])


def _beyond_the_rise(
    solution: Solution, searched: np.ndarray, spot: HotSpot, point: SingularPoint
) -> np.ndarray:
    """Flags for the nodes past the dip between a singular point and its edge's own peak."""
    mesh, parts = solution.mesh, solution.model.section.parts(spot.edge or "")
    gaps = np.linalg.norm(mesh.nodes - point.location, axis=1)
    nodes = np.flatnonzero(searched & searched_nodes(solution, parts, ()))
    nodes = nodes[np.argsort(gaps[nodes])]
    stress = largest_principal(solution.stress[nodes])
    rises = stress - np.minimum.accumulate(stress) > _LEAST_RISE * spot.stress
    if not rises.any():
        raise SingularityError(
            f"there is no Kt: along '{spot.edge}' the stress has no peak of its own, and rises "
            f"without bound towards {point}. In place of [kt] and [initiation], read the stress "
            "at a chosen point with [probe]",
            point.location,
        )
    return gaps >= gaps[nodes[stress[: rises.argmax()].argmin()]]


def converged_peaks(
    result: ContactResult,
    fillets: Fillets,
    shape: object,
    nominal_stress: float | None,
    section: tuple[Point, Point] | None,
) -> dict[str, Peak]:
    """Each body's peak, with the errors of the last three meshes."""
    by_mesh = [fillets.peaks(response) for response in result.responses]
    peaks = {}
    for body in fillets.edges:
        steps = []
        for response, found in zip(result.responses, (each[body] for each in by_mesh), strict=True):
            nominal = nominal_stress or _nominal(response, body, found, shape, section)
            kt = found.spot.stress / nominal if nominal and nominal > 0 else None
            mesh = found.solution.mesh
            steps.append(MeshStep(len(mesh.triangles), mesh.nodes.size, found.spot.stress, kt))
        values = np.array([[step.stress, step.kt or 1.0] for step in steps])
        peaks[body] = Peak(
            stress=found.spot.stress,
            location=found.spot.location,
            edge=found.spot.edge,
            nominal_stress=nominal,
            kt=kt,
            error=float(np.max(remaining_error(values) / values[-1])),
            stress_by_load=found.spot.by_load,
            nominal_by_load=None,
            steps=tuple(steps),
            singular=tuple(singular_points(found.solution)),
            jumps=(),
            solution=found.solution,
        )
    return peaks


def _nominal(
    response: Response,
    body: str,
    found: EdgePeak,
    shape: object,
    section: tuple[Point, Point] | None,
) -> float | None:
    solution = found.solution
    if section is not None:
        return float(solution.mix(section_stresses(solution, *section)))
    if isinstance(shape, DovetailJoint):
        system = response.system
        pressure, shear = np.split(found.step.forces, 2)
        pull = (
            (pressure @ system.normals - shear @ left_of(system.normals))[1] * 2 / len(system.faces)
        )
        return (
            float(pull)
            / (shape.neck_width if body == "blade" else shape.post_width)
            / shape.thickness
        )
    by_load = shape_stresses(solution.model, found.spot.location)
    return None if by_load is None else float(solution.mix(by_load))


@dataclass(frozen=True, eq=False)
class Probes:
    """Points, each read at the peak load in the first body that holds it."""

    points: Sequence[Point]
    bodies: Sequence[str]

    def watch(self, tolerance: float) -> Watch:
        def read(response: Response) -> tuple[Floats, Floats, Floats]:
            values, scales, regular = self._read(response)
            values[~regular, 2:] = 0.0
            models = response.system.assembly.models
            places = [models[b].fold([p])[0] for p, b in zip(self.points, self.bodies, strict=True)]
            return values, scales, np.vstack(places)[regular]

        return Watch(read, tolerance)

    def readings(self, result: ContactResult) -> Readings:
        found = [self._read(response) for response in result.responses]
        values, scales, regular = found[-1]
        errors = remaining_error(np.array([each[0] for each in found]))
        errors[~regular, 2:] = 0.0
        readings = tuple(
            Reading(
                row[:2],
                row[2:] if smooth else None,
                float(error[:2].max()),
                float(error[2:].max()) if smooth else None,
                float(np.max(error / scale)),
            )
            for row, error, scale, smooth in zip(values, errors, scales, regular, strict=True)
        )
        solution = result.final.field(self.bodies[0], result.final.peak)
        return Readings(readings, tuple(singular_points(solution)), solution)

    def _read(self, response: Response) -> tuple[Floats, Floats, np.ndarray]:
        values, scales = np.zeros((2, len(self.points), 5))
        regular = np.ones(len(self.points), dtype=bool)
        for body in set(self.bodies):
            own = np.array(self.bodies) == body
            points, field = np.array(self.points)[own], response.field(body, response.peak)
            moved, stress = field.displacement_at(points), field.stress_at(points)
            values[own] = np.hstack([moved, stress])
            scales[own] = np.repeat(
                np.column_stack(error_scales(field, moved, stress)), [2, 3], axis=1
            )
            rough = [*(point.location for point in singular_points(field)), *stress_jumps(field)]
            gaps = np.linalg.norm(
                field.model.fold(points)[0][:, None] - np.reshape(rough, (-1, 2)), axis=-1
            )
            regular[own] = np.all(gaps > 1e-6 * field.model.section.region.size, axis=1)
        return values, scales, regular
