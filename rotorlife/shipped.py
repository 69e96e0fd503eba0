"""The shipped example cases."""

import tomllib
from importlib.resources import files
from typing import Any

from rotorlife.errors import InputError, suggestion

_FOLDER = files("rotorlife") / "examples"


def example_names() -> list[str]:
    return sorted(
        f.name.removesuffix(".toml") for f in _FOLDER.iterdir() if f.name.endswith(".toml")
    )


def example_text(name: str) -> str:
    if name not in example_names():
        raise InputError("", f"no example is named '{name}'; {suggestion(name, example_names())}")
    return (_FOLDER / f"{name}.toml").read_text(encoding="utf-8")


def example(name: str) -> dict[str, Any]:
    """Load one of the example cases that come with rotorlife.

    Parameters
    ----------
    name : str
        Such as "disk", "dovetail" or "fan". The command `rotorlife example` lists them all.

    Returns
    -------
    dict
        A new copy of the case, to change or to pass to `run`.

    Raises
    ------
    InputError
        If no example has this name.

    Examples
    --------
    >>> import rotorlife
    >>> rotorlife.example("plate")["geometry"]["kind"]
    'outline'
    """
    return tomllib.loads(example_text(name))
