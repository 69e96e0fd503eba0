"""What one cell of a table holds: a number, a name, or a unit."""

import re
from collections.abc import Iterable, Sequence

from rotorlife.units import LARGEST_NUMBER

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d{3}))?", re.ASCII)
# A damaged number is still data: it must never be taken for a header.
_DATA = re.compile(
    r"[-+]?[.,]?\d[\d.,'\s]*(?:[eEdD]?[-+]?\d+)?%?|[-+]?(?:nan|inf(?:inity)?)|"
    r"#[¡¿]?[A-Z/0]+[!?]?|#{4,}|n/?a",
    re.I,
)
_MOMENT = re.compile(r"\d+([-/.:])\w+\1\d+.*|\d+:\d\d.*")
_COMMA_NUMBER = re.compile(r"[-+]?[\d.]*,[\d,.]+(?:[eEdD][-+]?\d+)?")
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:[%s]\d{3})+"
_LOAD_UNIT = (
    r"[kMG]?Pa|[kM]N|daN|[kM]?psi|ksi|k?lbf?|kips?|kgf|tonf|bar|N/mm\^?[2²]|k?rpm|rad/s|"
    r"(?:1|U|r|rev)/min|rev/s"
)
_KNOWN_UNIT = rf"{_LOAD_UNIT}|N|Hz|[muµ]m|inch|deg|%|sec|ms|hr?s?|s"
_BRACKETED = re.compile(r"(.*?)[\s,_]*[\[({<](.*)[\])}>]:?")
_BRACKETED_WITHIN = re.compile(rf"(.*?)\s*[\[(]((?i:{_KNOWN_UNIT}))[\])](.*)")
_TRAILING_UNIT = re.compile(rf"(.*?\S)(?:\s+in\s+|\s*[-/,:]\s*|[\s_]+)((?i:{_KNOWN_UNIT}))")
_UNIT_ALONE = re.compile(rf"[\[(].*[\])]|-|in|m|(?i:{_KNOWN_UNIT}|min|pct|per ?cent|% ?\w+)")
_PER_CENT = re.compile(r"%|pct|per[ _]?cent(?!ile)|prozent|pourcent|(?<![a-z])(?:pc|perc)\b", re.I)
# "At 50% span" names a place or a condition, and no unit.
_AMOUNT_IN_PER_CENT = re.compile(rf"(?<![a-z\d])\d+(?:\.\d+)?[\s_]*(?:{_PER_CENT.pattern})", re.I)
_SAID_IN_PER_CENT = re.compile(r"\b(?:in|units?\W*)\s*(?:%|per ?cent)", re.I)
# Not after a number: "50 kN load cell" says nothing of the values.
_MENTIONED_UNIT = re.compile(
    rf"(?<![\d])(?<!\d\s)(?:(?<![A-Za-z])|(?=[A-Z]))((?i:{_LOAD_UNIT}))(?![A-Za-z])"
)
_FACTOR = re.compile(r"(?:(?<![a-z])x|[×*])\s*10+\b|10\^\d|\b1e\d|thousands?", re.I)
_OTHER_MEASURE = re.compile(
    r"(?:micro)?(?<!con|.re)strain(?![ _]?ga)|[µμ][eε]|\bvolts?\b|"
    r"(?:kgf?|daN|kN|lbf?|tonf?)[\s_/]*(?:per[\s_])?(?:mm|cm|in|m)\^?[2²]",
    re.I,
)
_DOTTED_KEY = re.compile(r"\w+(\.\w+)+")
_TIME = re.compile(
    r"(.*[\W_])?((date)?time(stamp|s)?|date|datum|\w*zeit|temps|tiempo|tempo|elapsed)([\W_].*)?|"
    r"sec(ond)?s?",
    re.I,
)
_LOAD = re.compile(r"stress|load|force|pull|speed", re.I)
_COUNTER = re.compile(
    r"|unnamed: 0|t|x|n|cycles?|step|index|idx|sample|point|record|row|no\.?|#|.*time.*", re.I
)
_SPELLED = {
    unit.lower(): unit
    for unit in ("MPa", "GPa", "kPa", "kN", "ksi", "psi", "lbf", "klbf", "rpm", "krpm")
} | {"u/min": "rpm", "мпа": "MPa", "кн": "kN", "н": "N", "об/мин": "rpm"}

