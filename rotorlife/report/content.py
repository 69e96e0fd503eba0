"""What an analysis can put in the report. All text is plain, and is escaped on the page."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    note: str


@dataclass(frozen=True)
class Figure:
    png: bytes
    caption: str


@dataclass(frozen=True)
class Grid:
    headers: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[str | Figure | Grid]


def significant(value: float | None, digits: int = 5) -> str:
    if value is None:
        return "–"
    if math.isinf(value):
        return "unbounded"
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    if not 1e-3 <= abs(rounded) < 1e7:
        return f"{value:.{digits - 1}e}"
    return f"{rounded:,.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"


def percent(share: float) -> str:
    """An error as a percentage, never shown as exactly nothing."""
    return f"{max(float(f'{100 * share:.2g}'), 1e-4):g}%"


def files_section(summaries: Iterable[object]) -> list[Section]:
    """The report's section on the files that were read, if any were."""
    texts = list(dict.fromkeys(map(str, summaries)))
    return [Section("Files read", [*texts])] if texts else []
