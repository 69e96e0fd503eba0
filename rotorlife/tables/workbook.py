"""One sheet of an xlsx workbook, as tab-separated text with a line for each row."""

import re
import warnings
import zipfile
from itertools import zip_longest
from pathlib import Path
from typing import Any

import openpyxl

from rotorlife.errors import suggestion

LARGEST_UNPACKED_MEGABYTES = 500
_MOST_ROWS, _MOST_CELLS = 1_048_576, 50_000_000
_UNCALCULATED = re.compile(rb'(?<!t="str")><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def sheet_text(path: Path, sheet: str | None) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > LARGEST_UNPACKED_MEGABYTES * 10**6:
            raise OverflowError
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            names = [each.title for each in book.worksheets]
            chosen = [each for each in book.worksheets if sheet in (None, each.title)]
            filled = {each.title: rows for each in chosen if any(rows := _rows(each))}
            if _has_uncalculated(path):
                formulas = openpyxl.load_workbook(file, read_only=True, keep_links=False)
                filled = {n: _marked(rows, _rows(formulas[n])) for n, rows in filled.items()}
    except OverflowError:
        raise ValueError(
            f"the workbook is too large; the limits are {LARGEST_UNPACKED_MEGABYTES} MB unpacked "
            f"and {_MOST_CELLS:,} cells"
        ) from None
    except Exception as error:  # a damaged workbook fails in many ways
        raise ValueError(f"this cannot be read as an xlsx workbook: {error}") from None
    if sheet is not None and sheet not in names:
        raise ValueError(f"there is no sheet '{sheet}'; {suggestion(sheet, names)}")
    if len(filled) > 1:
        numeric = {
            n: r for n, r in filled.items() if any(type(c) in (int, float) for x in r for c in x)
        }
        if len(filled := numeric) > 1:
            raise ValueError(f"several sheets hold numbers ({', '.join(filled)}): choose a `sheet`")
    rows = next(iter(filled.values()), [])
    used = sorted({i for row in rows for i, cell in enumerate(row) if cell is not None})
    lines = ["\t".join(_text(row[i]) if i < len(row) else "" for i in used) for row in rows]
    return "\n".join(lines)


def _has_uncalculated(path: Path) -> bool:
    """A script's formulas have no values until a spreadsheet has saved them."""
    with zipfile.ZipFile(path) as archive:
        sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        return any(map(_UNCALCULATED.search, sheets))


def _marked(
    values: list[tuple[Any, ...]], formulas: list[tuple[Any, ...]]
) -> list[tuple[Any, ...]]:
    return [
        tuple(
            "#UNCALCULATED!" if value is None and formula else value
            for value, formula in zip_longest(*rows)
        )
        for rows in zip(values, formulas, strict=True)
    ]


def _rows(sheet: Any) -> list[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the data short
    rows, count = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(row if any(cell is not None for cell in row) else ())
        if (count := count + len(row)) > _MOST_CELLS or len(rows) > _MOST_ROWS:
            raise OverflowError
    return rows


def _text(cell: Any) -> str:
    text = "" if cell is None else " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ';,|"') else text
