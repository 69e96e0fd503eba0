"""What one cell of a table holds: a number, a name, or a unit."""

import re
from collections.abc import Iterable

from rotorlife.units import LARGEST_NUMBER

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?", re.ASCII)
# A damaged number is still data: it must never be taken for a header.
_DATA = re.compile(
    r"[-+]?[.,]?\d[\d.,'\s]*(?:[eEdD]?[-+]?\d+)?|[-+]?(?:nan|inf\w*)|#[A-Z/0]+[!?]?|n/?a", re.I
)
_MOMENT = re.compile(r"\d+([-/.:])\w+\1\d+.*|\d+:\d\d.*")
_COMMA_NUMBER = re.compile(r"[-+]?[\d.]*,[\d,.]+(?:[eEdD][-+]?\d+)?")
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:[%s]\d{3})+"
_KNOWN_UNIT = (
    r"[kMG]?Pa|[kM]?N|daN|[kM]?psi|ksi|lbf?|kips?|kgf|tonf|bar|N/mm\^?[2²]|rpm|rad/s|1/min|Hz|"
    r"[muµ]m|inch|deg|%|sec|ms|min|hr?s?|s"
)
_BRACKETED = re.compile(r"(.*?)[\s,_]*[\[({<](.*)[\])}>]")
_TRAILING_UNIT = re.compile(rf"(.*?\S)(?:\s+in\s+|\s*[/,]\s*|[\s_]+)((?i:{_KNOWN_UNIT}))")
_UNIT_ALONE = re.compile(rf"[\[(].*[\])]|-|in|m|(?i:{_KNOWN_UNIT})")
_TIME = re.compile(
    r"t|x|n|(.*[\W_])?(time|date|zeit|temps|tiempo|tempo|elapsed|sec(ond)?s?).*|"
    r"step|index|idx|sample|point|row|no\.?|#",
    re.I,
)
_SPELLED = {unit.lower(): unit for unit in ("MPa", "GPa", "kPa", "kN", "ksi", "psi", "lbf", "rpm")}

Title = tuple[str, str | None]


def is_data(cell: str) -> bool:
    return len(cell) < 400 and bool(_DATA.fullmatch(cell))


def is_moment(cell: str) -> bool:
    return bool(_MOMENT.fullmatch(cell))


def is_unit(cell: str) -> bool:
    return bool(_UNIT_ALONE.fullmatch(cell))


def is_time(title: Title) -> bool:
    return bool(_TIME.fullmatch(title[0])) or title[1] in ("s", "sec", "ms", "min")


def unit_of(text: str) -> str | None:
    unit = text.strip("[]() -")
    return _SPELLED.get(unit.lower(), unit) or None


def title_of(cell: str) -> Title:
    """A column's name, and the unit that stands with it."""
    cell = cell[:200]
    # A dotted key such as geometry.depth_min has no unit after an underscore.
    match = _BRACKETED.fullmatch(cell) or ("." not in cell and _TRAILING_UNIT.fullmatch(cell))
    return (match[1], unit_of(match[2])) if match else (cell, None)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these cells prove, or a point if they hold no comma."""
    commas = [cell for cell in cells if "," in cell and _COMMA_NUMBER.fullmatch(cell)]
    if any(cell.rfind(".") > cell.rfind(",") or cell.count(",") > 1 for cell in commas):
        return "."
    if any(not re.fullmatch(_GROUPED % ",", cell) for cell in commas):
        return ","
    return None if commas else "."


def plain_number(cell: str, decimal: str | None, groups: bool) -> str:
    """With a decimal point and, if `groups` allows them, without marks between thousands."""
    if decimal is None:
        if _COMMA_NUMBER.fullmatch(cell):
            raise ValueError(
                f'{cell!r} may hold a decimal comma or thousands: set `decimal` to "," or "."'
            )
        return cell
    whole, mark, fraction = cell.partition(decimal)
    other = "." if decimal == "," else ","
    if re.fullmatch(_GROUPED % (" '" + (other if groups or mark else "")), whole):
        whole = re.sub(r"[ '.,]", "", whole)
    if other in whole + fraction and is_data(cell):
        raise ValueError(f"{cell[:40]!r} does not fit the decimal mark {decimal!r}: see `decimal`")
    return whole + "." * len(mark) + fraction if is_data(cell) else cell


def number(cell: str) -> float:
    if match := _NUMBER.fullmatch(cell):
        value = float(f"{match[1]}e{match[2] or match[3] or 0}")
        if abs(value) <= LARGEST_NUMBER:
            return value
    raise ValueError(f"{cell[:40]!r} is not a finite number" if cell else "a value is missing")
