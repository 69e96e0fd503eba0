"""The two ways a run can end without results."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. On the command line it is exit status 2.

    Parameters
    ----------
    key : str
        The dotted key, the option or the file at fault. It is kept as an attribute, as is `cause`.
    cause : str
        What is wrong with it.
    """

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(key, cause)
        self.key = key
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.key}: {self.cause}" if self.key else self.cause


class ConvergenceError(RuntimeError):
    """A result that did not converge or meet its tolerance. On the command line it is exit 3."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest known name, or else all of them."""
    names = {name.lower(): name for name in known}
    if nearest := difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.55):
        return f"did you mean '{names[nearest[0]]}'?"
    return f"the choices are {', '.join(names.values())}"
