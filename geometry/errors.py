"""What can go wrong with a shape or its mesh."""

import math


class GeometryError(ValueError):
    """A shape that cannot exist, or whose mesh would pass the element limit.

    Parameters
    ----------
    cause : str
        What is wrong. It is kept as an attribute, as is `key`.
    key : str
        The argument at fault, dotted if it is nested, or "" if no single one is.
    """

    def __init__(self, cause: str, key: str = "") -> None:
        super().__init__(f"{key}: {cause}" if key else cause)
        self.cause = cause
        self.key = key

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.cause, self.key)


class MeshTooLargeError(GeometryError):
    """The mesh asked for would pass the element limit."""


class MeshingError(RuntimeError):
    """A valid shape that gmsh did not mesh."""


class MesherUnavailableError(RuntimeError):
    """gmsh cannot be loaded on this machine."""


def require_positive(**values: float) -> None:
    for key, value in values.items():
        if not (math.isfinite(value) and value > 0):
            raise GeometryError(f"must be a positive number, not {value:g}", key)


def require_not_negative(**values: float) -> None:
    for key, value in values.items():
        if not (math.isfinite(value) and value >= 0):
            raise GeometryError(f"must be zero or more, not {value:g}", key)
