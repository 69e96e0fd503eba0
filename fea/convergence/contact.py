"""Remeshing an assembly, towards its contact's edges above all, until what is watched converges."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fea.convergence.refine import FEWEST_MESHES, remaining_error
from fea.errors import ConvergenceError, ModelError
from fea.problem.assembly import Assembly, LoadPath
from fea.solver.marching import MAX_CYCLES, march
from fea.solver.system import ContactSystem, Face
from fea.solver.trajectory import Response
from geometry import make_mesh
from geometry.curves import Floats
from geometry.sizing import SizeField, feature_sizes

TOLERANCE_RANGE = (2e-3, 0.5)
MAX_CONTACT_NODES = 3000
_MOST_MESHES = 9
_EDGE_SHRINK, _FOCUS_SHRINK, _LEAST_SHRINK = 0.25, 0.55, 0.85
_ELEMENTS_ACROSS = 24
_MORE_STEPS = 1.35


@dataclass(frozen=True, eq=False)
class Watch:
    """`read` gives values, the size against which their error is judged, and where to refine."""

    read: Callable[[Response], tuple[Floats, Floats | float, Floats]]
    tolerance: float


@dataclass(frozen=True)
class ContactMesh:
    elements: int
    contact_nodes: int
    edge_size: float
    edge_stress: float
    peak_pressure: float


@dataclass(frozen=True, eq=False)
class ContactResult:
    """`responses` are those of the last three meshes, from which any error can be estimated.

    `edge_error` is None where the contact ends at a sharp edge, whose stress is unbounded.
    """

    responses: tuple[Response, ...]
    meshes: tuple[ContactMesh, ...]
    edge_error: float | None
    sizes: SizeField

    @property
    def final(self) -> Response:
        return self.responses[-1]

    def error_of(self, read: Callable[[Response], float]) -> float:
        """The absolute error of anything that is read off a response."""
        return float(remaining_error(np.array([read(response) for response in self.responses])))


def solve_contact(
    assembly: Assembly,
    path: LoadPath,
    *,
    tolerance: float = 0.02,
    edge_size: float | None = None,
    steps: int = 4,
    watches: Mapping[str, Watch] | None = None,
) -> ContactResult:
    """Refine until the largest surface stress meets `tolerance`, or down to `edge_size`.

    `steps` is the number of load steps between two turning points on the first mesh. It grows
    with each mesh, so that the errors cover it too.
    """
    _check(path, tolerance, steps)
    watches = watches or {}
    base = _first_sizes(assembly)
    size = assembly.first_size or float(base(_joints(assembly)).min()) / 2
    if edge_size is not None:
        size = max(size, edge_size / _EDGE_SHRINK**2)
    sizes = base.with_points(
        *_band(assembly, _joints(assembly), size, assembly.first_size is not None)
    )
    responses: list[Response] = []
    meshes: list[ContactMesh] = []
    readings: dict[str, list[Floats]] = {name: [] for name in watches}
    for _ in range(_MOST_MESHES):
        response = _respond(assembly, sizes, path, round(steps * _MORE_STEPS ** len(meshes)))
        responses = [*responses[1 - FEWEST_MESHES :], response]
        meshes.append(_summary(response, size))
        edge_error, sharp = _edge_error(meshes), _ends_sharply(response)
        edges_done = size <= edge_size * 1.001 if edge_size else sharp or edge_error <= tolerance
        errors, unmet = {}, []
        for name, watch in watches.items():
            values, scale, focus = watch.read(response)
            readings[name].append(values)
            errors[name] = remaining_error(np.array(readings[name])) / scale
            if not np.all(errors[name] <= watch.tolerance):
                unmet.append(name)
                base = base.with_points(focus, base(focus) * _FOCUS_SHRINK / _LEAST_SHRINK)
        if edges_done and not unmet and len(meshes) >= FEWEST_MESHES:
            return ContactResult(
                tuple(responses), tuple(meshes), None if sharp else edge_error, sizes
            )
        if len(meshes) < FEWEST_MESHES or not edges_done:
            size = max(size * _EDGE_SHRINK, edge_size or 0.0)
        base = replace(base.scaled(_LEAST_SHRINK), grading=base.grading * 0.95)
        sizes = _towards_edges(response, base, sizes, size, _ELEMENTS_ACROSS * 1.25 ** len(meshes))
    what = f"'{unmet[0]}'" if unmet else "the stress at the contact's edge"
    reached = np.max(errors[unmet[0]]) if unmet else edge_error
    raise ConvergenceError(
        f"{what} did not reach its tolerance in {_MOST_MESHES} meshes: its error is {reached:.2g}"
    )


def _check(path: LoadPath, tolerance: float, steps: int) -> None:
    if not TOLERANCE_RANGE[0] <= tolerance <= TOLERANCE_RANGE[1]:
        raise ModelError(f"must lie within {TOLERANCE_RANGE}", "tolerance")
    if not 1 <= steps <= 100:
        raise ModelError("must lie between 1 and 100", "steps")
    if path.cycles is not None and not 0 <= path.cycles <= MAX_CYCLES:
        raise ModelError(f"the limit is {MAX_CYCLES}", "cycles")


def _respond(assembly: Assembly, sizes: SizeField, path: LoadPath, steps: int) -> Response:
    meshes = {n: make_mesh(m.shape, sizes, m.support_points) for n, m in assembly.models.items()}
    first = next(iter(assembly.models))
    edges = [touch.edge for touch in assembly.touches] or assembly.models[first].contact_edges
    if sum(len(chain.nodes) for chain in meshes[first].chains_named(*edges)) > MAX_CONTACT_NODES:
        raise ConvergenceError(
            f"the contact needs more than the limit of {MAX_CONTACT_NODES} nodes"
        )
    system = ContactSystem(assembly, meshes)
    return Response(system, march(system, path, steps))


def _summary(response: Response, size: float) -> ContactMesh:
    return ContactMesh(
        elements=sum(len(body.mesh.triangles) for body in response.system.bodies.values()),
        contact_nodes=len(response.system.areas),
        edge_size=size,
        edge_stress=max(float(surface.stress[..., 0].max()) for surface in response.surfaces),
        peak_pressure=max(float(response.tractions(step)[0].max()) for step in response.last_cycle),
    )


def _edge_error(meshes: list[ContactMesh]) -> float:
    """A small tension is judged against the pressure beside it."""
    scale = max(abs(meshes[-1].edge_stress), meshes[-1].peak_pressure / 2)
    return float(remaining_error(np.array([mesh.edge_stress for mesh in meshes]))) / scale


def _ends_sharply(response: Response) -> bool:
    """Whether the contact reaches the end of its edge, other than on a mirror line."""
    system = response.system
    model, mesh = system.bodies[system.first].model, system.bodies[system.first].mesh
    held = [chain.nodes for chain in mesh.chains if not model.is_free(chain.name)]
    for face in system.faces:
        ends = np.array([0, -1])
        open_ended = ~np.isin(face.interface.nodes[ends], np.concatenate([[-1], *held]))
        if any(
            (step.status.closed[face.rows][ends] & open_ended).any() for step in response.last_cycle
        ):
            return True
    return False


def _first_sizes(assembly: Assembly) -> SizeField:
    fields = [feature_sizes(m.section.region, m.support_points) for m in assembly.models.values()]
    merged = fields[0].with_points(fields[-1].points, fields[-1].sizes)
    return replace(merged, largest=max(field.largest for field in fields))


def _joints(assembly: Assembly) -> Floats:
    """Where the first body's contact changes curvature, or else where it ends."""
    model = next(iter(assembly.models.values()))
    edges = [touch.edge for touch in assembly.touches] or model.contact_edges
    curves = [curve for edge in edges for curve in model.section.curves_named(edge)]
    starts, ends = (np.array([curve.point(t) for curve in curves]) for t in (0.0, 1.0))
    inner = (
        np.linalg.norm(starts[:, None] - ends, axis=-1).min(axis=1)
        < 1e-6 * model.section.region.size
    )
    return starts[inner] if assembly.touches and inner.any() else np.vstack([starts, ends])


