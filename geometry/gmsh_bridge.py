"""The one place that talks to gmsh: it fills polygons with graded triangles."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from geometry.curves import Floats, Ints
from geometry.errors import MesherUnavailableError, MeshingError

INSTALL_LINE = (
    "sudo apt-get install libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxft2 "
    "libxinerama1 libfontconfig1 libgomp1"
)

# gmsh is one global state.
_LOCK = threading.Lock()
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "Geometry.AutoCoherence": 0,
    "Geometry.Tolerance": 1e-12,
    "Mesh.Algorithm": 6,
    "Mesh.ElementOrder": 1,
    "Mesh.RecombineAll": 0,
    "Mesh.Renumber": 0,
    "Mesh.RandomFactor": 1e-11,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
}
_LINE, _TRIANGLE = 1, 2


def triangulate(
    polygons: list[Floats], marks: Floats, cells: Floats, cell_sizes: Floats
) -> tuple[Floats, Ints]:
    """Vertices and triangles inside the first polygon and outside the others.

    The polygons' vertices are kept, and come first in their given order. `marks` become
    vertices too. The element size is interpolated on square `cells`.
    """
    boundary = np.vstack(polygons)
    # gmsh's tolerances suit a model of unit size at the origin.
    origin, scale = boundary.mean(axis=0), float(np.ptp(boundary, axis=0).max())
    with scratch_model() as gmsh:
        try:
            _add_surface(gmsh, [(p - origin) / scale for p in polygons], (marks - origin) / scale)
            with _background_sizes(gmsh, (cells - origin) / scale, cell_sizes / scale):
                gmsh.model.mesh.generate(2)
            tags, coordinates, _ = gmsh.model.mesh.getNodes()
            _, corner_tags = gmsh.model.mesh.getElementsByType(_TRIANGLE)
        except Exception as error:  # gmsh raises nothing more specific
            raise MeshingError(f"gmsh could not mesh the shape: {error}") from error
    order = np.argsort(tags)
    vertices = origin + scale * coordinates.reshape(-1, 3)[order, :2]
    vertices[: len(boundary)] = boundary
    return vertices, np.searchsorted(tags[order], corner_tags).reshape(-1, 3)


def _add_surface(gmsh: Any, polygons: list[Floats], marks: Floats) -> None:
    first_tag, loops = 1, []
    for polygon in polygons:
        curve = gmsh.model.addDiscreteEntity(1)
        tags = np.arange(first_tag, first_tag + len(polygon))
        first_tag += len(polygon)
        in_space = np.column_stack([polygon, np.zeros(len(polygon))])
        gmsh.model.mesh.addNodes(1, curve, tags, in_space.ravel())
        segments = np.column_stack([tags, np.roll(tags, -1)])
        gmsh.model.mesh.addElementsByType(curve, _LINE, [], segments.ravel())
        loops.append(gmsh.model.geo.addCurveLoop([curve]))
    surface = gmsh.model.geo.addPlaneSurface(loops)
    embedded = [gmsh.model.geo.addPoint(x, y, 0.0) for x, y in marks]
    gmsh.model.geo.synchronize()
    gmsh.model.mesh.embed(0, embedded, 2, surface)


@contextmanager
def _background_sizes(gmsh: Any, cells: Floats, sizes: Floats) -> Iterator[None]:
    view = gmsh.view.add("sizes")
    try:
        rows = np.hstack([cells[..., 0], cells[..., 1], np.zeros_like(sizes), sizes])
        gmsh.view.addListData(view, "SQ", len(rows), rows.ravel())
        field = gmsh.model.mesh.field.add("PostView")
        gmsh.model.mesh.field.setNumber(field, "ViewTag", view)
        gmsh.model.mesh.field.setAsBackgroundMesh(field)
        yield
    finally:
        gmsh.view.remove(view)


@contextmanager
def scratch_model() -> Iterator[Any]:
    """A model of our own, leaving the options and models of a calling script as they were."""
    gmsh = _load()
    with _LOCK:
        if not gmsh.isInitialized():
            gmsh.initialize(readConfigFiles=False, interruptible=False)
        callers_model = gmsh.model.getCurrent()
        callers_options = {name: gmsh.option.getNumber(name) for name in _OPTIONS}
        for name, value in _OPTIONS.items():
            gmsh.option.setNumber(name, value)
        gmsh.model.add("rotorlife")
        try:
            yield gmsh
        finally:
            gmsh.model.remove()
            gmsh.model.setCurrent(callers_model)
            for name, value in reversed(callers_options.items()):
                gmsh.option.setNumber(name, value)


def _load() -> Any:
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise MesherUnavailableError(
            f"gmsh cannot be loaded ({error}). On Debian or Ubuntu, install the system libraries "
            f"that it needs with:\n  {INSTALL_LINE}\nCases without a [geometry] run without it."
        ) from error
    return gmsh
