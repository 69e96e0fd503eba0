"""One sheet of an xlsx workbook, as tab-separated text with a line for each row."""

import re
import warnings
import zipfile
from datetime import timedelta
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from rotorlife.errors import suggestion
from rotorlife.tables.cells import TOTAL, UNCALCULATED

LARGEST_UNPACKED_MEGABYTES = 500
_MOST_ROWS, _MOST_CELLS = 1_048_576, 50_000_000
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_NO_VALUE = re.compile(
    rb'(?<!t="str")><(?:\w+:)?f\b[^<]*(?:</[\w:]+>|/>)'
    rb"(?:<[\w:]*v ?/>|<[\w:]*v></[\w:]*v>)?</[\w:]*c>"
)
# A script's library sets these, and stores 0 for each formula. A spreadsheet that saves drops them.
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"|calcOnSave="(?:0|false)"')
_SUMMARY = re.compile(
    rb"(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|MAX|MIN|COUNTA?|STDEV[.\w]*)\(|\d\+\$?[A-Z]+\$?\d+\+"
)
_REFERENCE = re.compile(r"(?<![!\w$:])\$?[A-Z]{1,3}\$?\d+(?::\$?[A-Z]{1,3}\$?\d+)?(?![\w(])")
_LABELLED_FORMAT = re.compile(
    rb'<(?:\w+:)?xf [^>]*numFmtId="(?:9|10)"|formatCode="[^"]*(?:%|&quot;|\+)'
)
_FOOT_ROWS = 8
Rows = list[tuple[Any, ...]]


def sheet_text(path: Path, sheet: str | None) -> tuple[str, frozenset[int], tuple[str, ...], str]:
    """The text; its columns that are shown in per cent; which sheet it is; and its formats."""
    formats: dict[str, set[tuple[int, str]]] = {}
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
            unsure, has_more = _survey(path)
            if unsure or has_more:
                formulas = openpyxl.load_workbook(file, read_only=True, keep_links=False)
                for name in (each.title for each in chosen):
                    filled[name], formats[name] = _marked(
                        filled.get(name, []), formulas[name], unsure
                    )
                filled = {name: rows for name, rows in filled.items() if any(rows)}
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
        numeric = {n: r for n, r in filled.items() if any(_is_number(c) for x in r for c in x)}
        if len(filled := numeric) > 1:
            raise ValueError(f"several sheets hold numbers ({', '.join(filled)}): choose a `sheet`")
    name, rows = next(iter(filled.items()), ("", []))
    used = sorted({i for row in rows for i, cell in enumerate(row) if cell is not None})
    lines = ["\t".join(_text(row[i]) if i < len(row) else "" for i in used) for row in rows]
    own = formats.get(name, set())
    shown = frozenset(used.index(index) for index, style in own if _shows_per_cent(style))
    labels = " ".join(text for _, style in own for text in re.findall('"([^"]*)"', style))
    return "\n".join(lines), shown, (f"The sheet is '{name}'.",) * (len(names) > 1), labels


def _is_number(cell: Any) -> bool:
    return type(cell) in (int, float) or cell == UNCALCULATED


def _survey(path: Path) -> tuple[tuple[Any, ...], bool]:
    """The stored values that show a formula to be uncalculated; and whether there may be totals
    or labelled formats. All three need a second and slower reading."""
    with zipfile.ZipFile(path) as archive:

        def found(pattern: re.Pattern[bytes], part: str) -> bool:
            return any(pattern.search(archive.read(n)) for n in archive.namelist() if part in n)

        unsure: tuple[Any, ...] = ()
        if found(_NEVER_CALCULATED, "workbook.xml") and found(_FORMULA, "worksheets/"):
            unsure = (None, 0)
        elif found(_NO_VALUE, "worksheets/"):
            unsure = (None,)
        totals = found(_SUMMARY, "worksheets/")
        return unsure, totals or found(_LABELLED_FORMAT, "styles.xml")


def _marked(
    values: Rows, formulas: Any, unsure: tuple[Any, ...]
) -> tuple[Rows, set[tuple[int, str]]]:
    """The rows with marks for uncalculated formulas and totals, and each column's formats."""
    formulas.reset_dimensions()
    rows, formats, arrays = [], set(), []
    for number, cells in enumerate(formulas.iter_rows(), 1):
        row = [*(values[number - 1] if number <= len(values) else ()), *[None] * len(cells)]
        for index, cell in enumerate(cells):
            if cell.data_type == "f" and (spread := getattr(cell.value, "ref", None)):
                arrays.append(range_boundaries(spread))  # only its first cell holds the formula
            in_array = any(a <= index + 1 <= c and b <= number <= d for a, b, c, d in arrays)
            if cell.data_type == "f" and _is_total(cell, len(values) - number < _FOOT_ROWS):
                row[index] = TOTAL
            elif (cell.data_type == "f" or in_array) and row[index] in unsure:
                row[index] = UNCALCULATED
            elif type(row[index]) in (int, float):
                formats.add((index, style := cell.number_format or ""))
                if re.search(r'[0#]\s*(?:"\s*\+"|\\?\+)$', style):  # shown as 1400+, a runout
                    row[index] = f"{row[index]}+"
        rows.append(tuple(row) if any(cell is not None for cell in row) else ())
    return rows, formats


def _shows_per_cent(number_format: str) -> bool:
    """A quoted or escaped % is only a label, and does not multiply."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _is_total(cell: Any, at_foot: bool) -> bool:
    """Whether a formula sums up the cells above it in its own column."""
    formula, rows = str(cell.value), set[int]()
    if re.match(r"=SUBTOTAL\(\d+,\w*\[", formula):  # an Excel table's own row of totals
        return True
    for left, top, right, bottom in map(range_boundaries, _REFERENCE.findall(formula)):
        if left == right == cell.column and bottom < cell.row:
            rows.update(range(top, min(bottom, top + _MOST_ROWS) + 1))
    is_sum = bool(re.fullmatch(r"=(SUM\(|SUBTOTAL\(\d+,)[$:\w]+\)", formula))
    # A filter also looks back along its column, but only a little way.
    return len(rows) > 1 and (
        is_sum or (at_foot and 2 * len(rows) >= cell.row - _FOOT_ROWS and len(rows) > 2)
    )


def _rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs store a wrong size, which would cut the data short
    rows, count = [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(row if any(cell is not None for cell in row) else ())
        if (count := count + len(row)) > _MOST_CELLS or len(rows) > _MOST_ROWS:
            raise OverflowError
    return rows


def _text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    text = "" if cell is None else " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ';,|"') else text
