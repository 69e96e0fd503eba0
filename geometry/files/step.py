"""The edges of a planar STEP face, in millimetres."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from geometry.curves import Curve, Floats
from geometry.errors import GeometryError
from geometry.files.arcs import arcs_along
from geometry.gmsh_bridge import scratch_model


def read_step(path: Path) -> list[Curve]:
    data = path.read_bytes().removeprefix(b"\xef\xbb\xbf").strip()
    if not data.startswith(b"ISO-10303-21") or b"END-ISO-10303-21" not in data[-200:]:
        raise GeometryError("this is not a whole STEP file")
    # gmsh runs a script that lies beside a file that it opens, so it gets a copy on its own.
    with tempfile.TemporaryDirectory() as folder, scratch_model() as gmsh:
        copy = shutil.copyfile(path, Path(folder) / "face.step")
        try:
            with _silenced():
                gmsh.model.occ.importShapes(str(copy), format="step")
            gmsh.model.occ.synchronize()
        except Exception:  # gmsh raises nothing more specific
            raise GeometryError("this STEP file cannot be read") from None
        faces = gmsh.model.getEntities(2)
        if gmsh.model.getEntities(3) or len(faces) > 1:
            raise GeometryError(
                f"it is 3D, or has several faces ({len(faces)}): export one flat face"
            )
        curves: list[Curve] = []
        heights: list[float] = []
        for _, tag in gmsh.model.getEntities(1):
            (first,), (last,) = gmsh.model.getParametrizationBounds(1, tag)
            places = np.linspace(first, last, 9)
            points = np.reshape(gmsh.model.getValue(1, tag, places), (-1, 3))
            heights += points[:, 2].tolist()
            if np.ptp(heights) > 1e-6 * np.ptp(points):
                raise GeometryError("the face must lie in a plane of constant z")
            curves += arcs_along(partial(_trace, gmsh, tag), first, last, "")
    return curves


def _trace(gmsh: Any, tag: int, t: float) -> tuple[Floats, Floats]:
    slope = gmsh.model.getDerivative(1, tag, [t])[:2]
    return gmsh.model.getValue(1, tag, [t])[:2], slope / (np.linalg.norm(slope) or np.nan)


@contextmanager
def _silenced() -> Iterator[None]:
    """OpenCASCADE prints its complaints on standard output, where results go."""
    kept = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
