"""One column of numbers from a text table, a workbook, an RPC III file or a .npy array."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rotorlife.errors import suggestion
from rotorlife.tables import arrays, cells
from rotorlife.tables.cells import Title
from rotorlife.tables.layout import Layout, find_layout, reading, table_text
from rotorlife.units import LARGEST_NUMBER

Floats = NDArray[np.float64]
MOST_ROWS = 50_000_000
_CHUNK = 2_000_000  # characters


@dataclass(frozen=True, eq=False)
class Column:
    """`unit` is what the header gives it. `loose_units` stand above the data, in no column."""

    name: str
    unit: str | None
    values: Floats
    loose_units: frozenset[str] = frozenset()


def read_column(
    path: Path,
    column: str | int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Column:
    """`column` is a header's name, or a number counted from 1."""
    loose: set[str] = set()
    with reading(path):
        if decimal not in (None, ".", ","):
            raise ValueError('`decimal` is "." or ","')
        if reader := arrays.READERS.get(path.suffix.lower()):
            titles, table = reader(path)
            width = table.shape[1]
            index = _choose(titles, list(range(width)), list(table[:2000].T), column)
            values = np.array(table[:, index], dtype=float)
            if len(bad := np.flatnonzero(~(np.abs(values) <= LARGEST_NUMBER))):
                raise ValueError(f"value {bad[0] + 1} is not a finite number")
        else:
            layout = find_layout(table_text(path, sheet), decimal, column not in (None, 1, "1"))
            titles, width = layout.titles, layout.width
            index, values = _from_text(layout, column, decimal)
            loose = cells.mentioned_units(layout.text[: layout.start])
            loose -= {unit for _, unit in titles or [] if unit}
        if len(values) > MOST_ROWS:
            raise ValueError(f"the limit is {MOST_ROWS:,} rows")
        named = column is not None and not str(column).isdecimal()
        if not named and width > 1 and len(values) > 10 and np.all(np.diff(values) > 0):
            raise ValueError(
                f"column {index + 1} only ever rises, like a time; columns are counted from 1"
            )
    return Column(*(titles[index] if titles else ("", None)), values, frozenset(loose))


def _from_text(layout: Layout, column: str | int | None, given: str | None) -> tuple[int, Floats]:
    sample = [row for row in layout.sample if len(row) >= layout.width]
    columns = [[row[index] for row in sample] for index in range(layout.width)]
    decimal = given or cells.decimal_mark(cell for row in sample for cell in row)
    numeric = [index for index, texts in enumerate(columns) if any(map(cells.is_data, texts))]
    starts = [np.empty(0)] * layout.width
    for index in numeric:
        with suppress(ValueError):
            numbers = [cells.number(cell.replace(",", ".")) for cell in columns[index]]
            starts[index] = np.array(numbers)
    index = _choose(layout.titles, numeric, starts, column)
    if given is None and layout.delimiter != ",":
        cells.refuse_grouping_points(columns[index])
    parts = []
    for line, chunk in _chunks(layout):
        quick = _all_at_once(chunk, layout, index, decimal)
        parts.append(
            _one_by_one(chunk, line, layout, index, decimal, given) if quick is None else quick
        )
    layout.refuse_footer()
    return index, np.concatenate(parts)


def _is_clock(values: Floats) -> bool:
    steps = np.diff(values.astype(float))
    return bool(
        len(steps) > 2 and steps.min() > 0 and (len(steps) > 10 or np.ptp(steps) < 0.01 * steps[0])
    )


def _chunks(layout: Layout) -> Iterator[tuple[int, str]]:
    start, line = layout.start, layout.first_line
    while start <= layout.end:
        stop = layout.text.find("\n", start + _CHUNK, layout.end)
        chunk = layout.text[start : layout.end if stop < 0 else stop]
        yield line, chunk
        start, line = start + len(chunk) + 1, line + chunk.count("\n") + 1


def _all_at_once(chunk: str, layout: Layout, index: int, decimal: str | None) -> Floats | None:
    """numpy's reader, or None for anything unusual: the slow reader then accepts or explains it."""
    lines, delimiter = chunk.count("\n") + 1, layout.delimiter
    spaces = delimiter in (None, "\n")
    if any(mark in chunk for mark in '"#%!') or not chunk.strip():
        return None
    if not spaces and chunk.count(str(delimiter)) != lines * (layout.width - 1):
        return None
    if decimal == "," and delimiter != ",":
        if "." in chunk:
            return None
        chunk = chunk.replace(",", ".")
    try:
        table = np.loadtxt(
            chunk.replace("D", "e").split("\n"),
            delimiter=None if spaces else delimiter,
            usecols=None if spaces else (index, layout.width - 1)[: 1 + (index < layout.width - 1)],
            comments=None,
            ndmin=2,
        )
    except ValueError:
        return None
    if len(table) != lines or (spaces and table.shape[1] != layout.width):
        return None
    values = table[:, index if spaces else 0].copy()
    return values if np.all(np.abs(values) <= LARGEST_NUMBER) else None


def _one_by_one(
    chunk: str, first_line: int, layout: Layout, index: int, decimal: str | None, given: str | None
) -> Floats:
    values = []
    for line, row in layout.rows(chunk, first_line):
        try:
            values.append(cells.number(cells.plain_number(row[index], decimal, bool(given))))
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
    return np.array(values)


def _choose(
    titles: Sequence[Title] | None,
    numeric: list[int],
    starts: list[Floats],
    column: str | int | None,
) -> int:
    """`starts` holds the first values of each column."""
    names, rising = [name for name, _ in titles or []], list(map(_is_clock, starts))
    if column is None:
        increasing = [len(x) > 1 and x[-1] > x[0] and np.all(x[1:] >= x[:-1]) for x in starts]
        loads = [
            i for i in numeric if not (titles and cells.is_time(titles[i], bool(increasing[i])))
        ]
        if (
            not loads
            and len(numeric) == 1
            and not rising[numeric[0]]
            and len(names[numeric[0]]) == 1
        ):
            return numeric[0]
        if not loads:
            raise ValueError("the only numbers are times: choose the load's `column`")
        if len(loads) == 2 and loads == numeric and rising[loads[0]] and not rising[loads[1]]:
            return loads[1]
        if len(loads) == 1:
            return loads[0]
        choices = ", ".join((names and names[i]) or str(i + 1) for i in loads[:30])
        raise ValueError(
            f"there are several columns of numbers ({choices}): choose one with `column`"
        )
    wanted = str(column).strip().lower()
    spellings = (wanted, cells.title_of(wanted)[0])
    matches = next(
        filter(None, ([i for i, n in enumerate(names) if n.lower() == s] for s in spellings)), []
    )
    if len(matches) > 1:
        raise ValueError(f"more than one column is named '{column}': choose it by its number")
    if matches:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(rising):
        return int(wanted) - 1
    hint = suggestion(wanted, names) if names else f"columns count from 1 to {len(rising)}"
    raise ValueError(f"there is no column '{column}'; {hint}")
