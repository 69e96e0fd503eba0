"""A grid or a table of designs."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from rotorlife.study.folder import refuse_own_input
from rotorlife.study.goals import Goal, check_result_keys
from rotorlife.study.runner import Options, Runner, digest
from rotorlife.study.source import Source
from rotorlife.study.space import all_designs
from rotorlife.study.table import to_csv, to_frame


def sweep(
    source: Source, vary: Mapping[str, Any] | None, table: Any, goal: Goal | None, options: Options
) -> pd.DataFrame:
    refuse_own_input(options.out, table)
    designs = all_designs(vary, table)
    keys = [goal.key] if goal else []
    check_result_keys(keys)
    plan = {"keys": list(designs[0]), "count": len(designs), "digest": digest(designs)}
    # The baseline is only for the report.
    baselines: list[dict[str, Any]] = [{}] if options.out else []
    expected = len(designs) + len(baselines)
    with Runner("sweep", source, designs, plan, expected, options) as runner:
        if goal:
            check_result_keys(keys, runner.rows(baselines or designs[:1]))
        rows = runner.rows([*designs, *baselines])
    frame = to_frame(designs, rows[: len(designs)])
    if options.out:
        from rotorlife.report.study_pages import sweep_page

        runner.folder.write("sweep.csv", to_csv(frame))
        *rows, baseline = rows
        page = sweep_page(source, designs, rows, baseline, goal or Goal.usual(rows))
        runner.folder.write("report.html", page)
    return frame
