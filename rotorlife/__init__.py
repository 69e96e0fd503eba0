"""From a case file to Kt, crack initiation life and a report."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rotorlife.errors import ConvergenceError, InputError
from rotorlife.packages import refuse_hidden_packages as _refuse_hidden_packages
from rotorlife.results import load_results
from rotorlife.shipped import example
from rotorlife.studies import optimize, scatter, sweep
from rotorlife.version import __version__

__all__ = [
    "ConvergenceError",
    "InputError",
    "__version__",
    "example",
    "load_results",
    "optimize",
    "run",
    "scatter",
    "shape",
    "sweep",
]


def run(
    case: str | os.PathLike[str] | Mapping[str, Any],
    *,
    overrides: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    report: bool = True,
) -> dict[str, Any]:
    """Run a case file, or a dictionary of the same form, and return what results.json holds.

    `overrides` sets dotted keys, as `--set` does. Files are written only if `out` names a
    folder. Raises InputError or ConvergenceError.
    """
    _refuse_hidden_packages()
    # The numerical libraries load here, so that importing rotorlife stays instant.
    from rotorlife import output, pipeline
    from rotorlife.report.notebook import Results

    prepared = pipeline.prepare(case, overrides)
    if out is not None:
        output.check_folder(Path(out))
    done = pipeline.execute(*prepared)
    if out is not None:
        output.write_outputs(done, Path(out), report)
    return Results(done)


def shape(
    case: str | os.PathLike[str] | Mapping[str, Any], *, overrides: Mapping[str, Any] | None = None
) -> Any:
    """The case's shape from `geometry`, unsolved. In a notebook it draws itself."""
    _refuse_hidden_packages()
    from rotorlife import pipeline

    return pipeline.shape_case(*pipeline.read_source(case, overrides)).shape
