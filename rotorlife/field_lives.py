"""A table of field lives, and its Weibull fit."""

import math
import re
from pathlib import Path
from typing import Any

import life
from rotorlife.errors import InputError
from rotorlife.tables import read_records
from rotorlife.tables.cells import title_of
from rotorlife.units import to_number

PERCENTILES = (0.001, 0.01, 0.1, 0.5)
_MOST_PARTS = 1_000_000
_ROLES = {
    "failed": r"fail(ed|ure)?|cracked|event|status|state",
    "unfailed": r"censor(ed|ing)?|suspen(ded|sion)|unfailed|run-?out|surviv(ed|or)|running",
    "count": r"count|quantity|qty|number|number in state|freq(uency)?",
    "label": r"id|no\.?|.*serial.*|s/?n|part|engine|unit|specimen|name|notes?|comments?",
}
_FAILED = re.compile(r"f|fail(ed|ure)?|cracked|broken")
_UNFAILED = re.compile(rf"[sc]|ok|in service|{_ROLES['unfailed']}")
_FLAGS = {"1": True, "true": True, "yes": True, "y": True, "t": True}
_FLAGS |= {"0": False, "false": False, "no": False, "n": False}
_FLAGS |= {"1.0": True, "0.0": False}


def read_lives(
    path: Path, column: str | None = None, **form: str | None
) -> tuple[list[float], list[bool], str]:
    """The lives, whether each part failed, and the name of the lives' column."""
    columns, records = read_records(path, **form)
    if columns is None and len(records[0][1]) > 1:
        raise InputError(str(path), "name the columns in a first line, such as `hours,failed`")
    names = [name.lower() for name, _ in columns or [("life", None)]]
    values = [{cells[index].lower() for _, cells in records} for index in range(len(names))]
    roles = list(map(_role, names, values))
    chosen = _lives_column(path, names, roles, column)
    states = [i for i, role in enumerate(roles) if role in ("failed", "unfailed")]
    unclear = [n for n, role in zip(names, roles, strict=True) if role == "flags" and n != chosen]
    if len(states) > 1 or (unclear and not states):
        suspects = unclear or [names[index] for index in states]
        raise InputError(
            str(path),
            f"{' and '.join(map(repr, suspects))} may say which parts failed: keep one such "
            "column, and name it `failed`, `status` or `censored`",
        )
    lives: list[float] = []
    failed: list[bool] = []
    for line, cells in records:
        try:
            if (value := to_number(cells[names.index(chosen)])) <= 0:
                raise ValueError("a life must be above zero")
            state = _failed(cells[states[0]].lower(), roles[states[0]]) if states else True
            count = to_number(cells[roles.index("count")]) if "count" in roles else 1
            if count % 1 or not 0 <= count <= _MOST_PARTS - len(lives):
                raise ValueError(f"a count is a whole number; the limit is {_MOST_PARTS:,} parts")
        except ValueError as error:
            raise InputError(str(path), f"line {line}: {error}") from None
        lives += [value] * int(count)
        failed += [state] * int(count)
    unit = columns and columns[names.index(chosen)][1]
    return lives, failed, f"{chosen} [{unit}]" if unit else str(chosen)


def _role(name: str, values: set[str]) -> str | None:
    """By its name, or else by what it holds. `flags` are yes or no to an unknown question."""
    bare = re.sub(r"^(is|has)[ _]|\?$", "", name)
    if role := next((r for r, rule in _ROLES.items() if re.fullmatch(rule, bare)), None):
        return role
    if values <= {*_FLAGS, "f"} and values != {"f"}:
        return "flags"
    if all(_FAILED.fullmatch(value) or _UNFAILED.fullmatch(value) for value in values):
        return "failed"
    if any(_FAILED.fullmatch(value) or _UNFAILED.fullmatch(value) for value in values):
        return "flags"
    return None if any(value[:1].isdigit() for value in values) else "label"


def _lives_column(path: Path, names: list[str], roles: list[str | None], column: str | None) -> str:
    others = [name for name, role in zip(names, roles, strict=True) if role is None]
    chosen = others[0] if len(others) == 1 else names[0] if len(names) == 1 else None
    if column:
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        spellings = (column.lower(), title_of(column.lower())[0], numbered.get(column))
        chosen = next((name for name in spellings if name in names), None)
    if chosen is None:
        raise InputError(
            str(path), f"of the columns {', '.join(names)}, choose the lives with --column"
        )
    return chosen


def _failed(cell: str, role: str | None) -> bool:
    if cell in _FLAGS:
        return _FLAGS[cell] == (role == "failed")
    if role == "unfailed" and cell == "f":
        raise ValueError("'F' may mean false or failed here: write yes or no")
    if _FAILED.fullmatch(cell) or _UNFAILED.fullmatch(cell):
        return bool(_FAILED.fullmatch(cell))
    raise ValueError(f"{cell[:40]!r} does not say if the part failed: write failed or suspended")


def fit_file(
    path: Path, column: str | None, confidence: float, **form: str | None
) -> tuple[life.WeibullFit, str]:
    lives, failed, name = read_lives(path, column, **form)
    try:
        return life.WeibullFit(lives, failed, confidence), name
    except life.LifeInputError as error:
        key = "--confidence" if error.key == "confidence" else str(path)
        raise InputError(key, error.cause) from None


def fit_results(fit: life.WeibullFit) -> dict[str, Any]:
    def ends(interval: tuple[float, float]) -> list[float | None]:
        return [end if math.isfinite(end) else None for end in interval]

    failures = int(fit.failed.sum())
    few = "With under ten failures the intervals are somewhat too narrow, and the shape too high."
    return {
        "shape": fit.distribution.shape,
        "shape_interval": ends(fit.shape_interval()),
        "scale": fit.distribution.scale,
        "scale_interval": ends(fit.scale_interval()),
        "confidence": fit.confidence,
        "failures": failures,
        "unfailed": len(fit.lives) - failures,
        "percentiles": [
            {
                "probability": share,
                "life": float(fit.distribution.percentile(share)),
                "interval": ends(fit.percentile_interval(share)),
            }
            for share in PERCENTILES
        ],
        "warnings": [few] if failures < 10 else [],
    }
