"""The Python API for many runs of one case. Each loads its libraries when it is called."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rotorlife.errors import InputError
from rotorlife.packages import refuse_hidden_packages

if TYPE_CHECKING:
    import pandas as pd

    from rotorlife.study.runner import Options
    from rotorlife.study.source import Source

CaseSource = str | os.PathLike[str] | Mapping[str, Any]
TIMEOUT = 900.0


def _setting(
    case: CaseSource,
    *,
    overrides: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float = TIMEOUT,
    overwrite: bool = False,
    progress: bool = False,
) -> tuple["Source", "Options"]:
    refuse_hidden_packages()
    from rotorlife.study.folder import refuse_own_input
    from rotorlife.study.runner import Options
    from rotorlife.study.source import Source

    folder = None if out is None else Path(out)
    refuse_own_input(folder, case)
    options = Options(folder, jobs, scheduler, timeout, overwrite, progress)
    return Source.load(case, overrides), options


def _seed(seed: int) -> int:
    if not 0 <= seed < 2**32:
        raise InputError("--seed", f"must be from 0 to {2**32 - 1}")
    return seed


def sweep(
    case: CaseSource,
    vary: Mapping[str, Any] | None = None,
    *,
    designs: Any = None,
    maximize: str | None = None,
    minimize: str | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Run every combination of `vary`, on every row of `designs`, and return a row for each.

    `vary` maps dotted keys to their values. `designs` is a CSV file, a DataFrame or a list of
    dictionaries. `maximize` or `minimize` names the result that the report ranks by. The `options`
    of every study are `overrides`, `out`, `jobs`, `scheduler`, `timeout`, `overwrite`, `progress`.
    """
    source, how = _setting(case, **options)
    from rotorlife.study import goals, sweep

    return sweep.sweep(source, vary, designs, goals.Goal.given(maximize, minimize), how)


def optimize(
    case: CaseSource,
    vary: Mapping[str, Any],
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    require: str | Sequence[str] = (),
    budget: int | None = None,
    seed: int = 0,
    **options: Any,
) -> dict[str, Any]:
    """Search within `vary`'s (low, high) bounds. Returns optimize.json, and the winning `case`.

    `require` holds texts such as "limit.lower>=1.5". `options` are those of `sweep`.
    """
    source, how = _setting(case, **options)
    from rotorlife.study import goals, optimize

    goal = goals.Goal.given(maximize, minimize)
    required = [require] if isinstance(require, str) else require or ()
    return optimize.optimize(source, vary, goal, required, budget, _seed(seed), how)


def scatter(
    case: CaseSource,
    vary: Mapping[str, str],
    *,
    result: str | None = None,
    probability: float = 0.001,
    samples: int = 256,
    seed: int = 0,
    **options: Any,
) -> dict[str, Any]:
    """The life that a share of parts falls short of. Returns what scatter.json holds.

    `vary` maps dotted keys to texts such as "normal(60, 0.1)". `options` are those of `sweep`.
    """
    source, how = _setting(case, **options)
    from rotorlife.study import scatter

    return scatter.scatter(source, vary, result, probability, samples, _seed(seed), how)
