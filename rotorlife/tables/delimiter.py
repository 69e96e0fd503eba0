"""What parts the cells of a text table."""

import csv
import itertools
import re

_ONE_COMMA = re.compile(r"\s*[-+]?\d+(?:,\d+(?:[eEdD][-+]?\d+)?)?\s*")


def split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        words = re.findall(r'"[^"]*"|\S+(?:\s+[\[(][^\])]*[\])])?', line)
        if all(word[0] in "[(" for word in line.split()):
            words = line.split()
        return [word.strip('"') for word in words]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    return [c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def find_delimiter(
    lines: list[str], decimal: str | None, chosen: bool, records: bool
) -> str | None:
    """A newline stands for one column."""
    numeric = [line for line in lines if re.match(r'[\s"]*[-+]?[.,]?\d', line)]
    tail = [re.sub(r'"[^"]*"', "0", line) for line in (numeric or lines)[-200:]]
    for mark in ";\t|":
        if sum(mark in line.strip(" ") for line in tail) > len(tail) / 2:
            return mark
    commas = sum("," in line for line in tail)
    if commas and all(re.search(r'",|,"', line) for line in (numeric or lines)[-200:]):
        return ","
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
