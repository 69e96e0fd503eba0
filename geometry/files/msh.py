"""Gmsh's mesh files. meshio reads them, so that gmsh never opens what might be a script."""

import contextlib
import io
from pathlib import Path
from typing import Any
from unittest.mock import patch

import meshio
import numpy as np
from meshio.gmsh import _gmsh41

from geometry.errors import GeometryError
from geometry.files.boundary import ForeignMesh, Side
from geometry.mesh import Mesh

_SURFACES = ("triangle", "triangle6", "quad", "quad8", "quad9")


def read_msh(path: Path) -> ForeignMesh:
    data = path.read_bytes()
    if b"$MeshFormat" not in data[:2000] or b"$EndElements" not in data:
        raise GeometryError("this is not a whole Gmsh mesh")
    try:
        with (
            contextlib.redirect_stderr(io.StringIO()),
            patch.object(_gmsh41, "Mesh", _with_whole_tags),
        ):
            mesh = meshio.gmsh.read(path)
    except (Exception, SystemExit) as error:  # meshio fails in many ways
        if "parametric" in str(error):
            raise GeometryError("save it without Mesh.SaveParametric") from None
        raise GeometryError(f"this Gmsh mesh is damaged ({type(error).__name__})") from None
    names = {int(tag): name for name, (tag, dimension) in mesh.field_data.items() if dimension == 1}
    blocks = []
    groups: dict[str, set[Side]] = {}
    for index, cells in enumerate(mesh.cells):
        physical, surface = (
            tags[index]
            if len(tags := mesh.cell_data.get(key, ())) == len(mesh.cells)
            else np.zeros(len(cells))
            for key in ("gmsh:physical", "gmsh:geometrical")
        )
        if cells.type in _SURFACES:
            # Format 2.2 repeats an element for each of its groups.
            blocks += [
                np.unique(cells.data[surface == tag], axis=0).astype(np.int64)
                for tag in set(surface)
            ]
        elif cells.type.startswith("line"):
            sides = [(min(a, b), max(a, b)) for a, b in cells.data[:, :2].tolist()]
            for side, tag in zip(sides, map(int, physical), strict=True):
                if tag:
                    groups.setdefault(names.get(tag, str(tag)), set()).add(side)
            for name in set(names.values()) & set(mesh.cell_sets):
                groups.setdefault(name, set()).update(sides[i] for i in mesh.cell_sets[name][index])
        elif cells.type != "vertex":
            kind = (
                "the mesh is 3D"
                if cells.dim == 3
                else "only linear and quadratic elements are read"
            )
            raise GeometryError(f"{kind}: it holds {cells.type} elements")
    return ForeignMesh(mesh.points, blocks, groups)


def _with_whole_tags(points: Any, cells: Any, cell_data: Any, **rest: Any) -> meshio.Mesh:
    """meshio fails on a file saved with SaveAll, where only some blocks have a physical tag."""
    whole = {key: tags for key, tags in cell_data.items() if len(tags) == len(cells)}
    return meshio.Mesh(points, cells, cell_data=whole, **rest)


def write_msh(mesh: Mesh, names: dict[str, str], path: Path) -> None:
    """Format 2.2, which the most programs read."""
    tags = {name: tag for tag, name in enumerate(dict.fromkeys(names.values()), 1)}
    body = len(tags) + 1
    elements = [
        (8, tags[names[chain.name]], row)
        for chain in mesh.chains
        for row in chain.nodes[chain.edges[:, [0, 2, 1]]]
    ] + [(9, body, row) for row in mesh.triangles]
    sections = {
        "PhysicalNames": [f'1 {tag} "{name}"' for name, tag in tags.items()]
        + [f'2 {body} "(part)"'],
        "Nodes": [f"{i} {x!r} {y!r} 0" for i, (x, y) in enumerate(mesh.nodes.tolist(), 1)],
        "Elements": [
            f"{i} {kind} 2 {tag} {tag} {' '.join(map(str, row + 1))}"
            for i, (kind, tag, row) in enumerate(elements, 1)
        ],
    }
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for title, rows in sections.items():
        lines += [f"${title}", str(len(rows)), *rows, f"$End{title}"]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
