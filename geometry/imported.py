"""A shape from a drawing or from another program's mesh."""

import codecs
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from geometry.curves import Curve, Line, as_point
from geometry.drawn import Drawn
from geometry.errors import GeometryError, require_not_negative, require_positive
from geometry.files.boundary import ForeignMesh, boundary_loops
from geometry.files.loops import join, region_of
from geometry.files.recover import recovered
from geometry.region import SIZE_RANGE
from geometry.section import CRACK, CUTS, Section

LARGEST_MEGABYTES = 200
_MESHES, _DRAWINGS = (".msh", ".inp"), (".dxf", ".step", ".stp")
_LARGEST_LIKELY = 20_000  # mm


@dataclass(frozen=True)
class ImportedShape(Drawn):
    """`scale` is the millimetres in one of the file's units; a drawing may give its own.

    Of a mesh only the boundary and its names are kept. Where that is neither lines nor arcs it is
    a guess, and `coarser` holds the shape with that guess made from each half of the nodes.
    """

    path: str | os.PathLike[str]
    thickness: float
    scale: float | None = None
    heal: float | None = None
    layers: Sequence[str] | None = None
    section: Section = field(init=False, repr=False, compare=False)
    coarser: list[Section] = field(init=False, repr=False, compare=False, default_factory=list)
    notes: list[str] = field(init=False, repr=False, compare=False, default_factory=list)

    def __post_init__(self) -> None:
        require_positive(thickness=self.thickness, scale=1.0 if self.scale is None else self.scale)
        require_not_negative(heal=self.heal or 0.0)
        path = Path(self.path)
        for key, kinds in (("heal", _DRAWINGS), ("layers", (".dxf",))):
            if getattr(self, key) is not None and path.suffix.lower() not in kinds:
                raise GeometryError("has no effect on this kind of file", key)
        try:
            if path.suffix.lower() not in (*_MESHES, *_DRAWINGS):
                raise GeometryError(f"expected one of {', '.join(_MESHES + _DRAWINGS)}")
            if not path.is_file():
                raise GeometryError("there is no such file")
            if path.stat().st_size > LARGEST_MEGABYTES * 10**6:
                raise GeometryError(f"the file is too large; the limit is {LARGEST_MEGABYTES} MB")
            with np.errstate(all="ignore"), _without_byte_order_mark(path) as plain:
                loops = self._from_mesh(plain) if self.is_mesh else self._from_drawing(plain)
                region = region_of(loops)
            if any(curve.name in (*CUTS, CRACK) for curve in region.curves):
                raise GeometryError(f"the edge names {(*CUTS, CRACK)} are reserved")
        except GeometryError as error:
            raise GeometryError(f"{path}: {error.cause}", error.key or "path") from None
        except OSError as error:
            raise GeometryError(f"{path}: {error.strerror}", "path") from None
        object.__setattr__(self, "section", Section(region))

    @property
    def is_mesh(self) -> bool:
        return Path(self.path).suffix.lower() in _MESHES

    def _from_mesh(self, path: Path) -> list[list[Curve]]:
        loops = [
            (p * (self.scale or 1.0), names, curved)
            for p, names, curved in boundary_loops(_read_mesh(path))
        ]
        for points, *_ in loops:
            if not np.abs(points).max() <= SIZE_RANGE[1]:
                raise GeometryError(f"it reaches past the limit of {SIZE_RANGE[1]:g} mm")
            if len(points) < 3 or not np.diff(points, axis=0, append=points[:1]).any(axis=1).all():
                raise GeometryError("two nodes of its boundary coincide; are there nodes to merge?")
        found = [recovered(*loop) for loop in loops]
        self.notes.append(
            "The file's own mesh could not be refined: the part is meshed afresh, inside the lines "
            "and curves that its boundary nodes lie on. Look at that shape."
        )
        if any(guessed for _, guessed in found):
            self.notes.append(
                "Between those nodes the curved boundary is a guess. Kt's error allows for that; "
                "no other result's does."
            )
            for half in (0, 1):
                coarse = region_of([recovered(*loop, half)[0] for loop in loops])
                self.coarser.append(Section(coarse))
        return [curves for curves, _ in found]

    def _from_drawing(self, path: Path) -> list[list[Curve]]:
        if path.suffix.lower() == ".dxf":
            from geometry.files.dxf import read_dxf

            curves, own, broken = read_dxf(path, self.layers)
            if broken:
                self.notes.append(f"{broken} dashed or centre lines of the drawing were left out.")
        else:
            from geometry.files.step import read_step

            if self.scale not in (None, 1):
                raise GeometryError("a STEP file states its own unit", "unit")
            curves, own = read_step(path), 1.0
        scale = self.scale or own or 1.0
        if self.scale is None and abs(scale - 1) > 1e-9:
            size = max((np.abs(curve.start).max() for curve in curves), default=0.0)
            # Some programs write metres into every header, whatever was drawn.
            believed = size * scale < _LARGEST_LIKELY
            self.notes.append(
                f"The drawing says that its unit is {scale:g} mm"
                + (", and is scaled so." if believed else ", which is unlikely: it is read as mm.")
                + " Give geometry.unit to be sure."
            )
            scale = scale if believed else 1.0
        loops, widest = join([_scaled(curve, scale) for curve in curves], self.heal)
        if widest > 1e-6 * max(curve.length for loop in loops for curve in loop):
            self.notes.append(f"Gaps of up to {widest:.2g} mm in the drawing were closed.")
        return loops


@contextmanager
def _without_byte_order_mark(path: Path) -> Iterator[Path]:
    """The file, or a copy in plain UTF-8 if a Windows editor has saved it."""
    with path.open("rb") as file:
        start = file.read(3)
    if not start.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        yield path
        return
    text = path.read_text("utf-8-sig" if start == codecs.BOM_UTF8 else "utf-16", "replace")
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, path.name)).write_text(text, "utf-8")
        yield copy


def _read_mesh(path: Path) -> ForeignMesh:
    if path.suffix.lower() == ".msh":
        from geometry.files.msh import read_msh

        return read_msh(path)
    from geometry.files.inp import read_inp

    return read_inp(path.read_text(encoding="utf-8", errors="replace"))


def _scaled(curve: Curve, scale: float) -> Curve:
    if isinstance(curve, Line):
        start, end = (as_point(np.multiply(point, scale)) for point in (curve.start, curve.end))
        return replace(curve, start=start, end=end)
    center = as_point(np.multiply(curve.center, scale))
    return replace(curve, center=center, radius=curve.radius * scale)
