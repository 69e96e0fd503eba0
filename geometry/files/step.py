"""The profile in a STEP file, in millimetres: a flat face, or a section through a solid."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from geometry import gmsh_session
from geometry.curves import Curve, Floats
from geometry.errors import GeometryError, MeshingError
from geometry.files.arcs import arcs_along
from geometry.files.text import without_mark

_AXES = "xyz"
_MOST_LISTED = 12
_FLAT = 1e-6


@dataclass(frozen=True, eq=False)
class _Face:
    """A flat face. `number` counts all faces from 1, and the plane is `normal`·x = `level`."""

    number: int
    tag: int
    area: float
    normal: Floats
    level: float

    def __str__(self) -> str:
        return f"{self.number} ({self.area:.5g} mm², {_plane_name(self.normal, self.level)})"


def read_step(
    path: Path, face: int | None, cut: Mapping[str, float] | None, thickness: float
) -> tuple[list[Curve], list[str]]:
    """The profile's curves, and notes on where it was taken."""
    data = without_mark(path.read_bytes()).strip()
    data = re.sub(rb"(?s)\A(?:/\*.*?\*/\s*)+", b"", data)
    if not data.startswith(b"ISO-10303-21") or b"END-ISO-10303-21" not in data[-200:]:
        raise GeometryError("this is not a whole STEP file")
    if cut is not None and (face is not None or len(cut) != 1 or not set(cut) <= set(_AXES)):
        raise GeometryError("give one of x, y and z, as { z = 5 }, and no `face`", "cut")
    with gmsh_session.lone_copy(data, "part.step") as copy:
        try:
            return gmsh_session.run_apart(_profile, copy, face, cut and dict(cut), thickness)
        except MeshingError:
            raise GeometryError("this STEP file cannot be read") from None


def _profile(
    gmsh: Any, path: str, face: int | None, cut: dict[str, float] | None, thickness: float
) -> tuple[list[Curve], list[str]]:
    try:
        gmsh.option.setNumber("Geometry.Tolerance", 1e-8)  # gmsh's own, for OpenCASCADE
        gmsh.model.occ.importShapes(path, format="step")
        gmsh.model.occ.synchronize()
        if cut:
            return _section(gmsh, *next(iter(cut.items())))
        return _face_or_extrusion(gmsh, face, thickness)
    except GeometryError:
        raise
    except Exception:  # gmsh raises nothing more specific
        raise GeometryError("this STEP file cannot be read") from None


def _face_or_extrusion(
    gmsh: Any, number: int | None, thickness: float
) -> tuple[list[Curve], list[str]]:
    tags, solids = [tag for _, tag in gmsh.model.getEntities(2)], gmsh.model.getEntities(3)
    flat = [face for pair in enumerate(tags, 1) if (face := _flat_face(gmsh, *pair))]
    notes = []
    if number is not None:
        face = next((each for each in flat if each.number == number), None)
        if face is None:
            raise GeometryError(f"face {number} is not flat, or not there. {_listed(flat)}", "face")
    elif not tags:
        return _traced(gmsh, gmsh.model.getEntities(1), np.eye(3)[2]), []
    elif not solids and len(flat) == len(tags) and _in_one_plane(flat):
        if len(tags) > 1:  # each face comes with its own copy of an edge that two share
            gmsh.model.occ.removeAllDuplicates()
            gmsh.model.occ.synchronize()
        edges, normal = _edges(gmsh, gmsh.model.getEntities(2)), flat[0].normal
        return _traced(gmsh, edges, normal), list(filter(None, [_axes_note(normal)]))
    elif not solids:
        raise GeometryError(f"its faces are not in one plane. Choose a `face`. {_listed(flat)}")
    elif len(solids) == 1 and (found := _extrusion(gmsh, tags, flat, thickness)):
        face, depth = found
        if not math.isclose(depth, thickness, rel_tol=1e-3):
            notes.append(
                f"The solid is {depth:.6g} mm thick, and the case's {thickness:g} mm is used."
            )
    else:
        box = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3)).T.round(4) + 0.0
        spans = ", ".join(
            f"{a} from {low:g} to {high:g}" for a, (low, high) in zip(_AXES, box, strict=True)
        )
        raise GeometryError(
            f"it is 3D, and no plain extrusion. Choose a section with `cut`, as {{ z = "
            f"{box[2].mean():g} }}: it spans {spans}. Or choose a `face`. {_listed(flat)}"
        )
    notes.insert(
        0, f"The profile is the STEP file's face {face}. {_axes_note(face.normal)}".strip()
    )
    return _traced(gmsh, _edges(gmsh, [(2, face.tag)]), face.normal), notes


def _in_one_plane(faces: list[_Face]) -> bool:
    first, reach = faces[0], _FLAT * math.sqrt(sum(face.area for face in faces))
    return all(
        abs(face.normal @ first.normal) > 1 - _FLAT and abs(face.level - first.level) <= reach
        for face in faces
    )


def _listed(flat: list[_Face]) -> str:
    largest = sorted(flat, key=lambda face: -round(face.area, 6))[:_MOST_LISTED]
    return (
        f"The largest flat faces are {', '.join(map(str, largest))}" if flat else "No face is flat"
    )


