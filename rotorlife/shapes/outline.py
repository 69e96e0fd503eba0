from pydantic import Field

from geometry import Hole, Outline, Vertex
from geometry.curves import Arc, as_point, left_of
from rotorlife.case.table import Table
from rotorlife.shapes.base import Callout, Dimension, ShapeTable
from rotorlife.units import XY, Length

_MOST_EDGES_LABELLED = 16


class VertexTable(Table):
    at: XY
    edge: str | None = None
    center: XY | None = None
    fillet: Length = 0.0
    fillet_edge: str | None = None


class HoleTable(Table):
    center: XY
    radius: Length
    edge: str | None = None


class OutlineTable(ShapeTable):
    points: list[VertexTable]
    holes: list[HoleTable] = Field(default_factory=list)

    def build(self) -> Outline:
        points = [Vertex(**point.model_dump()) for point in self.points]
        return Outline(points, self.thickness, [Hole(**hole.model_dump()) for hole in self.holes])

    def annotations(self, shape: Outline) -> list[Dimension | Callout]:
        region = shape.section.region
        (left, bottom), (right, top) = region.box
        gap = 0.06 * region.size
        notes: list[Dimension | Callout] = [
            Dimension((left, bottom), (right, bottom), -2.5 * gap),
            Dimension((right, bottom), (right, top), -3.5 * gap),
        ]
        labels = {
            f"{curve.name:.24}" + (f" R{curve.radius:.5g}" if isinstance(curve, Arc) else ""): curve
            for curve in region.curves
            if isinstance(curve, Arc) or not curve.name.startswith("edge_")
        }
        for text, curve in list(labels.items())[:_MOST_EDGES_LABELLED]:
            outwards = -left_of(curve.tangent(0.4))
            target = curve.point(0.4)
            # A hollow's label goes into the material, where there is room for it.
            side = -1 if isinstance(curve, Arc) and curve.sweep < 0 else 1
            notes.append(Callout(text, as_point(target), as_point(target + side * gap * outwards)))
        return notes