# What stands in a workbook's text for a formula that gives no value to use.
UNCALCULATED, TOTAL = "#UNCALCULATED!", "#TOTAL!"
_FORMULA_FAULTS = {
    UNCALCULATED: f"a formula has no stored value ({UNCALCULATED}): have a spreadsheet "
    "recalculate the workbook and save it, or write values",
    TOTAL: "a formula sums up the rows above it: remove totals from the table",
}

Title = tuple[str, str | None]


def is_data(cell: str) -> bool:
    return len(cell) < 400 and bool(_DATA.fullmatch(cell))


def is_moment(cell: str) -> bool:
    return bool(_MOMENT.fullmatch(cell))


def is_unit(cell: str) -> bool:
    return bool(_UNIT_ALONE.fullmatch(cell))


def is_time(title: Title, increasing: bool) -> bool:
    """A name such as `n` or `x` may be a load's too, so its values must bear it out."""
    name, unit = title
    if _TIME.fullmatch(name) and not _LOAD.search(name):
        return True
    return increasing and (bool(_COUNTER.fullmatch(name)) or unit in ("s", "sec", "ms", "min"))


def mentioned_units(text: str) -> set[str]:
    units = {_SPELLED.get(unit.lower(), unit) for unit in _MENTIONED_UNIT.findall(text)}
    return units | ({"%"} if _SAID_IN_PER_CENT.search(text) else set())


def _names_per_cent(text: str) -> bool:
    return bool(_PER_CENT.search(_AMOUNT_IN_PER_CENT.sub("", text)))


def unit_of(text: str) -> str | None:
    unit = text.strip("[]() -")
    return "%" if _names_per_cent(unit) else _SPELLED.get(unit.lower(), unit) or None


def title_of(cell: str) -> Title:
    """A column's name, and the unit that stands with it."""
    cell = cell[:200]
    if within := _BRACKETED_WITHIN.fullmatch(cell):
        return (within[1] + within[3]).strip(" ,_:"), unit_of(within[2])
    if bracketed := _BRACKETED.fullmatch(cell):
        per_cent = _names_per_cent(bracketed[1]) and not is_unit(bracketed[2])
        return bracketed[1], "%" if per_cent else unit_of(bracketed[2])
    # A dotted key such as geometry.depth_mm has no unit after an underscore.
    if _DOTTED_KEY.fullmatch(cell) and not _PER_CENT.fullmatch(cell.rpartition(".")[2]):
        return cell, None
    trailing = _TRAILING_UNIT.fullmatch(cell)
    name, unit = (trailing[1], unit_of(trailing[2])) if trailing else (cell, None)
    return name, "%" if _names_per_cent(cell) else unit


def refuse_formula(cell: str) -> None:
    if cell in _FORMULA_FAULTS:
        raise ValueError(_FORMULA_FAULTS[cell])


def has_grouping_point(cell: str) -> bool:
    return bool(re.fullmatch(_GROUPED % ".", cell)) and cell.endswith("0")


def doubt_in_name(title: Title) -> str | None:
    """A factor in a column's name; or, if it has no unit, a sign that it holds no plain load."""
    name, unit = title
    match = _FACTOR.search(name) or (None if unit else _OTHER_MEASURE.search(name))
    return match[0].strip() if match else None


def refuse_grouping_points(column: Sequence[str]) -> None:
    """Among whole numbers such as 980, a 42.000 may be forty-two thousand."""
    dotted = [cell for cell in column if "." in cell]
    grouped = all(re.fullmatch(_GROUPED % ".", cell) for cell in dotted)
    rounded = next((cell for cell in dotted if cell.endswith("0")), None)
    if grouped and rounded and any(re.fullmatch(r"[-+]?\d{1,3}", cell) for cell in column):
        raise ValueError(
            f'{rounded!r} may hold a decimal point or thousands: set `decimal` to "." or ","'
        )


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
    refuse_formula(cell)
    raise ValueError(f"{cell[:40]!r} is not a finite number" if cell else "a value is missing")


def rough_numbers(texts: Iterable[str]) -> list[float]:
    """With either decimal mark, to judge a column by. Empty if any text is no number."""
    try:
        return [number(text.replace(",", ".")) for text in texts]
    except ValueError:
        return []
