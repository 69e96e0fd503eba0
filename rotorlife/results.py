"""The format of results.json."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from rotorlife.errors import InputError
from rotorlife.textfile import read_bytes

FORMAT_VERSION = 1
RESULTS_FILE = "results.json"
_MANY_ROWS = 10_000
_encode = json.JSONEncoder(allow_nan=False).encode


def to_json(results: dict[str, Any]) -> str:
    return "".join([*_indented(results, "\n"), "\n"])


def _indented(value: Any, margin: str) -> Iterator[str]:
    """A line for each key, and for each row of a list: json's own indenting is far slower."""
    inner = margin + "  "
    if isinstance(value, dict) and value:
        for number, (key, item) in enumerate(value.items()):
            yield f"{',' if number else '{'}{inner}{_encode(str(key))}: "
            yield from _indented(item, inner)
        yield margin + "}"
    elif isinstance(value, list) and value and isinstance(value[0], dict | list | str):
        yield from ("[", inner, _rows(value, f",{inner}"), margin, "]")
    else:
        yield _encode(value)


def _rows(rows: list[Any], between: str) -> str:
    """pydantic writes a long table of finite numbers ten times faster than json does."""
    if len(rows) > _MANY_ROWS:
        from pydantic_core import to_json as quick

        with suppress(ValueError):
            text = between.encode().join(map(quick, rows)).decode("ascii")
            if "N" not in text and "I" not in text:  # as in NaN and Infinity, which json refuses
                return text
    return between.join(map(_encode, rows))


def load_results(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Open stored results, from this or any earlier release.

    Parameters
    ----------
    path : str or path
        A results.json, or the folder that holds one.

    Returns
    -------
    dict
        The results, in the form that `run` returns.

    Raises
    ------
    InputError
        If the file cannot be read, is not rotorlife's results, or needs a newer release.
    """
    file = Path(path) / RESULTS_FILE if Path(path).is_dir() else Path(path)
    data = read_bytes(file, largest_megabytes=500)
    try:
        results = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(str(file), f"this is not valid JSON: {error}") from None
    version = results.get("format_version") if isinstance(results, dict) else None
    if type(version) is not int:
        raise InputError(str(file), "these are not rotorlife results: there is no format_version")
    if version > FORMAT_VERSION:
        raise InputError(str(file), f"format {version} needs a newer rotorlife")
    return results
