"""What every kind of shape gives the pipeline."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import fea
from fea.problem.assembly import Assembly
from geometry import Shape
from geometry.curves import Point
from rotorlife.case.table import Table
from rotorlife.units import Length


@dataclass(frozen=True)
class Dimension:
    """A measured distance, drawn `offset` to the left of the line from start to end."""

    start: Point
    end: Point
    offset: float


@dataclass(frozen=True)
class Callout:
    """Text at `place`, with an arrow to `target`."""

    text: str
    target: Point
    place: Point


class ShapeTable(Table):
    nominal_meaning: ClassVar[str] = ""

    kind: str
    thickness: Length
    plane: Literal["stress", "strain"] = "stress"

    @abstractmethod
    def build(self) -> Shape: ...

    def completed(self, shape: Any) -> Self:
        """This table with the defaults that only the built shape can give."""
        return self

    def is_same_all_round(self) -> bool:
        """Whether every point at one radius is the same place."""
        return False

    @abstractmethod
    def annotations(self, shape: Any) -> list[Dimension | Callout]:
        """What the report's drawing shows beside the shape that `build` made."""


class PairTable(ShapeTable):
    """A shape of two bodies. `mating_body` is the one that [mating_material] describes."""

    load_keys: ClassVar[tuple[str, ...]]
    mating_body: ClassVar[str]
    fillets: ClassVar[dict[str, list[str]]] = {}

    @abstractmethod
    def assembly(
        self, shape: Any, own: fea.Material, mating: fea.Material, load: Any, friction: float
    ) -> Assembly: ...
