"""Stress fields that other solvers wrote."""

from pathlib import Path

from rotorlife.errors import InputError
from rotorlife.fields.field import ForeignField
from rotorlife.fields.frd import read_frd
from rotorlife.fields.vtu import read_vtu

__all__ = ["ForeignField", "read_field"]


def read_field(path: Path, array: str | None, step: int | None) -> ForeignField:
    try:
        if path.suffix.lower() == ".frd" and array is None:
            return read_frd(path, step)
        if path.suffix.lower() == ".vtu" and step is None:
            return read_vtu(path, array)
        raise ValueError(
            "expected a .frd file, which takes a `step`, or a .vtu, which takes an `array`"
        )
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(path), str(error)) from None
