"""[history]: one block of load, repeated until failure."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, cast, get_args

import numpy as np
from pydantic import BeforeValidator, Field

from geometry.curves import Floats
from rotorlife.case.table import Table
from rotorlife.errors import InputError
from rotorlife.tables import Column, read_column
from rotorlife.units import LARGEST_NUMBER, UNITS, Duration, Force, Number, Speed, Stress, convert

Quantity = Literal["pull", "speed", "stress"]
_KINDS = {"pull": "force", "speed": "speed", "stress": "stress"}


@dataclass(frozen=True, eq=False)
class History:
    """`origin` says which column of a file was read, and in what unit."""

    quantity: Quantity
    values: Floats
    hours: float | None
    origin: str = ""

    @property
    def unit(self) -> str:
        return UNITS[_KINDS[self.quantity]]

    def factors(self, reference: float) -> Floats:
        """Stress as a share of that at `reference`: linear in a pull, quadratic in a speed."""
        return (self.values / reference) ** (2 if self.quantity == "speed" else 1)


def _as_name(value: Any) -> Any:
    return str(value) if type(value) is int else value


class HistoryTable(Table):
    pull: list[Force] | None = None
    speed: list[Speed] | None = None
    stress: list[Stress] | None = None
    file: str | None = None
    column: Annotated[str, BeforeValidator(_as_name)] | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    quantity: Quantity | None = None
    unit: str | None = None
    scale: Number = 1.0
    hours: Duration | None = Field(None, gt=0)

    def load(self, folder: Path) -> History:
        given = [key for key in (*get_args(Quantity), "file") if getattr(self, key) is not None]
        if len(given) != 1:
            found = f", not {' and '.join(given)}" if given else ""
            raise InputError("history", f"give one of pull, speed, stress and file{found}")
        key, origin = f"history.{given[0]}", ""
        if self.file is not None:
            quantity, values, origin = self._from_file(folder / self.file)
        else:
            quantity, values = cast(Quantity, given[0]), np.array(getattr(self, given[0]))
            for option in ("column", "decimal", "sheet", "quantity", "unit"):
                if getattr(self, option) not in (None, quantity if option == "quantity" else None):
                    raise InputError(f"history.{option}", "has no effect without history.file")
        if len(values) < 2:
            raise InputError(key, "a block needs two or more values, such as [0, peak]")
        values = values * self.scale
        if self.scale == 0 or np.abs(values).max() > LARGEST_NUMBER:
            raise InputError("history.scale", f"must not be zero, or pass {LARGEST_NUMBER:g}")
        if quantity == "speed" and values.min() < 0:
            raise InputError(key, f"a speed cannot be negative, and one is {values.min():g}")
        return History(quantity, values, self.hours, origin)

    def _from_file(self, path: Path) -> tuple[Quantity, Floats, str]:
        try:
            column = read_column(path, self.column, self.decimal, self.sheet)
        except InputError as error:
            raise InputError("history.file", str(error)) from None
        quantity = self.quantity or column.name.lower()
        if quantity not in get_args(Quantity):
            raise InputError(
                "history.quantity",
                "this key is missing: say if the file holds pull, speed or stress",
            )
        values, kind = column.values, _KINDS[quantity]
        unit = self._unit_of(column, kind, path)
        if unit == "%" and "scale" not in self.model_fields_set:
            raise InputError("history.scale", f"{path} is in percent: give the value of 1%")
        if unit != "%":
            try:
                values = values if unit == UNITS[kind] else convert(values, unit, kind)
            except ValueError as error:
                if self.unit:
                    raise InputError("history.unit", str(error)) from None
                cause = f"{path}: in the header, {error}. Give history.unit if that is no unit"
                raise InputError("history.file", cause) from None
        named = f"column '{column.name}' of " if column.name else ""
        return cast(Quantity, quantity), values, f"{named}{path.name}, read in {unit}"

    def _unit_of(self, column: Column, kind: str, path: Path) -> str:
        own = column.unit and _size(column.unit, kind)
        if self.unit and own and _size(self.unit, kind) not in (None, own):
            raise InputError("history.unit", f"the header of {path} says {column.unit}")
        if unit := self.unit or column.unit:
            return unit
        if loose := sorted(u for u in column.loose_units if _size(u, kind) not in (None, 1)):
            raise InputError(
                "history.unit",
                f"{path} mentions {loose[0]} above its data, but not as the column's unit: say "
                f"if the values are in {loose[0]} or in {UNITS[kind]}",
            )
        return UNITS[kind]


def _size(unit: str, kind: str) -> float | None:
    try:
        return float(f"{convert(1.0, unit, kind):.9g}")
    except ValueError:
        return None
