"""A small table whose cells may be text: designs, or field lives."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rotorlife.tables import cells, suspects, totals
from rotorlife.tables.cells import Title
from rotorlife.tables.layout import Layout, find_layout, reading
from rotorlife.tables.lines import COMMENT, table_text

MOST_RECORDS = 1_000_000
Rows = list[tuple[int, list[str]]]
_NO_NAME = re.compile(r"|unnamed: \d+", re.I)


@dataclass(frozen=True, eq=False)
class Records:
    """Each column's name and unit, if there is a header; and each row with its line's number.

    A column that the header does not name has the name "". `loose_units` are mentioned in a title
    or a number format, and `comments` stand among the rows or under them.
    """

    titles: list[Title] | None
    rows: Rows
    left_out: dict[str, int]
    remarks: tuple[str, ...]
    warnings: tuple[str, ...]
    loose_units: frozenset[str]
    comments: tuple[str, ...]

    def column(self, index: int) -> list[str]:
        return [row[index] for _, row in self.rows]


def read_table(path: Path, decimal: str | None = None, sheet: str | None = None) -> Records:
    with reading(path):
        if decimal not in (None, ".", ","):
            raise ValueError('`decimal` is "." or ","')
        table = table_text(path, sheet)
        layout = find_layout(table.text, decimal, False, records=True)
        if layout.text.count("\n") > MOST_RECORDS:
            raise ValueError(f"the limit is {MOST_RECORDS:,} rows")
        titles = layout.titles and [
            ("" if _NO_NAME.fullmatch(name) else name, unit) for name, unit in layout.titles
        ]
        names = [name.lower() for name, _ in titles or [] if name]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"every column needs a name of its own, and two are '{twice[0]}'")
        rows = _plain_rows(layout, decimal)
        _check_for_totals(layout, rows)
        suspects.check_units(layout)
        suspects.check_foot(layout)
    warnings = layout.warnings(path)
    loose = cells.mentioned_units(f"{layout.text[: layout.start]} {table.number_formats}")
    loose -= {unit for _, unit in titles or []}
    comments = tuple(filter(COMMENT.match, layout.text[layout.start :].split("\n")))
    return Records(
        titles, rows, dict(layout.left_out), table.remarks, warnings, frozenset(loose), comments
    )


def read_records(
    path: Path, decimal: str | None = None, sheet: str | None = None
) -> tuple[list[Title] | None, Rows]:
    records = read_table(path, decimal, sheet)
    return records.titles, records.rows


def _plain_rows(layout: Layout, decimal: str | None) -> Rows:
    rows = list(layout.rows(layout.text[layout.start : layout.end], layout.first_line))
    mark = decimal or cells.decimal_mark(cell for _, row in rows for cell in row)
    for column in zip(*(row for _, row in rows), strict=True) if decimal is None else ():
        suspects.check_numerals(layout, column)
    for line, row in rows:
        try:
            for cell in row:
                cells.refuse_formula(cell)
            row[:] = [cells.plain_number(cell, mark, bool(decimal)) for cell in row]
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
    return rows


def _check_for_totals(layout: Layout, rows: Rows) -> None:
    last_rows = [row for _, row in rows[-totals.FOOT_ROWS :]]
    for index in range(layout.width):
        values = None
        with suppress(ValueError):
            values = np.array([cells.number(row[index]) for _, row in rows])
        if values is None:
            continue
        if summary := totals.summary_row(last_rows, values):
            raise ValueError(
                f"line {rows[-summary][0]} sums up the rows above it: remove totals from the "
                "table, or give that row another name"
            )
        if totals.ends_on_its_sum(values) and np.ptp(np.diff(values)):
            layout.doubts.append(
                f"In column {index + 1} the last value is the sum of the others. Remove that row "
                "if it is a total."
            )
