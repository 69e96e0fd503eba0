import math
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field

from geometry import DovetailRoot, GeometryError
from geometry.curves import as_point
from rotorlife.schema import Table
from rotorlife.shapes.base import Callout, Dimension, ShapeTable
from rotorlife.units import Angle, Length


class DieTable(Table):
    thickness: Length = Field(gt=0)
    throat: Length | None = Field(None, ge=0)


def _rigid_as_none(value: Any) -> Any:
    if isinstance(value, str) and value != "rigid":
        raise ValueError('must be "rigid", or { thickness = … } for an elastic die')
    return None if value == "rigid" else value


class RootTable(ShapeTable):
    nominal_meaning: ClassVar[str] = "the pull over the neck's section"

    neck_width: Length
    neck_length: Length
    neck_radius: Length
    flank_angle: Angle = Field(gt=0, lt=90)
    corner_radius: Length
    base_width: Length | None = None
    head_height: Length | None = Field(None, gt=0)
    die: Annotated[DieTable | None, BeforeValidator(_rigid_as_none)] = None

    def build(self) -> DovetailRoot:
        angle = math.radians(self.flank_angle)
        if self.base_width is not None and self.head_height is None:
            base_width = self.base_width
        elif self.head_height is not None and self.base_width is None:
            base_width = self.neck_width + 2 * self.head_height * math.tan(angle)
        else:
            raise GeometryError("give base_width or head_height, and not both", "base_width")
        return DovetailRoot(
            self.neck_width,
            self.neck_length,
            self.neck_radius,
            angle,
            self.corner_radius,
            base_width,
            self.thickness,
            die_thickness=self.die.thickness if self.die else None,
            die_throat=self.die.throat if self.die else None,
        )

    def annotations(self, shape: DovetailRoot) -> list[Dimension | Callout]:
        neck, base, bottom = self.neck_width / 2, shape.base_width / 2, -shape.head_height
        gap = 0.06 * max(shape.base_width, shape.head_height)
        die = f"an elastic die, {self.die.thickness:g} thick" if self.die else "a rigid die"
        x, y = shape.section.curves_named("contact")[0].point(0.5)
        notes: list[Dimension | Callout] = [
            Dimension((-neck, self.neck_length), (neck, self.neck_length), gap),
            Dimension((-base, bottom), (base, bottom), -1.5 * gap),
            Dimension((-base, bottom), (-base, 0.0), gap),
            Callout(
                f"{self.flank_angle:g}° from the axis,\non {die}", (x, y), (x + 2 * gap, y + gap)
            ),
        ]
        for name, rise in (("neck_fillet", 0.0), ("corner", -gap)):
            for arc in shape.section.curves_named(name):
                target = arc.point(0.5)
                place = as_point(target + np.array([2 * gap, rise]))
                notes.append(Callout(f"R{arc.radius:g}", as_point(target), place))
        return notes
