"""Where a table's header ends, and the names and units that it gives."""

import itertools
import re

from rotorlife.tables import cells
from rotorlife.tables.cells import Title
from rotorlife.tables.delimiter import split
from rotorlife.tables.lines import COMMENT, FILLER, RULE

_LOADS = ("stress", "load", "force", "pull", "speed")
_USUAL_NAME = re.compile(r"[a-z_]{2,}\.[\w.]{2,}|name|hours|cycles|life|time|status|count", re.I)
_REMARKS = re.compile(r"(comment|remark|note)s?", re.I)
_SETTING = re.compile(
    r"rate|freq|interval|delta|gain|offset|scale|factor|range|sensitiv|calib|samples|points|"
    r"channel",
    re.I,
)
_OFTEN_IN_PER_CENT = re.compile(r"speed|rpm|n[12hlg]\b|of\b|max|rated", re.I)


def first_row(rows: dict[int, list[str]], pattern: tuple[bool, ...], records: bool) -> int | None:
    """The index of the first line of data. `pattern` flags the cells that are usually numbers."""
    width = len(pattern)
    stamped = not records and any(cells.is_moment(row[0]) for row in list(rows.values())[-3:])
    starts = (i for i, row in rows.items() if _starts_data(row, pattern))
    first = next((i for i in starts if not (stamped and _is_setting(rows[i]))), None)
    if first is not None and _is_numbered_header([r for i, r in rows.items() if i >= first]):
        return next(index for index in rows if index > first)
    if records and (width > 1 or first is None):
        first = _after_first_header(rows, width, first)
    above = [index for index in rows if first is not None and index < first]
    under_clock = first is not None and (pattern[0] or cells.is_moment(rows[first][0]))
    if under_clock and not records and settings_above([rows[i] for i in above], pattern):
        return first
    if above and _is_damaged_data([rows[index] for index in above[-2:]], width):
        return above[-1]
    return first


def settings_above(rows: list[list[str]], pattern: tuple[bool, ...]) -> int:
    """How many of the last lines above the data are such as `Sample rate,1000`, under a header."""
    count = len(list(itertools.takewhile(_is_setting, reversed(rows))))
    return count if count < len(rows) and len(rows[-1 - count]) == len(pattern) else 0


def _is_setting(row: list[str]) -> bool:
    return bool(_SETTING.search(row[0])) and any(map(cells.is_data, row[1:]))


def has_row_names(names: list[str], lines: list[str], rows: list[list[str]]) -> bool:
    """Whether a header that is one name short lacks the first, as R's and pandas's do."""
    firsts = [row[0] for row in rows]
    if all(line.startswith(f'"{first}"') for line, first in zip(lines, firsts, strict=True)):
        return len(set(firsts)) == len(firsts)
    if not any(firsts == [str(n + start) for n in range(len(rows))] for start in (0, 1)):
        return False
    # A first name such as `time` may belong to those numbers, unless the next column rises.
    following = cells.rough_numbers("".join(row[1:2]) for row in rows)
    rises = bool(following) and following == sorted(set(following))
    return rises or not cells.is_time(cells.title_of(names[0]), True)


def _is_numbered_header(rows: list[list[str]]) -> bool:
    """pandas names columns 0, 1, … if they have no names, and leaves its index's name empty."""
    first, *rest = rows
    numbered = first[not first[0] :]
    if not rest or len(first) < 2 or numbered != [str(n) for n in range(len(numbered))]:
        return False
    if not first[0]:
        return all(row[0] for row in rest)
    return all(re.search("[.,]", cell) for row in rest for cell in row)


def header_cells(line: str, delimiter: str | None, width: int) -> list[str]:
    """In columns of text, a name may hold single spaces."""
    names, wide = split(line, delimiter), re.split(r"\s{2,}", line.strip())
    return wide if delimiter is None and len(names) != width == len(wide) else names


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
                and not (len(row) == width and _column_names(row) > _column_names(rows[below]))
                and all(re.match(r"[^\W\d]", cell) for cell in rows[below])
            )
            if not is_title:
                return below
    return first


def _column_names(row: list[str]) -> int:
    """How many cells are usual names. A row of data with a word for its number has none."""
    return sum(bool(_USUAL_NAME.fullmatch(cells.title_of(cell)[0])) for cell in row)


def _is_unit_row(row: list[str]) -> bool:
    return any(row) and all(not cell or cells.is_unit(cell) for cell in row)


def titles_of(
    above: list[list[str]], width: int, ends_open: bool, has_row_names: bool
) -> list[Title] | None:
    """`ends_open`: the rows end in a delimiter, which the header may lack. R's write.table gives
    no name to the row names in front."""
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
    if len(names) == width - 1 and (ends_open or has_row_names):
        names = ["", *names] if has_row_names else [*names, ""]
    if len(names) == width + 1 and _REMARKS.fullmatch(names[-1]):  # a column that no row uses
        names, units = names[:-1], units[:width]
    if len(names) < width or any(names[width:]) or len(units) not in (0, len(names)):
        if len(names) == 1 and not units and cells.title_of(names[0])[1] is None:
            return None  # a title, over columns with no names
        raise ValueError(
            f"the header has {len(names)} names, and the rows have {width} values: name each column"
        )
    titles = [cells.title_of(name) for name in names[:width]]
    for index, unit in enumerate(map(cells.unit_of, units[:width])):
        titles[index] = (titles[index][0], unit or titles[index][1])
    return titles


def commented_titles(above: list[str], delimiter: str | None, width: int) -> list[Title] | None:
    """numpy, for one, writes its header as a comment."""
    lines = [line for line in above if line.strip(FILLER) and not RULE.fullmatch(line)][-2:]
    if lines and width > 1 and len(own := split(lines[-1], delimiter)) == width and own[0] == "#":
        return [cells.title_of(name) for name in own]  # the name of a column of row numbers
    rows = [
        header_cells(line[comment.end() :].strip(), delimiter, width) if comment else []
        for line, comment in zip(lines, map(COMMENT.match, lines), strict=True)
    ]
    units = rows.pop() if len(rows) == 2 and _is_unit_row(rows[1]) else [""] * width
    if not rows or {len(rows[-1]), len(units)} != {width} or not all(rows[-1]):
        return None
    named = zip(map(cells.title_of, rows[-1]), map(cells.unit_of, units), strict=True)
    titles = [(name, under or unit) for (name, unit), under in named]
    if lines[-1].startswith("%") and not titles[0][1] and _OFTEN_IN_PER_CENT.match(titles[0][0]):
        titles[0] = (titles[0][0], "%")  # no comment, but a name such as %N1
    plausible = all(" " not in name or (unit and cells.is_unit(unit)) for name, unit in titles)
    return titles if plausible else None
