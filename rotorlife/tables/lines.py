"""A table's text as lines, and the lines that are no rows: comments, rules and remarks."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from rotorlife.tables import cells
from rotorlife.textfile import read_text

LARGEST_MEGABYTES = 500
# A spreadsheet's errors, in its several languages, and its overflow start with # too.
_CELL_ERROR = r"(?:N/[ABDV]|NV|I/T|BRAK|Н/Д)\b|[¡¿]?[A-Z/0]+[!?]|#{3,}[,;\t]"
COMMENT = re.compile(rf"\s*(?:#(?!{_CELL_ERROR})|//|%|!|\*\*)")
FILLER = ' \t,;"\n'
RULE = re.compile(r"[\s,;#|+]*[-=_]{3}[-=_\s,;|+]*")
# Stands for each further line of a quoted cell, so that later lines keep their numbers.
CONTINUED = "#\x1f"
_TYPESET = {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "}
_QUOTED = re.compile(r'(?<![^,;\t\n])"(?:[^"]|"")*+"(?![^,;\t\n])')
_NO_QUOTE = bytes(set(range(256)) - set(b'"\n'))
_AFTER_NUMBERS = re.compile(rf"([-+\d.,;eEdD\s]*[\d.])\s+(?:#(?!{_CELL_ERROR})|//|!).*")
_POINT_NUMBER = re.compile(r"(\s*\S+)\s+:\s*\d+\s*")
_CLOSING_WORD = re.compile(r"\W*(end|eof|end[ _]?(of[ _])?(data|file|test|log|record))\W*", re.I)


@dataclass(frozen=True)
class TableText:
    """`shown_in_per_cent` are a workbook's columns that show 60% and hold 0.6.

    `number_formats` are the texts that it shows beside numbers, such as a unit.
    """

    text: str
    shown_in_per_cent: frozenset[int] = frozenset()
    remarks: tuple[str, ...] = ()
    number_formats: str = ""


def table_text(path: Path, sheet: str | None) -> TableText:
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls"):
        from rotorlife.tables.workbook import sheet_text

        table = TableText(*sheet_text(path, sheet))
    elif sheet is not None:
        raise ValueError("only a workbook has a `sheet`")
    else:
        table = TableText(_one_line_a_row(read_text(path, LARGEST_MEGABYTES, any_code_page=True)))
    text = table.text
    for typeset, plain in _TYPESET.items() if not text.isascii() else ():
        text = text.replace(typeset, plain)
    return replace(table, text=text)


def _one_line_a_row(text: str) -> str:
    """A quoted cell may hold line breaks. Its row is joined onto its first line."""
    if '"' not in text or b'"' not in text.encode().translate(None, _NO_QUOTE).replace(b'""', b""):
        return text
    pieces, done, owed = [], 0, 0
    for match in _QUOTED.finditer(text):
        if "\n" not in match[0]:
            continue
        start = text.rfind("\n", 0, match.start()) + 1
        if start >= done and COMMENT.match(text, start):
            continue
        _refuse_swallowed_rows(text, start, match)
        pieces += [_paid(text[done : match.start()], owed), " ".join(match[0].split("\n"))]
        owed = owed * (start < done) + match[0].count("\n")
        done = match.end()
    return "".join([*pieces, _paid(text[done:] + "\n", owed)]) if pieces else text


def _paid(text: str, lines_owed: int) -> str:
    return text.replace("\n", f"\n{CONTINUED}" * lines_owed + "\n", 1)


def _refuse_swallowed_rows(text: str, start: int, match: re.Match[str]) -> None:
    """Two ditto marks make one cell of the rows between them."""

    def numbers(line: str) -> list[bool]:
        return [cells.is_data(cell.strip()) for cell in re.split("[,;\t]", line)]

    before = numbers(text[start : match.start()])[:-1]
    if any(before) and any(numbers(x)[: len(before)] == before for x in match[0].split("\n")[1:]):
        line = text.count("\n", 0, start) + 1
        raise ValueError(f"line {line} opens a quote that takes in the rows below it")


def without_remark(line: str, point_numbers: bool) -> str:
    """Without a comment after its numbers, or the `: 500` with which SAE's files count points."""
    match = _AFTER_NUMBERS.fullmatch(line) or (point_numbers and _POINT_NUMBER.fullmatch(line))
    return match[1] if match else line


def has_point_numbers(lines: list[str]) -> bool:
    """Whether a few lines may. On most lines, a colon would part two columns."""
    numbers = [line for line in lines if re.match(r"\s*[-+]?[.,]?\d", line)]
    return 2 * sum(len(line.split()) == 1 for line in numbers) >= len(numbers)


def is_prose(line: str) -> bool:
    """Whether a line is a sentence, or a closing word, and does not start as data do."""
    first = re.split(r"[\s,;]+", line.strip(FILLER))[0]
    if cells.is_data(first) or cells.is_moment(first):
        return False
    return bool(_CLOSING_WORD.fullmatch(line)) or len(re.findall(r"[^\W\d_]{2,}", line)) >= 3
