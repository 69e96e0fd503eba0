"""The numbers of one column of a text table: at once where the text is plain, or else by rows."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from life.threads import side_by_side
from rotorlife.tables import cells, totals
from rotorlife.tables.layout import Layout
from rotorlife.tables.plain import plain_column
from rotorlife.units import LARGEST_NUMBER

Floats = NDArray[np.float64]
_CHUNK = 2_000_000  # characters
_LEAST_CHUNKS_TO_COMPILE = 10
_PLAIN = re.compile(r"-?\d{1,15}(\.\d*)?", re.ASCII)
_WORD_FIRST = re.compile(r'\n[ "]*[^\W\d]')
_OF_NUMBERS = b"0123456789.+-eE"


@dataclass(frozen=True)
class Numerals:
    """How the numbers are written. `groups` allows marks between thousands."""

    decimal: str | None
    groups: bool
    per_cent: bool

    def value(self, cell: str) -> float:
        if self.decimal == "." and _PLAIN.fullmatch(cell):
            return float(cell)
        cell = cell.removesuffix("%").rstrip() if self.per_cent else cell
        return cells.number(cells.plain_number(cell, self.decimal, self.groups))


def read_values(layout: Layout, index: int, numerals: Numerals) -> Floats:
    values = np.concatenate(list(_parts(layout, index, numerals)))
    clock = _clock_column(layout, index)
    if clock == 0 or index == 0:
        _refuse_footer(layout, index)
    blank = np.isnan(values)
    values = values[~blank] if blank.any() else values
    last_rows = [row for row in layout.last_rows(totals.FOOT_ROWS) if row[index]]
    if summary := totals.summary_row(last_rows, values):
        line = layout.line_at(layout.end) + 1 - summary
        raise ValueError(f"line {line} sums up the rows above it: remove totals from the table")
    if blank.any():
        _refuse_gaps(layout, clock, blank)
        layout.left_out["with no sample of this channel"] += int(blank.sum())
    if totals.ends_on_its_sum(values):
        layout.doubts.append("The last value is the sum of the others. Remove it if it is a total.")
    return values


def _parts(layout: Layout, index: int, numerals: Numerals) -> Iterator[Floats]:
    """The column's values in each chunk of the text, by the quickest reader that can take it."""
    spans, line = list(_spans(layout)), layout.first_line
    for span, plain in zip(spans, _compiled(layout, spans, index, numerals.decimal), strict=True):
        if plain is not None:
            yield plain
            line += len(plain)
            continue
        chunk = layout.text[span]
        marks = chunk.encode().translate(None, _OF_NUMBERS)
        quick = _all_at_once(chunk, marks, layout, index, numerals.decimal)
        yield _one_by_one(chunk, line, layout, index, numerals) if quick is None else quick
        line += marks.count(b"\n") + 1


def _spans(layout: Layout) -> Iterator[slice]:
    start = layout.start
    while start <= layout.end:
        stop = layout.text.find("\n", start + _CHUNK, layout.end)
        yield (span := slice(start, layout.end if stop < 0 else stop))
        start = span.stop + 1


def _compiled(
    layout: Layout, spans: list[slice], index: int, decimal: str | None
) -> list[Floats | None]:
    """None for each chunk that is not plain, and for all if numba's start would cost more."""
    delimiter, mark = ";" if layout.width == 1 else layout.delimiter, decimal or "."
    if len(spans) < _LEAST_CHUNKS_TO_COMPILE or delimiter not in {",", ";", "\t"} - {mark}:
        return [None] * len(spans)

    def read(span: slice) -> Floats | None:
        found = plain_column(layout.text[span].encode(), str(delimiter), mark, layout.width, index)
        return found if found is not None and np.abs(found).max() <= LARGEST_NUMBER else None

    return side_by_side(read, spans)


