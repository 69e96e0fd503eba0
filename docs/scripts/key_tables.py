"""`make pages`: write the manual's tables of keys from the JSON Schema.

A page marks a table's place with `<!-- keys: kt -->` and `<!-- end -->`. A shape is named by its
kind, as in `geometry:blade`. Keys that are listed elsewhere follow, as in `geometry:blade -kind`.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from rotorlife.json_schema import Schema, case_schema

DOCS = Path(__file__).parents[1]
MARKED = re.compile(r"<!-- keys: (.*?) -->\n.*?<!-- end -->", re.DOTALL)
_UNIT_NAMES = {
    "mm^2": "mm²",
    "kg/m^3": "kg/m³",
    "degC": "°C",
    "degree": "°",
    "1/K": "1/°C",
    "hour": "hours",
    "W/m/K": "W/(m·K)",
    "J/kg/K": "J/(kg·K)",
    "W/m^2/K": "W/(m²·K)",
}


def _forms(schema: Schema, suffix: str = "") -> Iterator[tuple[str, Schema]]:
    """What a key may hold, through its alternatives, lists and named entries."""
    yield suffix, schema
    for form in schema.get("anyOf", ()):
        # A material's number may be a table against temperature, which the page says once.
        if "value" not in form.get("properties", ()):
            yield from _forms(form, suffix)
    items = schema.get("items", [])
    for item in items if isinstance(items, list) else [items]:
        yield from _forms(item, f"{suffix}[]")
    if entries := schema.get("additionalProperties"):
        yield from _forms(entries, f"{suffix}.NAME")


def keys(table: Schema, prefix: str = "") -> Iterator[tuple[str, Schema, bool]]:
    """Each dotted key of a table, its schema, and whether it is required."""
    for key, schema in table["properties"].items():
        yield prefix + key, schema, key in table.get("required", ())
        for suffix, form in _forms(schema):
            if "properties" in form:
                yield from keys(form, f"{prefix}{key}{suffix}.")


def _row(key: str, schema: Schema, required: bool) -> str:
    units = {form["x-unit"] for _, form in _forms(schema) if "x-unit" in form}
    unit = "".join(_UNIT_NAMES.get(x, x) for x in units) if len(units) == 1 else ""
    default, meaning = schema.get("default"), schema["description"]
    shown = f"{default:g}" if type(default) is float else f"`{json.dumps(default)}`"
    shown = (
        "required"
        if required
        else ""
        if default is None
        else shown.strip("`" * (type(default) is int))
    )
    if "minimum" in schema and "maximum" in schema:
        meaning += f" From {schema['minimum']:g} to {schema['maximum']:g}."
    return f"| `{key}` | {unit} | {shown} | {meaning} |"


def tables() -> dict[str, Schema]:
    found = dict(case_schema()["properties"])
    shapes = found.pop("geometry")["oneOf"]
    found |= {f"geometry:{shape['title']}": shape for shape in shapes}
    return {name: table for name, table in found.items() if table.get("properties")}


def with_tables(page: str) -> str:
    schemas = tables()

    def table(mark: re.Match[str]) -> str:
        name, *others = mark[1].split()
        left_out = [key.removeprefix("-") for key in others]
        rows = [
            _row(*each)
            for each in keys(schemas[name])
            if not any(re.fullmatch(rf"{re.escape(key)}([.\[].*)?", each[0]) for key in left_out)
        ]
        head = ["| Key | Unit | Default | Meaning |", "|---|---|---|---|"]
        return "\n".join([f"<!-- keys: {mark[1]} -->", "", *head, *rows, "", "<!-- end -->"])

    return MARKED.sub(table, page)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(with_tables(path.read_text(encoding="utf-8")), encoding="utf-8")
