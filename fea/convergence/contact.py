"""Remeshing an assembly, towards its contact's edges above all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fea.convergence.loop import Estimate, converge
from fea.convergence.series import FEWEST_MESHES, Series
from fea.errors import ModelError
from fea.problem.assembly import Assembly
from fea.problem.path import LoadPath
from fea.solver.marching import MAX_CYCLES, march
from fea.solver.system import Face
from fea.solver.trajectory import Trajectory
from geometry import make_mesh
from geometry.curves import Floats
from geometry.sizing import SizeField, feature_sizes

ContactQuantity = Callable[[Series[Trajectory]], Estimate[Any]]
TOLERANCE_RANGE = (2e-3, 0.5)
MAX_CONTACT_NODES = 3000
_MOST_MESHES = 9
_EDGE_SHRINK, _FOCUS_SHRINK, _LEAST_SHRINK = 0.25, 0.55, 0.85
_ELEMENTS_ACROSS = 24
_MORE_STEPS = 1.35


@dataclass(frozen=True, eq=False)
class Watch:
    """Values of a contact solution that `solve_contact` must converge.

    Parameters
    ----------
    read : callable
        From a `Trajectory`, it gives the values, the size against which their error is judged, and
        the points (rows of x and y) at which to refine for them.
    tolerance : float
        The error to reach, as a share of that size.
    """

    read: Callable[[Trajectory], tuple[Floats, Floats | float, Floats]]
    tolerance: float

    def __call__(self, series: Series[Trajectory]) -> Estimate[Floats]:
        values, scale, focus = self.read(series.last)
        error = np.max(series.error(lambda each: self.read(each)[0]) / scale)
        best = np.array2string(np.asarray(values), precision=5, threshold=6)
        return Estimate(values, float(error), self.tolerance, focus, "a watched value", best)


@dataclass(frozen=True)
class ContactMesh:
    """One mesh on the way to a contact solution.

    Attributes
    ----------
    elements, contact_nodes : int
        Its size.
    edge_size : float
        That of the elements at the contact's edges, in mm.
    edge_stress, peak_pressure : float
        The largest stress along the surface and the largest pressure in the last cycle, in MPa.
    """

    elements: int
    contact_nodes: int
    edge_size: float
    edge_stress: float
    peak_pressure: float


@dataclass(frozen=True, eq=False)
class ContactResult:
    """What `solve_contact` found.

    Attributes
    ----------
    responses : tuple of Trajectory
        Those of the last three meshes, from which any error can be estimated.
    meshes : tuple of ContactMesh
        Every mesh that was tried.
    edge_error : float or None
        The relative error of the stress at the contact's edge. None where the contact ends at a
        sharp edge, whose stress is unbounded.
    sizes : geometry.SizeField
        The element sizes of the last mesh.
    """

    responses: tuple[Trajectory, ...]
    meshes: tuple[ContactMesh, ...]
    edge_error: float | None
    sizes: SizeField

    @property
    def final(self) -> Trajectory:
        """That of the finest mesh."""
        return self.responses[-1]

    def error_of(self, read: Callable[[Trajectory], float]) -> float:
        """The absolute error of the number that `read` gives for the final trajectory."""
        return float(Series(self.responses).error(read))


def solve_contact(
    assembly: Assembly,
    path: LoadPath,
    *,
    tolerance: float = 0.02,
    edge_size: float | None = None,
    steps: int = 4,
    watches: Mapping[str, ContactQuantity] | None = None,
    edge_stress: bool = True,
) -> ContactResult:
    """Elastic bodies in contact with Coulomb friction, along a load path, refined to a tolerance.

    Parameters
    ----------
    assembly : Assembly
        The bodies and their contacts.
    path : LoadPath
        The loads over time.
    tolerance : float
        The relative error to reach in the stress at the contact's edge, from 0.002 to 0.5.
    edge_size : float, optional
        In place of that, the element size to reach at the contact's edges, in mm.
    steps : int
        The load steps between two turning points on the first mesh. They grow in number with each
        mesh, so that the errors cover them too.
    watches : mapping of str to Watch, optional
        Further values to converge, by name.
    edge_stress : bool
        If false, only the watches decide when to stop, and the edge stress keeps whatever error it
        has then.

    Returns
    -------
    ContactResult

    Raises
    ------
    ConvergenceError
        If a tolerance is not met within nine meshes and 3,000 contact nodes.

    Examples
    --------
    Hertz's peak pressure under this steel cylinder is 849 MPa.

    >>> import fea, geometry
    >>> shape, steel = geometry.FrettingPad(50, 60, 200, thickness=1), fea.Material(206_000, 0.3)
    >>> pad = fea.pad_assembly(shape, steel, steel, friction=0, normal=1000, plane="strain")
    >>> found = fea.solve_contact(pad, fea.LoadPath.ramp(), edge_size=0.02)
    >>> print(f"{found.meshes[-1].peak_pressure:.0f}")
    849
    """
    _check(path, tolerance, steps)
    if assembly.friction is None:
        assembly = replace(assembly, friction=0.0)
    refinement = ContactRefinement(assembly, path, steps, edge_size)

    def edge(series: Series[Trajectory]) -> Estimate[float | None]:
        mesh = refinement.meshes[-1]
        # A small tension is judged against the pressure beside it.
        error = float(series.error(_edge_stress)) / max(
            abs(mesh.edge_stress), mesh.peak_pressure / 2
        )
        found = None if _ends_sharply(series.last) else error
        miss, aim = (found or 0.0) * edge_stress, tolerance
        if edge_size:
            miss, aim = mesh.edge_size / edge_size - 1, 1e-3
        name, value = "the stress at the contact's edge", f"{mesh.edge_stress:.5g} MPa"
        miss = miss if series.has_estimate else np.inf
        return Estimate(found, miss, aim, np.empty((0, 2)), name, value, at_contact_edge=True)

    def named(name: str, watch: ContactQuantity) -> ContactQuantity:
        return lambda series: replace(watch(series), name=f"'{name}'")

    found = converge(refinement, edge, *(named(*each) for each in (watches or {}).items()))
    return ContactResult(
        refinement.solved, tuple(refinement.meshes), found[0].result, refinement.sizes
    )


class ContactRefinement:
    """Each mesh is finer everywhere, and takes more load steps."""

    budget = f"{_MOST_MESHES} meshes and {MAX_CONTACT_NODES:,} contact nodes"

    def __init__(
        self, assembly: Assembly, path: LoadPath, steps: int, edge_size: float | None
    ) -> None:
        self._assembly, self._path, self._steps, self._least = (
            assembly,
            path,
            steps,
            edge_size or 0.0,
        )
        self._base, joints = _first_sizes(assembly), _joints(assembly)
        size = assembly.first_size or float(self._base(joints).min()) / 2
        self._size = max(size, self._least / _EDGE_SHRINK**2)
        wide = assembly.first_size is not None
        self.sizes = self._base.with_points(*_band(assembly, joints, self._size, wide))
        self.solved: tuple[Trajectory, ...] = ()
        self.meshes: list[ContactMesh] = []

    def refined(self, unmet: Sequence[Estimate[Any]]) -> Series[Trajectory] | None:
        if len(self.meshes) == _MOST_MESHES:
            return None
        if unmet:
            self._shrink(unmet)
        models = self._assembly.models
        meshes = {n: make_mesh(m.shape, self.sizes, m.support_points) for n, m in models.items()}
        chains = [
            chain
            for body, _, edge, _ in self._assembly.contacts
            for chain in meshes[body].chains_named(*models[body].section.parts(edge))
        ]
        if sum(len(chain.nodes) for chain in chains) > MAX_CONTACT_NODES:
            return None
        steps = round(self._steps * _MORE_STEPS ** len(self.meshes))
        found = march(self._assembly, meshes, self._path, steps)
        elements = sum(len(mesh.triangles) for mesh in meshes.values())
        pressure = max(float(found.tractions(step)[0].max()) for step in found.last_cycle)
        self.meshes.append(
            ContactMesh(
                elements, len(found.system.areas), self._size, _edge_stress(found), pressure
            )
        )
        self.solved = (*self.solved[1 - FEWEST_MESHES :], found)
        return Series(self.solved)

    def _shrink(self, unmet: Sequence[Estimate[Any]]) -> None:
        focus, base = np.vstack([each.focus for each in unmet]), self._base
        base = base.with_points(focus, base(focus) * _FOCUS_SHRINK / _LEAST_SHRINK)
        self._base = replace(base.scaled(_LEAST_SHRINK), grading=base.grading * 0.95)
        if any(each.at_contact_edge for each in unmet):
            self._size = max(self._size * _EDGE_SHRINK, self._least)
        divisions = _ELEMENTS_ACROSS * 1.25 ** len(self.meshes)
        self.sizes = _towards_edges(self.solved[-1], self._base, self.sizes, self._size, divisions)


def _check(path: LoadPath, tolerance: float, steps: int) -> None:
    if not TOLERANCE_RANGE[0] <= tolerance <= TOLERANCE_RANGE[1]:
        raise ModelError(f"must lie within {TOLERANCE_RANGE}", "tolerance")
    if not 1 <= steps <= 100:
        raise ModelError("must lie between 1 and 100", "steps")
    if path.cycles is not None and not 0 <= path.cycles <= MAX_CYCLES:
        raise ModelError(f"the limit is {MAX_CYCLES}", "cycles")


def _edge_stress(trajectory: Trajectory) -> float:
    return max(float(surface.stress[..., 0].max()) for surface in trajectory.surfaces)


def _ends_sharply(trajectory: Trajectory) -> bool:
    """Whether the contact reaches the end of its edge, other than on a mirror line."""
    for face in trajectory.system.faces:
        body = trajectory.system.bodies[face.body]
        held = [chain.nodes for chain in body.mesh.chains if not body.model.is_free(chain.name)]
        ends = np.array([0, -1])
        open_ended = ~np.isin(face.interface.nodes[ends], np.concatenate([[-1], *held]))
        if any(
            (step.status.closed[face.rows][ends] & open_ended).any()
            for step in trajectory.last_cycle
        ):
            return True
    return False


def _first_sizes(assembly: Assembly) -> SizeField:
    fields = [feature_sizes(m.section.region, m.support_points) for m in assembly.models.values()]
    points, sizes = np.vstack([f.points for f in fields]), np.concatenate([f.sizes for f in fields])
    return SizeField(points, sizes, max(field.largest for field in fields))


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
    trajectory: Trajectory, base: SizeField, before: SizeField, size: float, divisions: float
) -> SizeField:
    """Resolve the contact, and close in on its edges and on those of its stick zone."""
    sizes = base
    for face in trajectory.system.faces:
        loaded = [step for step in trajectory.last_cycle[1:] if step.turning]
        most = max(step.forces[face.rows].sum() for step in loaded)
        for step in [s for s in loaded if s.forces[face.rows].sum() > 0.5 * most][-4:]:
            contact = trajectory.extent(face, step.status.closed)
            assert contact is not None
            across = max((contact[1] - contact[0]) / divisions, size)
            sizes = sizes.with_points(*_along(face, np.arange(*contact, across), across))
            stuck = trajectory.extent(face, step.status.sticks) or ()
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
