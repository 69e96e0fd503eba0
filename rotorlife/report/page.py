"""One self-contained HTML page: the answer first, then the evidence."""

import base64
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import jinja2

from rotorlife.account import files_section
from rotorlife.pipeline import Run
from rotorlife.report.content import Figure, Grid, Headline, Section
from rotorlife.version import __version__

_LONGEST_LIST = 40


def render(run: Run) -> str:
    sections = [*_model_sections(run)]
    for outcome in run.outcomes.values():
        sections += outcome.sections()
    sections += files_section(run.case.files_read)
    return page(run.case.title, run.headlines, sections, run.case.warnings, run.results["inputs"])


def page(
    title: str,
    headlines: list[Headline],
    sections: list[Section],
    warnings: list[str],
    inputs: dict[str, Any],
    template_name: str = "page.html",
) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.tests["figure"] = lambda block: isinstance(block, Figure)
    environment.tests["grid"] = lambda block: isinstance(block, Grid)
    template = (files("rotorlife.report") / template_name).read_text(encoding="utf-8")
    return environment.from_string(template).render(
        title=title,
        headlines=headlines,
        sections=sections,
        warnings=warnings,
        inputs=list(_input_rows(inputs)),
        version=__version__,
    )


def _model_sections(run: Run) -> Iterator[Section]:
    case, field = run.case, run.stress_field
    if case.geometry is None:
        return
    from rotorlife.report.field_plots import contour_plot
    from rotorlife.report.shape_plot import Body, shape_plot

    estimates = [estimate for outcome in run.outcomes.values() for estimate in outcome.estimates]
    if estimates:
        rows = [
            [e.method, f"{e.normalized:.3f}", "–" if e.angle is None else f"{e.angle:.0f}°"]
            for e in estimates
        ]
        text = "Each load is the pull over the yield force of the section at the die's lip."
        yield Section(
            "Collapse by each method", [Grid(["Method", "Normalized load", "Angle"], rows), text]
        )
    caption = (
        f"Dimensions in mm. Thickness {case.geometry.thickness:g}, plane {case.geometry.plane}."
    )
    section = case.shape.section
    if (copies := section.symmetry.copies) > 1 and not section.keyed:
        kind = "mirror" if section.symmetry.mirrored else "cyclic"
        caption += f" By {kind} symmetry, 1/{copies} of the part is modelled."
    bodies: list[Body]
    if contact := run.findings.contact:
        assembly = contact.final.system.assembly
        bodies = [(model.section, model) for model in assembly.models.values()]
    else:
        bodies = [(section, case.rigid_model if case.loads else None)]
    yield Section(
        "Shape",
        [Figure(shape_plot(bodies, case.geometry.annotations(case.shape)), caption)],
    )
    if field:
        caption = (
            "Elastic stress under the full load, and a close view with the final mesh of "
            f"{len(field.solution.mesh.triangles):,} quadratic triangles."
        )
        yield Section("Stress", [Figure(contour_plot(field), caption)])


def _input_rows(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict) and not prefix:
            yield from _input_rows(value, f"{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield from ((f"{prefix}{key}.{i}", _text(item)) for i, item in enumerate(value))
        elif value not in ([], {}):
            yield prefix + key, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        more = f", … {len(value):,} values in all" if len(value) > _LONGEST_LIST else ""
        return f"[{', '.join(map(_text, value[:_LONGEST_LIST]))}{more}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
