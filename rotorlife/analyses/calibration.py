"""[calibration]: the friction whose crack growth rates best match measured striations."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import Field

import life
from geometry.curves import Floats
from life.calibration import Calibration
from rotorlife.analyses.base import Analysis, Findings, Outcome
from rotorlife.case.case import Case
from rotorlife.errors import InputError
from rotorlife.report.content import Figure, Headline, Section
from rotorlife.schema import keyed
from rotorlife.tables import read_column
from rotorlife.units import Number, convert

_NEEDED = (
    "title",
    "material",
    "mating_material",
    "geometry",
    "load",
    "support",
    "history",
    "contact",
    "crack",
)


class CalibrationAnalysis(Analysis):
    file: str
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    friction: list[Number] = Field([0.2, 0.45, 0.7, 0.95, 1.2], min_length=3, max_length=20)

    def check(self, case: Case, analyses: Mapping[str, Analysis]) -> None:
        if "contact" not in analyses or not getattr(analyses.get("crack"), "grows", False):
            raise InputError("calibration", "needs a [contact], and a [crack] that grows")
        if self.friction[0] < 0 or np.any(np.diff(self.friction) <= 0):
            raise InputError("calibration.friction", "must rise from zero or more")
        self._striations(case)

    def run(self, case: Case, earlier: Findings) -> Outcome:
        sizes, spacings = self._striations(case)
        rates = [self._rates(case, earlier.results["crack"], mu, sizes) for mu in self.friction]
        with keyed("calibration"):
            found = life.calibrate(self.friction, rates, spacings)
        low, high = found.interval
        if not found.bounded:
            case.warn("The striations do not bound the friction within the values tried.")
        results = {
            "friction": found.best,
            "interval": [low, high],
            "bounded": found.bounded,
            "misfit": float(found.misfit.min()),
            "rates": found.predicted.tolist(),
        }
        headline = Headline(
            "Calibrated friction",
            f"{found.best:.2f}",
            f"{low:.2f} to {high:.2f} with 95% confidence",
        )
        return Outcome(results, [headline], lambda: [_section(found, sizes, spacings)])

    def _striations(self, case: Case) -> list[Floats]:
        columns = []
        for name in ("size", "spacing"):
            try:
                column = read_column(case.folder / self.file, name, self.decimal, self.sheet)
                case.has_read(replace(column.account, unit=column.unit or "mm"), column.warnings)
                columns.append(
                    convert(column.values, column.unit, "length") if column.unit else column.values
                )
            except ValueError as error:
                raise InputError("calibration.file", str(error)) from None
        if len(columns[0]) != len(columns[1]) or len(columns[0]) < 2 or np.min(columns) <= 0:
            raise InputError(
                "calibration.file", "needs two or more rows of positive size and spacing"
            )
        return columns

    def _rates(self, case: Case, crack: dict[str, Any], friction: float, sizes: Floats) -> Floats:
        """The crack stays where this case found it. One striation is one block."""
        data = {key: deepcopy(table) for key, table in case.data.items() if key in _NEEDED}
        data.setdefault("contact", {})["friction"] = friction
        data["crack"] |= {key: crack[key] for key in ("start", "body") if crack.get(key)}
        assert case.run_variant is not None
        curve = case.run_variant(data)["crack"]["curve"]
        first, last = curve["size"][0], curve["size"][-1]
        if (
            sizes.min() < first * (1 - 1e-6)
            or sizes.max() > last * (1 + 1e-6)
            or min(curve["rate"]) <= 0
        ):
            raise InputError(
                "calibration.file",
                f"with a friction of {friction:g} the crack grows from {first:.3g} to "
                f"{last:.3g} mm, which does not cover the striations",
            )
        return np.exp(np.interp(np.log(sizes), np.log(curve["size"]), np.log(curve["rate"])))


def _section(found: Calibration, sizes: Floats, spacings: Floats) -> Section:
    from rotorlife.report.crack_plots import calibration_plot

    caption = "The interval allows for the striations' scatter, not for the growth constants."
    return Section("Calibration", [Figure(calibration_plot(found, sizes, spacings), caption)])
