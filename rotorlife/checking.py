"""What a case holds, and what is wrong with it, before any solve."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import fea
from geometry.curves import format_point
from geometry.section import Section
from rotorlife import pipeline
from rotorlife.case.case import Case
from rotorlife.errors import InputError
from rotorlife.report.shape_plot import shape_plot
from rotorlife.shapes.outline import edge_labels


@dataclass
class Check:
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    picture: bytes | None = None
    fault: InputError | None = None


def check(source: pipeline.CaseSource, overrides: Mapping[str, Any]) -> Check:
    """A sound shape is drawn even if the rest is wrong: that is when its names are wanted."""
    data, folder, title = pipeline.read_source(source, overrides)
    found = Check()
    try:
        case, analyses = pipeline.check_case(data, folder, title)
        found.lines.append(f"{case.title}: the input is valid, and runs {', '.join(analyses)}")
    except InputError as error:
        if "geometry" not in data:
            raise
        case, found.fault = pipeline.shape_case(data, folder, title), error
    if history := case.history:
        values = history.values
        found.lines.append(
            f"History: {len(values):,} values of {history.quantity}, from {values.min():g} to "
            f"{values.max():g} {history.unit}"
        )
    if case.geometry:
        bodies = _bodies(case)
        labels = []
        for section, _ in bodies:
            names = {
                name: max(section.curves_named(name), key=lambda c: c.length)
                for name in section.edges
            }
            labels += edge_labels(section.region, names)
            found.lines += [
                f"Edge '{name}': {sum(c.length for c in section.curves_named(name)):.5g} mm long, "
                f"through {format_point(curve.point(0.5).round(6))}"
                for name, curve in names.items()
            ]
        found.picture = shape_plot(bodies, labels)
    found.warnings = case.warnings
    return found


def _bodies(case: Case) -> list[tuple[Section, fea.Model | None]]:
    with suppress(InputError):
        if "contact" in case.analyses:
            models = case.analyses["contact"].assembly(case).models.values()
            return [(model.section, model) for model in models]
        if case.loads:
            return [(case.shape.section, case.rigid_model)]
    return [
        (piece.section, None) for piece in getattr(case.shape, "pieces", {"": case.shape}).values()
    ]
