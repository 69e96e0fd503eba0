"""One column of numbers from a CSV or text file. Nothing inside the data is ever skipped."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rotorlife.errors import InputError, suggestion
from rotorlife.textfile import read_text
from rotorlife.units import LARGEST_NUMBER

LARGEST_MEGABYTES = 200
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
# A damaged number is still data: it must never be taken for a header.
_DATA = re.compile(r"[-+]?[.,]?\d[\d.,'\s]*(?:[eEdD][-+]?\d+)?|[-+]?(?:nan|inf\w*)|#\S+|n/?a", re.I)
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|//|%)")
_NAME_AND_UNIT = re.compile(r"(.*?)\s*[\[(](.*)[\])]")
_TIME = re.compile(r"t|time.*|date.*|sec(onds?)?|step|index|sample", re.I)

Row = tuple[int, list[str]]


@dataclass(frozen=True, eq=False)
class Column:
    """`unit` is what the header gives in brackets, if anything."""

    name: str
    unit: str | None
    values: NDArray[np.float64]


def read_column(path: Path, column: str | int | None = None) -> Column:
    """`column` is a header's name, or a number counted from 1."""
    try:
        header, rows = _header_and_rows(read_text(path, LARGEST_MEGABYTES, any_code_page=True))
        index = _choose(header, [cells for _, cells in rows[:100]], column)
        values = np.array([_number(row, index, len(rows[0][1])) for row in rows])
        named = column is not None and not str(column).isdecimal()
        if not named and len(rows[0][1]) > 1 and len(values) > 10 and np.all(np.diff(values) > 0):
            raise ValueError(
                f"column {index + 1} only ever rises, like a time; columns are counted from 1"
            )
    except InputError:
        raise
    except (ValueError, csv.Error) as error:
        raise InputError(str(path), str(error)) from None
    name, unit = _name_and_unit(header[index]) if header else ("", None)
    return Column(name, unit, values)


def read_records(path: Path) -> tuple[list[tuple[str, str | None]] | None, list[Row]]:
    """Each column's name and unit if the first line gives them, and the rows as text."""
    try:
        lines = _filled_lines(read_text(path, LARGEST_MEGABYTES, any_code_page=True))
        delimiter = next((mark for mark in "\t;," if mark in lines[0][1]), None)
        spaced = delimiter is None and len(_cells(lines[0][1], None)) > 1
        rows = [(n, _cells(line, delimiter or (None if spaced else "\t"))) for n, line in lines]
        header = None if _is_data(rows[0][1]) else [_name_and_unit(t) for t in rows.pop(0)[1]]
        if not rows:
            raise ValueError("there are no rows under the header")
        if header and len({name for name, _ in header} - {""}) < len(header):
            raise ValueError("every column needs a name of its own")
        width = len(header or rows[0][1])
        for line, cells in rows:
            if len(cells) != width:
                raise ValueError(f"line {line} has {len(cells)} values, not {width}")
    except InputError:
        raise
    except (ValueError, csv.Error) as error:
        raise InputError(str(path), str(error)) from None
    return header, rows


def _filled_lines(text: str) -> list[tuple[int, str]]:
    lines = [
        (number, line)
        for number, line in enumerate(text.replace("−", "-").split("\n"), 1)
        if not _COMMENT.match(line)
    ]
    filled = [place for place, (_, line) in enumerate(lines) if line.strip(' \t,;"')]
    if not filled:
        raise ValueError("the file holds no numbers")
    return lines[filled[0] : filled[-1] + 1]


def _header_and_rows(text: str) -> tuple[list[str] | None, list[Row]]:
    lines = _filled_lines(text)
    delimiter = next((mark for mark in "\t;," if mark in lines[-1][1]), None)
    rows = [(number, _cells(line, delimiter)) for number, line in lines]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise ValueError("the file holds no numbers")
    above = [(number, line) for number, line in lines[:first] if line.strip(' \t,;"')]
    if len(above) > 1:
        raise ValueError(f"line {above[1][0]}: expected numbers, under at most one header line")
    if not above:
        return None, rows
    width = len(rows[first][1])
    header = [above[0][1].strip(' \t"')] if width == 1 else _cells(above[0][1], delimiter)
    if len(header) != width:
        raise ValueError(
            f"line {rows[first][0]} has {width} values and the header has {len(header)} names; "
            "write numbers with a decimal point"
        )
    return header, rows[first:]


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [cell.strip('"') for cell in re.split(r"\s+(?![\[(])", line.strip())]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]


def _is_data(cells: list[str]) -> bool:
    return any(_DATA.fullmatch(cell) for cell in cells)


def _name_and_unit(title: str) -> tuple[str, str | None]:
    match = _NAME_AND_UNIT.fullmatch(title)
    return (match[1], match[2].strip(" -") or None) if match else (title, None)


def _choose(header: list[str] | None, sample: list[list[str]], column: str | int | None) -> int:
    names = [_name_and_unit(title)[0] for title in header or []]
    width = len(sample[0])
    if column is None:
        numeric = [
            i
            for i in range(width)
            if any(_DATA.fullmatch(cell) for cells in sample for cell in cells[i : i + 1])
            and not (names and _TIME.fullmatch(names[i]))
        ]
        if not numeric:
            raise ValueError("the only numbers are times: choose the load's `column`")
        if len(numeric) == 1:
            return numeric[0]
        choices = ", ".join(names[i] if names else str(i + 1) for i in numeric)
        raise ValueError(
            f"there are several columns of numbers ({choices}): choose one with `column`. If the "
            "commas are decimal marks, write points"
        )
    wanted = str(column).strip().lower()
    pairs = enumerate(zip(header or [], names, strict=True))
    matches = [i for i, spellings in pairs if wanted in map(str.lower, spellings)]
    if len(matches) > 1:
        raise ValueError(f"more than one column is named '{column}': choose it by its number")
    if matches:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    hint = suggestion(wanted, names) if names else f"columns count from 1 to {width}"
    raise ValueError(f"there is no column '{column}'; {hint}")


def _number(row: Row, index: int, width: int) -> float:
    line, cells = row
    if not any(cells):
        raise ValueError(f"line {line} is empty, inside the data")
    if len(cells) != width:
        raise ValueError(f"line {line} has {len(cells)} values, and the first row has {width}")
    if not _NUMBER.fullmatch(cells[index]) or abs(float(cells[index])) > LARGEST_NUMBER:
        hint = "; write a decimal point and no separators" if "," in cells[index] else ""
        raise ValueError(f"line {line}: {cells[index][:40]!r} is not a finite number{hint}")
    return float(cells[index])
