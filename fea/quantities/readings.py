"""Peak stress and probes in a contact, which does not scale with its loads.

Each picks one body's field out of every trajectory, and reads it as it would any elastic field.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fea.convergence.contact import ContactQuantity, ContactResult
from fea.convergence.loop import Estimate
from fea.convergence.series import FieldSeries, Series
from fea.convergence.singular import singular_points, stress_jumps
from fea.problem.loads import Pull
from fea.quantities.nominal import nominal_rule
from fea.quantities.peak_result import Peak
from fea.quantities.peak_search import PeakSearch
from fea.quantities.probing import Readings, read_probes
from fea.solver.trajectory import Step, Trajectory
from fea.tensors import component
from geometry.curves import Floats, Point, left_of


def _fields(
    series: Series[Trajectory], body: str, step_of: Callable[[Trajectory], Step]
) -> FieldSeries:
    fields = tuple(each.field(body, step_of(each)) for each in series.solutions)
    return FieldSeries(
        fields, False, tuple(singular_points(fields[-1])), tuple(stress_jumps(fields[-1]))
    )


def _pull(trajectory: Trajectory, step: Step) -> float:
    """The force along y that the contacts carry, in N, with that of their mirror images."""
    system, (pressure, shear) = trajectory.system, np.split(step.forces, 2)
    mirrored = system.bodies[system.first].model.section.symmetry.mirrored
    return float(pressure @ system.normals[:, 1] - shear @ system.normals[:, 0]) * (1 + mirrored)


def _worst(estimates: Sequence[Estimate[Any]]) -> Estimate[Any]:
    focus = np.vstack(
        [each.focus for each in estimates if not each.error <= each.tolerance] or [np.empty((0, 2))]
    )
    return replace(max(estimates, key=lambda each: each.error), focus=focus)


@dataclass(frozen=True, eq=False)
class Fillets:
    """The edges to search on each body, for the highest stress of the last cycle."""

    edges: dict[str, list[str]]

    def watch(self, tolerance: float) -> ContactQuantity:
        return lambda series: _worst([self.peak(series, body, tolerance) for body in self.edges])

    def peak(
        self,
        series: Series[Trajectory],
        body: str,
        tolerance: float,
        nominal_stress: float | None = None,
        section: tuple[Point, Point] | None = None,
    ) -> Estimate[Peak]:
        steps = {
            each: each.last_cycle[int(self.histories(each, body)[0].max(axis=1).argmax())]
            for each in series.solutions
        }
        fields, pulls = _fields(series, body, steps.__getitem__), {}
        for field, (trajectory, step) in zip(fields.solutions, steps.items(), strict=True):
            if not any(isinstance(load, Pull) for load in field.model.loads):
                pulls[field] = np.eye(len(field.factors))[-1] * _pull(trajectory, step)
        found = PeakSearch(
            self.edges[body], tolerance, nominal_rule(nominal_stress, section, pulls)
        )(fields)
        # Ripple in the contact's tractions reaches a fillet too, and does not shrink steadily.
        stated = max(found.result.error, tolerance / 2)
        return replace(found, result=replace(found.result, error=stated))

    def histories(self, trajectory: Trajectory, body: str) -> tuple[Floats, Floats]:
        """The stress along the surface (step, node), and the nodes' places."""
        mesh = trajectory.system.bodies[body].mesh
        chains = mesh.chains_named(*self.edges[body])
        tangents = left_of(np.vstack([chain.normals for chain in chains]))
        stress = np.hstack([trajectory.chain_stress(body, chain) for chain in chains])
        places = mesh.nodes[np.concatenate([chain.nodes for chain in chains])]
        kept = np.ones(len(places), dtype=bool)
        for point in singular_points(trajectory.field(body, trajectory.peak)):
            kept &= np.linalg.norm(places - point.location, axis=1) > 2 * point.reach
        return component(stress, tangents, tangents)[:, kept], places[kept]


def converged_peaks(
    result: ContactResult,
    fillets: Fillets,
    nominal_stress: float | None,
    section: tuple[Point, Point] | None,
    tolerance: float,
) -> dict[str, Peak]:
    """Each body's peak, with the errors of the last three meshes."""
    return {
        b: fillets.peak(Series(result.responses), b, tolerance, nominal_stress, section).result
        for b in fillets.edges
    }


@dataclass(frozen=True, eq=False)
class Probes:
    """Points, each read at the peak load in the body that is named for it."""

    points: Sequence[Point]
    bodies: Sequence[str]

    def watch(self, tolerance: float) -> ContactQuantity:
        return lambda series: _worst([*self._by_body(series, tolerance).values()])

    def readings(self, result: ContactResult) -> Readings:
        found = {
            body: each.result for body, each in self._by_body(Series(result.responses), 0.0).items()
        }
        queues = {body: iter(each.readings) for body, each in found.items()}
        return replace(found[self.bodies[0]], readings=tuple(next(queues[b]) for b in self.bodies))

    def _by_body(
        self, series: Series[Trajectory], tolerance: float
    ) -> dict[str, Estimate[Readings]]:
        return {
            body: read_probes(
                _fields(series, body, lambda trajectory: trajectory.peak),
                [
                    point
                    for point, holder in zip(self.points, self.bodies, strict=True)
                    if holder == body
                ],
                tolerance,
            )
            for body in dict.fromkeys(self.bodies)
        }