def _normals(gmsh: Any, tag: int) -> Floats:
    """On a grid over a face."""
    low, high = gmsh.model.getParametrizationBounds(2, tag)
    shares = np.reshape(np.meshgrid(*[[0.07, 0.29, 0.53, 0.71, 0.94]] * 2), (2, -1)).T
    return np.reshape(gmsh.model.getNormal(tag, (low + shares * (high - low)).ravel()), (-1, 3))


def _flat_face(gmsh: Any, number: int, tag: int) -> _Face | None:
    normals = _normals(gmsh, tag)
    if not np.abs(normals - normals[0]).max() < _FLAT:
        return None
    normal = normals[0] * np.sign(normals[0][np.abs(normals[0]).round(6).argmax()])
    level = float(normal @ gmsh.model.occ.getCenterOfMass(2, tag))
    return _Face(number, tag, gmsh.model.occ.getMass(2, tag), normal, level)


def _extrusion(
    gmsh: Any, tags: list[int], flat: list[_Face], thickness: float
) -> tuple[_Face, float] | None:
    """An end face and the depth, if all the other faces stand square to the two ends.

    A plain block is an extrusion three ways. The case's thickness then decides, or else z.
    """
    normals, found = np.array([_normals(gmsh, tag) for tag in tags]), []
    for face in flat:
        ends = [other for other in flat if abs(other.normal @ face.normal) > 1 - _FLAT]
        walls = np.abs(normals @ face.normal).max(axis=1) < _FLAT
        if len(ends) == 2 == len(tags) - walls.sum() and face.level < max(e.level for e in ends):
            found.append((face, abs(ends[1].level - ends[0].level)))
    fitting = [each for each in found if math.isclose(each[1], thickness, rel_tol=1e-3)] or found
    along_z = [each for each in fitting if each[0].normal[2] > 1 - _FLAT]
    return fitting[0] if len(fitting) == 1 else next(iter(along_z), None)


def _section(gmsh: Any, axis: str, level: float) -> tuple[list[Curve], list[str]]:
    occ, solids = gmsh.model.occ, gmsh.model.getEntities(3)
    if not solids:
        raise GeometryError("has no effect: the file holds no solid", "cut")
    index = _AXES.index(axis)
    box, normal = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3)), np.eye(3)[index]
    center = box.mean(axis=0) + (level - box[:, index].mean()) * normal
    reach = 2 * float(np.linalg.norm(box[1] - box[0]))
    disk = occ.addDisk(*center, reach, reach, zAxis=normal, xAxis=np.roll(normal, 1))
    faces, _ = occ.intersect([(2, disk)], solids)
    occ.synchronize()
    if not faces:
        low, high = box[:, index].round(4) + 0.0
        raise GeometryError(f"misses the solid, whose {axis} runs from {low:g} to {high:g}", "cut")
    if len(faces) > 1 and len(solids) > 1:
        edges = [edge for face in faces for edge in _edges(gmsh, [face])]
        if len(set(edges)) < len(edges):
            raise GeometryError("passes through several solids that touch; export one", "cut")
    note = f"The profile is the STEP solid's section at {axis} = {level:g}. {_axes_note(normal)}"
    return _traced(gmsh, _edges(gmsh, faces), normal), [note.strip()]


def _edges(gmsh: Any, faces: list[tuple[int, int]]) -> list[tuple[int, int]]:
    return gmsh.model.getBoundary(faces, combined=True, oriented=False)


def _plane_axes(normal: Floats) -> Floats:
    """The file's two axes that lie most nearly in a plane, in their order, turned into it."""
    first, second = np.delete(np.eye(3), np.abs(normal).round(6).argmax(), axis=0)
    first = first - normal * (first @ normal)
    first /= np.linalg.norm(first)
    across = np.cross(normal, first)
    return np.array([first, across * np.sign(across @ second)])


def _direction(vector: Floats) -> str:
    if vector.max() > 1 - _FLAT:
        return _AXES[vector.argmax()]
    return "(" + ", ".join(f"{x:.4g}" for x in vector.round(6) + 0.0) + ")"


def _plane_name(normal: Floats, level: float) -> str:
    name = _direction(normal)
    return f"at {name} = {round(level, 6) + 0.0:g}" if name in _AXES else f"normal to {name}"


def _axes_note(normal: Floats) -> str:
    x, y = map(_direction, _plane_axes(normal))
    return "" if (x, y) == ("x", "y") else f"The file's {x} is our x, and its {y} our y."


def _traced(gmsh: Any, edges: list[tuple[int, int]], normal: Floats) -> list[Curve]:
    curves: list[Curve] = []
    heights: list[float] = []
    for _, tag in edges:
        (first,), (last,) = gmsh.model.getParametrizationBounds(1, tag)
        points = np.reshape(gmsh.model.getValue(1, tag, np.linspace(first, last, 9)), (-1, 3))
        heights += (points @ normal).tolist()
        if np.ptp(heights) > 1e-5 * np.ptp(points):
            raise GeometryError("its curves must lie in a plane of constant z")
        curves += arcs_along(partial(_trace, gmsh, tag, _plane_axes(normal)), first, last, "")
    return curves


def _trace(gmsh: Any, tag: int, axes: Floats, t: float) -> tuple[Floats, Floats]:
    slope = axes @ gmsh.model.getDerivative(1, tag, [t])
    return axes @ gmsh.model.getValue(1, tag, [t]), slope / (np.linalg.norm(slope) or np.nan)
