"""gmsh fills polygons with graded triangles."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from geometry import gmsh_session
from geometry.curves import Floats, Ints
from geometry.errors import MeshingError
from geometry.gmsh_session import scratch_model

__all__ = ["scratch_model", "triangulate"]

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
    tags, coordinates, corner_tags = gmsh_session.run(
        _generate,
        [(polygon - origin) / scale for polygon in polygons],
        (marks - origin) / scale,
        (cells - origin) / scale,
        cell_sizes / scale,
    )
    order = np.argsort(tags)
    vertices = origin + scale * coordinates.reshape(-1, 3)[order, :2]
    vertices[: len(boundary)] = boundary
    return vertices, np.searchsorted(tags[order], corner_tags).reshape(-1, 3)


def _generate(
    gmsh: Any, polygons: list[Floats], marks: Floats, cells: Floats, sizes: Floats
) -> tuple[Ints, Floats, Ints]:
    try:
        _add_surface(gmsh, polygons, marks)
        with _background_sizes(gmsh, cells, sizes):
            gmsh.model.mesh.generate(2)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        _, corner_tags = gmsh.model.mesh.getElementsByType(_TRIANGLE)
    except Exception as error:  # gmsh raises nothing more specific
        raise MeshingError(f"gmsh could not mesh the shape: {error}") from error
    return np.array(tags), np.array(coordinates), np.array(corner_tags)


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
