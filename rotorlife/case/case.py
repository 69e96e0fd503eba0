"""A whole case, checked, with the model that it describes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import fea
from geometry import Shape
from rotorlife.case.history import History, HistoryTable
from rotorlife.case.loading import LoadTable, SupportTable
from rotorlife.case.material import MaterialTable
from rotorlife.case.table import keyed, parse
from rotorlife.errors import InputError
from rotorlife.shapes import ShapeTable, parse_shape

SHARED_KEYS = ("title", "material", "geometry", "load", "support", "history")
# Where an argument that `fea` finds fault with stands in a case file.
_ARGUMENT_KEYS = {
    "density": "material.density",
    "expansion": "material.expansion",
    "flank_pressure": "load.flank_pressure",
    "loads": "load",
    "shape": "geometry",
    "supports": "support",
}


@dataclass(eq=False)
class Case:
    title: str
    material: MaterialTable
    geometry: ShapeTable | None
    load: LoadTable
    support: SupportTable
    history_table: HistoryTable | None
    history: History | None
    history_sets_load: bool
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def from_data(cls, data: dict[str, Any], folder: Path, title: str) -> "Case":
        material = parse(MaterialTable, data.get("material", {}), "material")
        geometry = parse_shape(data["geometry"]) if "geometry" in data else None
        load = parse(LoadTable, data.get("load", {}), "load")
        support = parse(SupportTable, data.get("support", {}), "support")
        table = parse(HistoryTable, data["history"], "history") if "history" in data else None
        history = table.load(folder) if table else None
        for key in ("load", "support"):
            if geometry is None and key in data:
                raise InputError(key, "has no effect without a [geometry]")
        sets_load = False
        if geometry and history and history.quantity != "stress":
            if history.values.min() < 0:
                raise InputError("history.pull", "a pull cannot be negative: the flanks would part")
            sets_load = getattr(load, history.quantity) is None
            if sets_load:
                load = load.model_copy(update={history.quantity: float(history.values.max())})
        title = parse(str, data.get("title", title), "title")
        case = cls(title, material, geometry, load, support, table, history, sets_load)
        case.warnings.extend(material.suspects())
        return case

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    @cached_property
    def shape(self) -> Shape:
        if self.geometry is None:
            raise InputError("geometry", "this table is missing, and a stress analysis needs it")
        with keyed("geometry"):
            shape = self.geometry.build()
        if (size := shape.section.region.size) < 0.9:
            self.warn(
                f"The model is only {size:g} mm across. Is it in metres? Bare lengths are mm."
            )
        return shape

    @cached_property
    def model(self) -> fea.Model:
        return self._model(self.shape, self.material.elastic())

    @cached_property
    def rigid_model(self) -> fea.Model:
        """For what needs no elastic constants. Any will do, and these are never read."""
        stand_ins = self.material.model_copy(update={"E": 1.0, "nu": 0.3, "expansion": 0.0})
        return self._model(self.shape, stand_ins.elastic())

    def _model(self, shape: Shape, material: fea.Material) -> fea.Model:
        assert self.geometry is not None
        loads, supports = list(self.loads.values()), list(self._supports.values())
        with self.solving("geometry"):
            return fea.Model(shape, material, loads, supports, self.geometry.plane)

    @cached_property
    def loads(self) -> dict[str, Any]:
        """The model's loads, in order, under their keys."""
        return self.load.loads()

    @contextmanager
    def solving(self, table: str) -> Iterator[None]:
        """Report a fault that `fea` finds under its key; its own arguments belong to `table`."""
        try:
            with keyed("geometry"):
                yield
        except fea.ModelError as error:
            if isinstance(error.culprit, str):
                key = _ARGUMENT_KEYS.get(error.culprit, f"{table}.{error.culprit}")
            else:
                parts = {**self.loads, **self._supports}
                key = next((key for key, part in parts.items() if part is error.culprit), table)
            if self.history and self.history_sets_load and key == f"load.{self.history.quantity}":
                key = f"history.{self.history.quantity}"
            raise InputError(key, error.cause) from None

    def inputs(self) -> dict[str, Any]:
        """The shared tables as they were used: in bare units, with defaults filled in."""
        tables = {
            "material": self.material,
            "geometry": self.geometry,
            "load": self.load,
            "support": self.support,
            "history": self.history_table,
        }
        dumps = {
            key: t.model_dump(mode="json", exclude_none=True) for key, t in tables.items() if t
        }
        filled = {
            key: {k: v for k, v in d.items() if v not in ({}, [])} for key, d in dumps.items()
        }
        return {key: table for key, table in filled.items() if table}

    @cached_property
    def _supports(self) -> dict[str, Any]:
        return self.support.supports()
