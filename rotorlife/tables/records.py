"""A small table whose cells may be text: designs, or field lives."""

from pathlib import Path

from rotorlife.tables import cells
from rotorlife.tables.cells import Title
from rotorlife.tables.layout import find_layout, reading, table_text

MOST_RECORDS = 1_000_000


def read_records(
    path: Path, decimal: str | None = None, sheet: str | None = None
) -> tuple[list[Title] | None, list[tuple[int, list[str]]]]:
    """Each column's name and unit, if there is a header; and each row with its line's number."""
    with reading(path):
        layout = find_layout(table_text(path, sheet), decimal, False, records=True)
        if layout.text.count("\n") > MOST_RECORDS:
            raise ValueError(f"the limit is {MOST_RECORDS:,} rows")
        names = [name.lower() for name, _ in layout.titles or []]
        if len(set(names) - {""}) < len(names):
            raise ValueError("every column needs a name of its own")
        rows = list(layout.rows(layout.text[layout.start : layout.end], layout.first_line))
        mark = decimal or cells.decimal_mark(cell for _, row in rows for cell in row)
        if decimal is None and layout.delimiter != ",":
            for column in zip(*(row for _, row in rows), strict=True):
                cells.refuse_grouping_points(column)
        for line, row in rows:
            try:
                row[:] = [cells.plain_number(cell, mark, bool(decimal)) for cell in row]
            except ValueError as error:
                raise ValueError(f"line {line}: {error}") from None
    return layout.titles, rows
