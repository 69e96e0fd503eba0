"""One self-contained HTML page: the answer first, then the evidence."""

import base64
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import jinja2

from rotorlife.report.content import Figure, Grid, Headline, Section
from rotorlife.version import __version__

_LONGEST_LIST = 40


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
