"""Writing a shape as a drawing, or its mesh with the edges' names."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from geometry.curves import Curve, Floats, Line, as_point
from geometry.drawn import shown_copies
from geometry.files.inp import write_inp
from geometry.mesh import Mesh
from geometry.section import CUT_END, CUT_START, CUTS, Section

_CUT_NAMES = {CUT_START: "first_cut", CUT_END: "second_cut"}


def _plain_names(names: Iterable[str]) -> dict[str, str]:
    """Names that every format takes, and that differ by more than their case."""
    plain: dict[str, str] = {}
    for name in dict.fromkeys(names):
        text = re.sub(r"[^\w-]", "_", _CUT_NAMES.get(name, name), flags=re.ASCII)[:70]
        text = text if text[:1].isalpha() else f"edge_{text}"
        while text.lower() in ("nall", *(each.lower() for each in plain.values())):
            text += "_"
        plain[name] = text
    return plain


def _moved(curve: Curve, matrix: Floats) -> Curve:
    start, end = (as_point(matrix @ point) for point in (curve.start, curve.end))
    if isinstance(curve, Line):
        return replace(curve, start=start, end=end)
    center = as_point(matrix @ curve.center)
    angle = math.atan2(start[1] - center[1], start[0] - center[0])
    sweep = curve.sweep * round(np.linalg.det(matrix))
    return replace(curve, center=center, start_angle=angle, sweep=sweep)


def _whole_part(section: Section) -> Iterator[Curve]:
    """Every copy of the section, without the cuts along which two copies meet."""
    curves = [_moved(c, matrix) for matrix in shown_copies(section) for c in section.region.curves]
    middles = np.reshape([curve.point(0.5) for curve in curves if curve.name in CUTS], (-1, 2))
    for curve in curves:
        near = np.linalg.norm(middles - curve.point(0.5), axis=1) < 1e-7 * section.region.size
        if curve.name not in CUTS or near.sum() == 1:
            yield curve


def export_drawing(section: Section, path: Path, whole: bool) -> None:
    from geometry.files.dxf import write_dxf

    curves = list(_whole_part(section) if whole else section.region.curves)
    names = _plain_names(curve.name for curve in curves)
    write_dxf([replace(curve, name=names[curve.name]) for curve in curves], path)


def export_mesh(mesh: Mesh, plane: str, path: Path) -> None:
    from geometry.files.msh import write_msh

    names = _plain_names(chain.name for chain in mesh.chains)
    if path.suffix.lower() == ".msh":
        write_msh(mesh, names, path)
    else:
        write_inp(mesh, names, plane, path)
