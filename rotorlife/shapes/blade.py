from typing import ClassVar

from geometry import Blade
from geometry.curves import as_point
from rotorlife.shapes.base import Callout, Dimension, ShapeTable
from rotorlife.units import Length


class BladeTable(ShapeTable):
    nominal_meaning: ClassVar[str] = "the airfoil's pull over its root section"

    hub_radius: Length
    span: Length
    root_thickness: Length
    tip_thickness: Length
    fillet_radius: Length
    platform_width: Length
    platform_height: Length

    def build(self) -> Blade:
        return Blade(**self.model_dump(exclude={"kind", "plane"}))

    def annotations(self, shape: Blade) -> list[Dimension | Callout]:
        side, hub, gap = self.platform_width / 2, self.hub_radius, 0.06 * self.span
        foot, tip = hub - self.platform_height, hub + self.span
        fillet = as_point(shape.section.curves_named("fillet")[0].point(0.5))
        return [
            Dimension((-side, hub), (-side, tip), gap),
            Dimension((-side, foot), (side, foot), -gap),
            Callout(
                f"{self.tip_thickness:g} thick", (self.tip_thickness / 2, tip), (side + gap, tip)
            ),
            Callout(
                f"{self.root_thickness:g} thick, R{self.fillet_radius:g}, at radius {hub:g}",
                fillet,
                (side + gap, hub + gap),
            ),
        ]
