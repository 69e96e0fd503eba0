"""Finding a text table's delimiter, header, units and first row."""

import csv
import itertools
import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rotorlife.errors import InputError
from rotorlife.tables import cells
from rotorlife.tables.cells import Title
from rotorlife.textfile import read_text

LARGEST_MEGABYTES = 500
# A spreadsheet's errors, in its several languages, and its overflow start with # too.
_CELL_ERROR = r"(?:N/[ABDV]|NV|I/T|BRAK|Н/Д)\b|[¡¿]?[A-Z/0]+[!?]|#{3,}[,;\t]"
COMMENT = re.compile(rf"\s*(?:#(?!{_CELL_ERROR})|//|%|!|\*\*)")
_FILLER = ' \t,;"\n'
_SAMPLE_LINES = 2000
_BEATS = 4
_LOADS = ("stress", "load", "force", "pull", "speed")
_TYPESET = {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "}
_RULE = re.compile(r"[\s,;#|+]*[-=_]{3}[-=_\s,;|+]*")
_ONE_COMMA = re.compile(r"\s*[-+]?\d+(?:,\d+(?:[eEdD][-+]?\d+)?)?\s*")


@dataclass(frozen=True, eq=False)
class Layout:
    """The data are `text[start:end]`, from line `first_line`. No `delimiter` means spaces."""

    text: str
    start: int
    end: int
    first_line: int
    delimiter: str | None
    width: int
    titles: list[Title] | None
    sample: list[list[str]]
    records: bool

    def rows(self, text: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
        """An empty row is layout, unless it is a lone column's value or a clock skips over it."""
        clock: deque[str] = deque(maxlen=_BEATS)
        empty = 0
        for line, content in enumerate(text.split("\n"), first_line):
            if COMMENT.match(content) and not re.fullmatch(r"#{4,15}", content):
                self._refuse_row_as_comment(content, line)
                continue
            if not content.strip(_FILLER):
                if self.width == 1:
                    raise ValueError(f"line {line} is empty, inside the data: a value is missing")
                empty = empty or line
                continue
            row = split(content, self.delimiter)
            clock.append(row[0])
            if empty and not self.records and _skips_a_beat(clock):
                raise ValueError(f"line {empty} is empty, and the time jumps: a value is missing")
            empty = 0
            if len(row) < self.width or any(row[self.width :]):
                raise ValueError(f"line {line} has {len(row)} values, and the table {self.width}")
            yield line, row[: self.width]

    def _refuse_row_as_comment(self, content: str, line: int) -> None:
        like_a_row = re.match(r"#\w", content) and len(split(content, self.delimiter)) == self.width
        if self.records and self.width > 1 and like_a_row:
            raise ValueError(
                f"line {line} may be a row or a comment: put its first cell in quotes, or a space "
                "after the #"
            )

    def refuse_footer(self) -> None:
        """A total or a mean under the data is no load."""
        start = self.text.rfind("\n", 0, self.end) + 1
        last = split(self.text[start : self.end], self.delimiter)[0]
        firsts = [row[0] for row in self.sample[:3]]
        like_data = [cells.is_data(cell) or cells.is_moment(cell) for cell in (*firsts, last)]
        if self.width > 1 and all(like_data[:-1]) and not like_data[-1]:
            line = self.text.count("\n", 0, start) + 1
            raise ValueError(f"line {line} starts with {last[:40]!r}: remove totals under the data")


def _skips_a_beat(clock: Iterable[str]) -> bool:
    try:
        times = [cells.number(cell.replace(",", ".")) for cell in clock]
    except ValueError:
        return False
    steps = [later - earlier for earlier, later in itertools.pairwise(times)]
    steady = len(steps) > 1 and max(steps[:-1]) < 1.01 * min(steps[:-1])
    return steady and steps[-1] > 1.5 * steps[0]


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, csv.Error) as error:
        raise InputError(str(path), str(error)) from None


def table_text(path: Path, sheet: str | None) -> str:
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls"):
        from rotorlife.tables.workbook import sheet_text

        text = sheet_text(path, sheet)
    elif sheet is not None:
        raise ValueError("only a workbook has a `sheet`")
    else:
        text = read_text(path, LARGEST_MEGABYTES, any_code_page=True)
    for typeset, plain in _TYPESET.items() if not text.isascii() else ():
        text = text.replace(typeset, plain)
    return text


def split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        words = re.findall(r'"[^"]*"|\S+(?:\s+[\[(][^\])]*[\])])?', line)
        if all(word[0] in "[(" for word in line.split()):
            words = line.split()
        return [word.strip('"') for word in words]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    return [c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def find_layout(text: str, decimal: str | None, chosen: bool, records: bool = False) -> Layout:
    """`chosen`: the user picked a later column. `records` may hold text, under a first header."""
    end = _end_of_data(text, records)
    head = text[: min(end, 10**6)].split("\n")
    head = head[: _SAMPLE_LINES if len(head) > _SAMPLE_LINES else None]
    declared = re.fullmatch(r'"?sep=(.)"?', head[0].strip(" "), re.I)
    lines = {
        index: line
        for index, line in enumerate(_unwrapped(head))
        if line.strip(_FILLER)
        and not _RULE.fullmatch(line)
        and not COMMENT.match(line)
        and not (declared and not index)
    }
    if not lines:
        raise ValueError("the file holds no numbers")
    delimiter = (
        declared[1] if declared else _delimiter(list(lines.values()), decimal, chosen, records)
    )
    rows = {index: split(line, delimiter) for index, line in lines.items()}
    # The usual row sets the pattern, so that a damaged or cut last line is the one refused.
    patterns = [tuple(map(cells.is_data, row)) for row in list(rows.values())[-50:]]
    pattern = max(reversed(patterns), key=lambda each: (any(each), patterns.count(each)))
    width = len(pattern)
    first = next((i for i, row in rows.items() if _starts_data(row, pattern)), None)
    if records and (width > 1 or first is None):
        first = _after_first_header(rows, width, first)
    if first is None:
        raise ValueError("the file holds no numbers" if not records else "the table has no rows")
    above = [index for index in rows if index < first]
    if above and _is_damaged_data([rows[index] for index in above[-2:]], width):
        first = above[-1]
    header = [_header_cells(lines[index], delimiter, width) for index in rows if index < first]
    titles = _titles(header, width, ends_open=not rows[first][-1])
    if titles is None:
        titles = _commented_titles(head[:first], delimiter, width)
    sample = [row for index, row in rows.items() if index >= first]
    while width > 1 and not any(row[width - 1 : width] != [""] for row in sample):
        if titles and titles[width - 1][0]:
            break
        width -= 1  # a delimiter at the end of every line
    while records and above and first - 1 > above[-1] and re.match(r"#\w", head[first - 1]):
        first -= 1
    start = sum(len(line) + 1 for line in head[:first])
    titles = titles and titles[:width]
    return Layout(text, start, end, first + 1, delimiter, width, titles, sample, records)


def _unwrapped(head: list[str]) -> list[str]:
    """A quoted name that a spreadsheet wrapped is joined onto its first line."""
    lines = list(head)
    for index in range(min(len(lines) - 1, 50)):
        if re.search(r'(^|[,;\t])"[^"]*$', lines[index]) and lines[index].count('"') % 2:
            for other in range(index + 1, min(index + 20, len(lines))):
                joined = " ".join(lines[index : other + 1])
                if not joined.count('"') % 2:
                    lines[index : other + 1] = [joined] + [""] * (other - index)
                    break
    return lines


def _header_cells(line: str, delimiter: str | None, width: int) -> list[str]:
    """In columns of text, a name may hold single spaces."""
    names, wide = split(line, delimiter), re.split(r"\s{2,}", line.strip())
    return wide if delimiter is None and len(names) != width == len(wide) else names


def _end_of_data(text: str, records: bool) -> int:
    end = len(text)
    while end > 0:
        start = text.rfind("\n", 0, end) + 1
        if text[start:end].strip(_FILLER) and not COMMENT.match(text, start, end):
            break
        if records and re.match(r"#\w", text[start:end]):
            break
        end = start - 1
    return max(end, 0)


def _delimiter(lines: list[str], decimal: str | None, chosen: bool, records: bool) -> str | None:
    """A newline stands for one column."""
    numeric = [line for line in lines if re.match(r'[\s"]*[-+]?[.,]?\d', line)]
    tail = [re.sub(r'"[^"]*"', "0", line) for line in (numeric or lines)[-200:]]
    for mark in ";\t|":
        if sum(mark in line.strip(" ") for line in tail) > len(tail) / 2:
            return mark
    commas = sum("," in line for line in tail)
    if commas and all(_ONE_COMMA.fullmatch(line) for line in tail):
        return _comma_between_digits(lines, tail, decimal, chosen)
    spaced_decimals = all(
        re.fullmatch(r"\s*(?:[-+]?\d+(?:,\d[\deE+-]*)?(?:\s+|$))+", x) for x in tail
    )
    grouped = all(re.fullmatch(r"\s*[-+]?\d{1,3}(?:,\d{3})*\.\d+\s*", line) for line in tail)
    one_name = not numeric or (lines[0] is not numeric[0] and "," not in lines[0])
    if commas > len(tail) / 2 and not spaced_decimals and not (grouped and one_name):
        return ","
    several = sum(len(line.split()) > 1 for line in tail) > len(tail) / 2
    return None if several and (numeric or not records) else "\n"


def _comma_between_digits(
    lines: list[str], tail: list[str], decimal: str | None, chosen: bool
) -> str:
    """Lines such as `1,5` are one column or two."""
    names = list(itertools.takewhile(lambda x: not _ONE_COMMA.fullmatch(x), lines))
    if decimal != "," and names and len(split(names[-1], ",")) == 2:
        return ","
    if decimal == "," or names or sum("," not in line for line in tail) > 1:
        return "\n"
    counts = [int(line.partition(",")[0]) for line in tail]
    if (
        chosen
        or decimal == "."
        or (len(counts) > 4 and {b - a for a, b in itertools.pairwise(counts)} == {1})
    ):
        return ","
    raise ValueError(
        "the commas may part two columns or be decimal marks: name the columns in a first line, "
        'choose a `column` after the first, or set `decimal` to "," or "."'
    )


def _starts_data(row: list[str], pattern: tuple[bool, ...]) -> bool:
    numbers = [cells.is_data(cell) for cell in row]
    if len(row) == len(pattern) and any(pattern):
        if all(found for found, wanted in zip(numbers, pattern, strict=True) if wanted):
            return True
        # A first row with a gap or a word in it is damaged data, and no title.
        if len(row) > 1 and (numbers[0] or (cells.is_moment(row[0]) and not pattern[0])):
            return True
        return any(numbers) and not any(c and not n for c, n in zip(row, numbers, strict=True))
    return bool(row) and all(numbers)


def _is_damaged_data(above: list[list[str]], width: int) -> bool:
    """Whether the line that would be the header is really a first row with a word in it."""
    *earlier, row = above
    if len(row) != width or any(map(cells.is_unit, row)):
        return False
    if any(map(cells.is_data, row)):
        return True
    name, unit = cells.title_of(earlier[0][0]) if earlier else ("", None)
    names_a_load = name.lower() in _LOADS or bool(unit and cells.is_unit(unit))
    return width == 1 and names_a_load and cells.title_of(row[0])[0].lower() not in _LOADS


def _after_first_header(rows: dict[int, list[str]], width: int, first: int | None) -> int | None:
    for index, row in rows.items():
        if index == first and any(map(cells.is_data, row)):
            return first
        if (
            len(row) >= width - 1
            and all(row[: max(width - 1, 2)])
            and not any(map(cells.is_data, row))
        ):
            below = next((i for i, r in rows.items() if i > index and not _is_unit_row(r)), None)
            is_title = (
                first is not None
                and below is not None
                and below < first
                and all(re.match(r"[^\W\d]", cell) for cell in rows[below])
            )
            if not is_title:
                return below
    return first


def _is_unit_row(row: list[str]) -> bool:
    return any(row) and all(not cell or cells.is_unit(cell) for cell in row)


def _titles(above: list[list[str]], width: int, ends_open: bool = False) -> list[Title] | None:
    """`ends_open`: the rows end in a delimiter, which the header may lack."""
    if not above:
        return None
    # Loggers put a row of types under the units.
    if len(above) > 2 and any(map(cells.is_unit, above[-2])):
        same_width = {len(row) for row in above[-3:]} == {width}
        if same_width and width > 1 and not any(map(cells.is_unit, above[-1])):
            above = above[:-1]
    units = above.pop() if any(map(cells.is_unit, above[-1])) and len(above) > 1 else []
    if units and not (_is_unit_row(units) or (len(above[-1]) == len(units) > 1 and all(above[-1]))):
        above, units = [units], []
    if not units and len(above) == 1 and _is_unit_row(above[0]) and len(above[0]) == width:
        return [("", cells.unit_of(cell)) for cell in above[0]]
    names = above[-1]
    if len(names) == width - 1 and ends_open:
        names = [*names, ""]
    if len(names) < width or any(names[width:]) or len(units) not in (0, len(names)):
        if len(names) == 1 and not units and cells.title_of(names[0])[1] is None:
            return None  # a title, over columns with no names
        raise ValueError(f"the header has {len(names)} names, and the rows have {width} values")
    titles = [cells.title_of(name) for name in names[:width]]
    for index, unit in enumerate(map(cells.unit_of, units[:width])):
        titles[index] = (titles[index][0], unit or titles[index][1])
    return titles


def _commented_titles(above: list[str], delimiter: str | None, width: int) -> list[Title] | None:
    """numpy, for one, writes its header as a comment."""
    lines = [line for line in above if line.strip(_FILLER) and not _RULE.fullmatch(line)][-2:]
    rows = [
        _header_cells(line[comment.end() :].strip(), delimiter, width) if comment else []
        for line, comment in zip(lines, map(COMMENT.match, lines), strict=True)
    ]
    units = rows.pop() if len(rows) == 2 and _is_unit_row(rows[1]) else [""] * width
    if not rows or {len(rows[-1]), len(units)} != {width} or not all(rows[-1]):
        return None
    named = zip(map(cells.title_of, rows[-1]), map(cells.unit_of, units), strict=True)
    titles = [(name, under or unit) for (name, unit), under in named]
    plausible = all(" " not in name or (unit and cells.is_unit(unit)) for name, unit in titles)
    return titles if plausible else None