def _all_at_once(
    chunk: str, marks: bytes, layout: Layout, index: int, decimal: str | None
) -> Floats | None:
    """numpy's reader, or None for anything unusual: the slow reader then accepts or explains it."""
    delimiter, words = layout.delimiter, marks.translate(None, b"\n\t ,;:")
    spaces = delimiter in (None, "\n")
    unusual = any(mark in words for mark in (b"#", b"%", b"!", b"*"))
    unusual |= b'"' in words and (spaces or b'"' in marks.replace(b'""', b""))
    unusual |= (
        bool(words.strip(b'"')) and layout.holds_numbers(0) and bool(_WORD_FIRST.search(chunk))
    )
    if unusual or "//" in (chunk if b"/" in words else "") or totals.may_name_a_total(words):
        return None
    if decimal == "," and delimiter != ",":
        if "." in chunk:
            return None
        chunk = chunk.replace(",", ".")
    lines = (chunk.replace("D", "e") if b"D" in words else chunk).split("\n")
    parted = spaces or marks.count(str(delimiter).encode()) == len(lines) * (layout.width - 1)
    if not parted or chunk.isspace() or not chunk:
        return None
    try:
        table = np.loadtxt(
            lines,
            delimiter=None if spaces else delimiter,
            usecols=None if spaces else (index, layout.width - 1)[: 1 + (index < layout.width - 1)],
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except ValueError:
        return None
    if len(table) != len(lines) or (spaces and table.shape[1] != layout.width):
        return None
    values = table[:, index if spaces else 0].copy()
    return values if np.all(np.abs(values) <= LARGEST_NUMBER) else None


def _one_by_one(
    chunk: str, first_line: int, layout: Layout, index: int, numerals: Numerals
) -> Floats:
    """A blank cell is NaN, for now."""
    values = []
    for line, row in layout.rows(chunk, first_line):
        try:
            values.append(numerals.value(row[index]) if row[index] else math.nan)
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
    return np.array(values)


def _refuse_footer(layout: Layout, index: int) -> None:
    """Under a first column of numbers, a row that starts otherwise is a total or a mean."""
    last = layout.last_rows(1)[-1]
    like_data = cells.is_data(last[0]) or cells.is_moment(last[0])
    if index and last[index] and layout.holds_numbers(0) and not like_data:
        line = layout.line_at(layout.end)
        raise ValueError(f"line {line} starts with {last[0][:40]!r}: remove totals under the data")


def _clock_column(layout: Layout, index: int) -> int:
    """A channel's own column of times, if one stands to its left; else the first column."""
    titles = (layout.titles or [])[:index]
    return max((i for i, title in enumerate(titles) if _is_clock(layout, i, title)), default=0)


def _is_clock(layout: Layout, index: int, title: cells.Title) -> bool:
    stamps = layout.filled(index, 50)
    numbered = re.fullmatch(r"t[ _]?\w?\d*", title[0], re.I) and _rising_times(stamps) is not None
    return bool(numbered) or cells.is_time(title, False)


def _refuse_gaps(layout: Layout, clock: int, blank: NDArray[np.bool_]) -> None:
    """Blank cells are harmless in a channel that is sampled evenly, at a lower rate than the
    rows; and after the end of a channel that has its own times."""
    counted = layout.left_out.copy()
    rows = layout.rows(layout.text[layout.start : layout.end], layout.first_line)
    lines, stamps = zip(*((line, row[clock]) for line, row in rows), strict=True)
    layout.left_out.subtract(layout.left_out - counted)
    filled = np.flatnonzero(~blank)
    if (
        _has_several_clocks(layout)
        and not any(stamps[len(filled) :])
        and not blank[: len(filled)].any()
    ):
        return
    gap: int | None = int(blank.argmax())
    if len(filled) > 2 and filled[-1] - filled[0] >= len(filled):
        gap = _first_gap(np.arange(len(blank), dtype=float), filled)
        if gap is not None and (times := _rising_times(stamps)) is not None:
            gap = _first_gap(times, filled)
    if gap is not None:
        raise ValueError(f"line {lines[gap]}: a value is missing")


def _has_several_clocks(layout: Layout) -> bool:
    return sum(_is_clock(layout, *pair) for pair in enumerate(layout.titles or [])) > 1


def _rising_times(stamps: Iterable[str]) -> Floats | None:
    times = np.array(cells.rough_numbers(stamps))
    return times if len(times) and np.all(np.diff(times) >= 0) and times[-1] > times[0] else None


def _first_gap(times: Floats, filled: NDArray[np.int64]) -> int | None:
    """The first row at which a sample was due, and is missing."""
    steps = np.diff(times[filled])
    if times[filled[0]] - times[0] >= steps.max() * (1 - 1e-6):
        return 0
    # A logger's clock jitters, and two rates need not divide: a step may be over by under a half.
    period = steps.min()
    for sample in (*filled[:-1][steps > 1.5 * period][:1], filled[-1]):
        reach = period if sample != filled[-1] else steps.max()
        due = max(int(np.searchsorted(times, times[sample] + reach * (1 - 1e-6))), sample + 1)
        if due < len(times):
            return int(due)
    return None
