"""Gmsh's mesh files.

gmsh reads format 4 whole. In format 2 each element carries its own group, which gmsh would spread
over a whole curve, so meshio reads that.
"""

import contextlib
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from geometry import gmsh_session
from geometry.curves import Floats, Ints
from geometry.errors import GeometryError, MeshingError
from geometry.files.boundary import ForeignMesh, Side
from geometry.files.text import decoded

_FORMAT = re.compile(rb"\$MeshFormat\s+(\d)")
_SURFACE_NODES = {"triangle": (3, 6), "quad": (4, 8, 9)}
# An element's dimension and kind, the elements' nodes, and the names of their groups.
Block = tuple[int, str, Ints, list[str]]


def read_msh(path: Path) -> ForeignMesh:
    data = path.read_bytes()
    if (text := decoded(data)) is not None:  # else it is binary
        data = text.encode()
    header = _FORMAT.search(data, 0, 2000)
    if not header or b"$EndElements" not in data:
        raise GeometryError("this is not a whole Gmsh mesh of format 2 or 4")
    # Whatever stands before the header is dropped: gmsh would run it as a script.
    with gmsh_session.lone_copy(data[header.start() :], "mesh.msh") as copy:
        try:
            nodes, blocks = (
                _by_meshio(copy) if header[1] == b"2" else gmsh_session.run_apart(_by_gmsh, copy)
            )
        except MeshingError:
            raise GeometryError("this Gmsh mesh is damaged") from None
    surfaces, regions = [], set()
    groups: dict[str, set[Side]] = {}
    for dimension, kind, elements, names in blocks:
        if dimension == 1:
            for name in names:
                groups.setdefault(name, set()).update(map(tuple, np.sort(elements[:, :2]).tolist()))
        elif dimension == 2 and elements.shape[1] in _SURFACE_NODES.get(kind, ()):
            surfaces.append(elements)
            regions.add(tuple(names))
        elif dimension:
            cause = (
                "the mesh is 3D" if dimension == 3 else "only linear and quadratic ones are read"
            )
            raise GeometryError(f"it holds {kind} elements of {elements.shape[1]} nodes: {cause}")
    listed = ", ".join(sorted({name for names in regions for name in names})[:8])
    note = f"The mesh has several regions ({listed}). All get the case's material and thickness."
    return ForeignMesh(nodes, _each_once(surfaces), groups, notes=[note] * (len(regions) > 1))


def _each_once(blocks: list[Ints]) -> list[Ints]:
    """Format 2 repeats an element for each of its groups."""
    widths = sorted({block.shape[1] for block in blocks})
    return [np.unique(np.vstack([b for b in blocks if b.shape[1] == n]), axis=0) for n in widths]


def _by_gmsh(gmsh: Any, path: str) -> tuple[Floats, list[Block]]:
    try:
        gmsh.merge(path)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        order = np.argsort(tags)
        return coordinates.reshape(-1, 3)[order], list(_gmsh_blocks(gmsh, tags[order]))
    except Exception as error:  # gmsh raises nothing more specific
        cause = str(error).replace(path, "it")
        raise GeometryError(f"this Gmsh mesh is damaged: {cause}") from None
    finally:
        for view in gmsh.view.getTags():  # results that were stored with the mesh
            gmsh.view.remove(view)


def _gmsh_blocks(gmsh: Any, node_tags: Ints) -> Iterator[Block]:
    model = gmsh.model
    for dimension, entity in model.getEntities():
        groups = map(abs, model.getPhysicalGroupsForEntity(dimension, entity))
        names = [model.getPhysicalName(dimension, group) or str(group) for group in groups]
        # A line between two partitions bears the groups of the surface that it cuts.
        names *= model.getParent(dimension, entity)[0] in (-1, dimension)
        kinds, _, nodes = model.mesh.getElements(dimension, entity)
        for kind, tags in zip(kinds, nodes, strict=True):
            title, _, _, count, *_ = model.mesh.getElementProperties(kind)
            shape = title.split()[0].lower().replace("quadrilateral", "quad")
            yield dimension, shape, np.searchsorted(node_tags, tags).reshape(-1, count), names


def _by_meshio(path: str) -> tuple[Floats, list[Block]]:
    import meshio

    try:
        with contextlib.redirect_stderr(io.StringIO()):
            mesh = meshio.gmsh.read(path)
        titles = {(int(d), int(tag)): name for name, (tag, d) in mesh.field_data.items()}
        tags = mesh.cell_data.get("gmsh:physical") or [np.zeros(len(c)) for c in mesh.cells]
        return mesh.points, [
            (
                cells.dim,
                cells.type.rstrip("0123456789"),
                cells.data[own == tag].astype(np.int64),
                [titles.get((cells.dim, abs(tag)), str(abs(tag)))] * bool(tag),
            )
            for cells, own in zip(mesh.cells, tags, strict=True)
            for tag in map(int, np.unique(own))
        ]
    except (Exception, SystemExit) as error:  # meshio fails in many ways
        raise GeometryError(f"this Gmsh mesh is damaged ({type(error).__name__})") from None
