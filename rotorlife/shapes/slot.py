import math
from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator

from geometry import DovetailSlot
from geometry.curves import as_point
from rotorlife.shapes.base import Callout, Dimension, ShapeTable
from rotorlife.units import Angle, Length


class SlotTable(ShapeTable):
    nominal_meaning: ClassVar[str] = "the pull over the net section beside the slot"

    width: Length
    height: Length
    mouth_width: Length
    mouth_depth: Length = 0.0
    depth: Length
    flank_angle: Angle
    contact_start: Length = 0.0
    contact_length: Length
    root_radius: Annotated[list[Length], BeforeValidator(lambda v: v if type(v) is list else [v])]
    blend_angle: Angle | None = None
    sides: Literal["free", "repeating"] = "free"

    def build(self) -> DovetailSlot:
        values = self.model_dump(exclude={"kind", "plane"})
        for key in ("flank_angle", "blend_angle"):
            values[key] = values[key] and math.radians(values[key])
        return DovetailSlot(**values)

    def annotations(self, shape: DovetailSlot) -> list[Dimension | Callout]:
        half, mouth, gap = self.width / 2, self.mouth_width / 2, 0.07 * self.width
        (contact,) = shape.section.curves_named("contact")
        x, y = contact.point(0.5)
        notes: list[Dimension | Callout] = [
            Dimension((-half, -self.height), (half, -self.height), -1.5 * gap),
            Dimension((half, -self.height), (half, 0.0), -gap),
            Dimension((-half, -self.depth), (-half, 0.0), gap),
            Dimension((-mouth, 0.0), (mouth, 0.0), gap),
            Callout(
                f"flank {self.flank_angle:g}° from the axis,\ncontact {self.contact_length:g} long",
                (x, y),
                (0.75 * half, 1.5 * gap),
            ),
        ]
        for index, arc in enumerate(shape.section.curves_named("root")):
            place = (arc.end[0] + (1 - 2 * index) * gap, -self.depth - (1 + index) * gap)
            notes.append(Callout(f"R{arc.radius:g}", as_point(arc.point(0.7)), place))
        return notes
