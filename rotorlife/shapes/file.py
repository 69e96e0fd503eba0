from pathlib import Path

from pydantic import PrivateAttr

from geometry import GeometryError, ImportedShape
from rotorlife.shapes.base import Callout, Dimension, ShapeTable
from rotorlife.shapes.outline import box_and_labels
from rotorlife.units import Length, convert


class FileTable(ShapeTable):
    path: str
    unit: str | None = None
    heal: Length | None = None
    layers: list[str] | None = None
    _folder: Path = PrivateAttr(Path())

    def build(self) -> ImportedShape:
        try:
            scale = self.unit and (1.0 if self.unit == "mm" else convert(1.0, self.unit, "length"))
        except ValueError as error:
            raise GeometryError(str(error), "unit") from None
        return ImportedShape(
            self._folder / self.path, self.thickness, scale or None, self.heal, self.layers
        )

    def annotations(self, shape: ImportedShape) -> list[Dimension | Callout]:
        return box_and_labels(shape.section.region, {})
