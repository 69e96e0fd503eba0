from pathlib import Path
from typing import Self

from pydantic import Field, PrivateAttr

from geometry import GeometryError, ImportedShape
from rotorlife.shapes.base import Callout, Dimension, ShapeTable
from rotorlife.shapes.outline import box_and_labels
from rotorlife.units import Count, Length, convert


class FileTable(ShapeTable):
    path: str
    unit: str | None = None
    heal: Length | None = None
    layers: list[str] | None = None
    sheet: str | None = None
    outline: Count | None = Field(None, ge=1)
    face: Count | None = Field(None, ge=1)
    cut: dict[str, Length] | None = None
    ignore: list[str] | None = None
    _folder: Path = PrivateAttr(Path())

    def build(self) -> ImportedShape:
        try:
            scale = self.unit and (1.0 if self.unit == "mm" else convert(1.0, self.unit, "length"))
        except ValueError as error:
            raise GeometryError(str(error), "unit") from None
        options = self.model_dump(exclude={"kind", "path", "unit", "plane"})
        plane = self.plane if "plane" in self.model_fields_set else None
        return ImportedShape(self._folder / self.path, scale=scale or None, plane=plane, **options)

    def completed(self, shape: ImportedShape) -> Self:
        return self.model_copy(update={"plane": shape.plane}) if shape.plane else self

    def annotations(self, shape: ImportedShape) -> list[Dimension | Callout]:
        return box_and_labels(shape.section.region, {})
