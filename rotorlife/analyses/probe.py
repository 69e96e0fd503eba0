"""[probe]: displacement and stress at named points."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self

import fea
from fea.convergence.contact import ContactQuantity
from fea.problem.assembly import Assembly
from fea.quantities.probing import PROBE_AIM, Reading
from fea.quantities.readings import Probes
from geometry.curves import format_point
from rotorlife.analyses.base import Analysis, Findings, Outcome, warn_about_field
from rotorlife.case.case import Case
from rotorlife.errors import InputError
from rotorlife.report.content import Grid, Headline, Section, percent, significant
from rotorlife.report.stress_field import StressField
from rotorlife.schema import parse
from rotorlife.units import XY

MAX_PROBES = 1000
_CONTACT_TOLERANCE = 0.01
_MOST_HEADLINES = 6
_COLUMNS = {
    "ux": "ux [mm]",
    "uy": "uy [mm]",
    "displacement_error": "± [mm]",
    "sxx": "σxx [MPa]",
    "syy": "σyy [MPa]",
    "sxy": "σxy [MPa]",
    "stress_error": "± [MPa]",
}


class ProbeAnalysis(Analysis):
    points: dict[str, XY]

    @classmethod
    def from_data(cls, data: Any, name: str) -> Self:
        points = parse(dict[str, XY], data, name)
        if not 1 <= len(points) <= MAX_PROBES:
            raise InputError(name, f"give 1 to {MAX_PROBES} points, as NAME = [x, y]")
        return cls.model_construct(points=points)

    def inputs(self) -> dict[str, Any]:
        return {name: list(point) for name, point in self.points.items()}

    def check(self, case: Case, analyses: Mapping[str, Analysis]) -> None:
        if "contact" not in analyses:
            self._holders({"part": case.model})

    def watch(self, case: Case, assembly: Assembly) -> ContactQuantity:
        return self._in_contact(assembly).watch(_CONTACT_TOLERANCE)

    def _in_contact(self, assembly: Assembly) -> Probes:
        fretted_first = {
            body: assembly.models[body] for body in (*assembly.fretted, *assembly.models)
        }
        return Probes(list(self.points.values()), self._holders(fretted_first))

    def _holders(self, models: Mapping[str, fea.Model]) -> list[str]:
        """The first body that holds each point."""
        holders = []
        for name, point in self.points.items():
            for body, model in models.items():
                with suppress(fea.ModelError):
                    model.fold([point])
                    holders.append(body)
                    break
            else:
                raise InputError(
                    f"probe.{name}", f"{format_point(point)} lies outside the material"
                )
        return holders

    def run(self, case: Case, earlier: Findings) -> Outcome:
        with case.solving("probe"):
            if contact := earlier.contact:
                found = self._in_contact(contact.final.system.assembly).readings(contact)
            else:
                found = case.solves.call(fea.probe, case.model, list(self.points.values()))
        warn_about_field(case, found.solution, found.singular)
        if len(found.solution.loaded_supports):
            case.warn(
                "The displacements include the dent under a loaded point support, which deepens "
                "with every finer mesh. Hold a short edge for a displacement that converges."
            )
        results = {}
        for name, reading in zip(self.points, found.readings, strict=True):
            results[name] = _values(reading)
            _add_error(
                results[name], case.shape_table.boundary_error(case.shape, self.points[name])
            )
            if reading.stress is None:
                case.warn(f"Probe '{name}' gives no stress: it has no single finite value there.")
            if reading.relative_error > (_CONTACT_TOLERANCE if earlier.contact else PROBE_AIM):
                case.warn(f"Probe '{name}' is only good to {percent(reading.relative_error)}.")
        headlines = [_headline(name, results[name]) for name in list(results)[:_MOST_HEADLINES]]
        field = StressField(found.solution, dict(list(self.points.items())[:12]), found.singular)
        return Outcome(results, headlines, lambda: [self._section(results)], field)

    def _section(self, results: dict[str, dict[str, float | None]]) -> Section:
        rows = [
            [name, format_point(self.points[name]), *(_text(values, key) for key in _COLUMNS)]
            for name, values in results.items()
        ]
        return Section("Probes", [Grid(["Probe", "At [mm]", *_COLUMNS.values()], rows)])


def _text(values: dict[str, float | None], key: str) -> str:
    """A value that is lost in its own error is shown as zero."""
    value = values[key]
    if key.endswith("error") or value is None:
        return significant(value, 2)
    error = values["displacement_error" if key.startswith("u") else "stress_error"] or 0.0
    return significant(value if abs(value) > error else 0.0)


def _headline(name: str, values: dict[str, float | None]) -> Headline:
    moved = math.hypot(values["ux"] or 0.0, values["uy"] or 0.0)
    stresses = ", ".join(f"σ{key[1:]} {_text(values, key)}" for key in ("sxx", "syy", "sxy"))
    return Headline(f"Probe {name}", f"moves {significant(moved, 4)} mm", f"{stresses} MPa")


def _add_error(values: dict[str, float | None], relative: float) -> None:
    for error, letter in (("displacement_error", "u"), ("stress_error", "s")):
        sizes = [abs(x) for key, x in values.items() if len(key) < 4 and key[0] == letter and x]
        if (own := values[error]) is not None:
            values[error] = own + relative * max(sizes, default=0.0)


def _values(reading: Reading) -> dict[str, float | None]:
    stress = [None] * 3 if reading.stress is None else reading.stress.tolist()
    values = [
        *reading.displacement.tolist(),
        reading.displacement_error,
        *stress,
        reading.stress_error,
    ]
    return dict(zip(_COLUMNS, values, strict=True))
