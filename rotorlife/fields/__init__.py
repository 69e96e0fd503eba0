"""Stress fields that other solvers wrote."""

from collections.abc import Sequence
from pathlib import Path

from rotorlife.errors import InputError
from rotorlife.fields.field import ForeignField
from rotorlife.fields.frd import read_frd
from rotorlife.fields.vtu import read_vtu

__all__ = ["ForeignField", "read_field"]


def read_field(
    path: Path, array: str | None, step: int | None, components: Sequence[str] | None = None
) -> ForeignField:
    try:
        if path.suffix.lower() == ".frd" and array is None and components is None:
            return read_frd(path, step)
        if path.suffix.lower() == ".vtu":
            return read_vtu(path, array, step, components)
        raise ValueError(
            "expected a .frd file or a .vtu; only a .vtu takes `array` and `components`"
        )
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(path), str(error)) from None