def _band(assembly: Assembly, centres: Floats, size: float, wide: bool) -> tuple[Floats, Floats]:
    """Sizes along the contact on both sides of some points."""
    offsets = size * np.arange(-12, 13) if wide else np.zeros(1)
    tangents = np.array([[-t.normal[1], t.normal[0]] for t in assembly.touches] or [[0.0, 0.0]])
    nearest = tangents[(centres[:, 0] < 0) * (len(tangents) - 1)]
    points = (centres[:, None] + offsets[:, None] * nearest[:, None]).reshape(-1, 2)
    return points, np.full(len(points), size)


def _towards_edges(
    response: Response, base: SizeField, before: SizeField, size: float, divisions: float
) -> SizeField:
    """Resolve the contact, and close in on its edges and on those of its stick zone."""
    sizes = base
    for face in response.system.faces:
        loaded = [step for step in response.last_cycle[1:] if step.turning]
        most = max(step.forces[face.rows].sum() for step in loaded)
        for step in [s for s in loaded if s.forces[face.rows].sum() > 0.5 * most][-4:]:
            contact = response.extent(face, step.status.closed)
            assert contact is not None
            across = max((contact[1] - contact[0]) / divisions, size)
            sizes = sizes.with_points(*_along(face, np.arange(*contact, across), across))
            stuck = response.extent(face, step.status.sticks) or ()
            for place, wanted in [
                *((x, size) for x in contact),
                *((x, max(size, across / 12)) for x in stuck),
            ]:
                # The edge is only known to within the last mesh's element.
                doubt = float(before(_along(face, np.array([place]), wanted)[0])[0])
                local = max(wanted, doubt * _EDGE_SHRINK / 2)
                sizes = sizes.with_points(
                    *_along(face, place + np.arange(-doubt, doubt, local), local)
                )
    return sizes


def _along(face: Face, positions: Floats, size: float) -> tuple[Floats, Floats]:
    points = np.column_stack([np.interp(positions, face.positions, axis) for axis in face.points.T])
    return points, np.full(len(points), size)
