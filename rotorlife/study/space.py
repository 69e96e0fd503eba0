"""The designs of a study: lists, ranges, grids and tables of values."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rotorlife.case.reading import parse_value, plain
from rotorlife.errors import InputError
from rotorlife.study.design_table import Design, DesignTable, design_table

MOST_DESIGNS = 100_000
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,:+-].*?)?\s*")


def split_unit(value: Any) -> tuple[float, str] | None:
    """A finite number and its unit, if the value is one."""
    if isinstance(value, bool) or not (match := _QUANTITY.fullmatch(str(value))):
        return None
    return (float(match[1]), match[2] or "") if math.isfinite(float(match[1])) else None


def in_one_unit(key: str, values: Iterable[Any]) -> tuple[list[float], str]:
    parts = [split_unit(value) for value in values]
    numbers = [part for part in parts if part]
    if len(numbers) < len(parts) or len({unit for _, unit in numbers}) != 1:
        raise InputError(key, "expected finite numbers, all bare or all in one unit")
    return [number for number, _ in numbers], numbers[0][1]


def with_unit(number: float, unit: str) -> float | str:
    return f"{number:.12g} {unit}" if unit else float(f"{number:.12g}")


@dataclass(frozen=True)
class Bounds:
    low: float
    high: float
    unit: str

    @classmethod
    def parse(cls, key: str, given: Any) -> "Bounds":
        ends = given.split(":") if isinstance(given, str) else plain(given)
        if not isinstance(ends, list) or len(ends) != 2:
            raise InputError(key, f"expected bounds as low:high, not {given!r}")
        (low, high), unit = in_one_unit(key, ends)
        if low >= high:
            raise InputError(key, "the lower bound must be below the upper")
        return cls(low, high, unit)


def parse_varied(texts: Iterable[str]) -> dict[str, str]:
    varied: dict[str, str] = {}
    for text in texts:
        key, equals, values = (part.strip() for part in text.partition("="))
        if not (key and equals and values):
            raise InputError("--vary", f"expected KEY=VALUES, not {text!r}")
        if key in varied:
            raise InputError(key, "is varied twice")
        varied[key] = values
    return varied


def values_of(key: str, given: Any) -> list[Any]:
    """From a sequence, or from `a,b,c` or `low:high:n`."""
    if not isinstance(given, str):
        if not isinstance(given, Iterable):
            raise InputError(key, f"expected a list of values, not {given!r}")
        values = plain(list(itertools.islice(given, MOST_DESIGNS + 1)))
    elif ":" in given and split_unit(given.split(":")[0]):
        values = _evenly_spaced(key, given)
    else:
        values = parse_value(f"[{given}]")
        if not isinstance(values, list):
            values = [parse_value(part) for part in given.split(",")]
    if not values or "" in values:
        raise InputError(key, "a value to try is missing")
    return values


def _evenly_spaced(key: str, text: str) -> list[Any]:
    *ends, count = text.split(":")
    if len(ends) != 2 or not count.strip().isdecimal() or int(count) < 2:
        raise InputError(key, f"expected low:high:n with a whole n of 2 or more, not {text!r}")
    _check_size(int(count))
    (low, high), unit = in_one_unit(key, ends)
    return [with_unit(number, unit) for number in np.linspace(low, high, int(count))]


def _check_size(count: int) -> None:
    if count > MOST_DESIGNS:
        raise InputError("--vary", f"that is {count:,} designs; the limit is {MOST_DESIGNS:,}")


def all_designs(vary: Mapping[str, Any] | None, table: Any) -> list[Design]:
    """Every row of the table, with every combination of the varied values."""
    axes = {key: values_of(key, given) for key, given in (vary or {}).items()}
    if table is None and not axes:
        raise InputError("--vary", "give a key to vary, or a table of designs")
    rows = (
        [{}]
        if table is None
        else (table if isinstance(table, DesignTable) else design_table(table)).rows
    )
    if both := [key for key in axes if key in rows[0]]:
        raise InputError(both[0], "is both varied and in the table of designs")
    _check_size(len(rows) * math.prod(map(len, axes.values())))
    grid = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    return [row | point for row in rows for point in grid]
