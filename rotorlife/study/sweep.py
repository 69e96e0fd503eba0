"""A grid or a table of designs."""

import sys
from collections.abc import Mapping
from typing import Any

import pandas as pd

from rotorlife.study.design_table import design_table
from rotorlife.study.folder import digest, refuse_own_input
from rotorlife.study.goals import Goal, check_result_keys
from rotorlife.study.runner import Options, Runner
from rotorlife.study.source import Source
from rotorlife.study.space import all_designs
from rotorlife.study.table import to_csv, to_frame


def sweep(
    source: Source, vary: Mapping[str, Any] | None, table: Any, goal: Goal | None, options: Options
) -> pd.DataFrame:
    refuse_own_input(options.out, table)
    listed = None if table is None else design_table(table)
    designs, warnings = all_designs(vary, listed), listed.warnings if listed else ()
    if listed and listed.account:
        source.accounts.append(listed.account)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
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
            from rotorlife.study.pages import sweep_page

            runner.folder.write("sweep.csv", to_csv(frame))
            *rows, baseline = rows
            page = sweep_page(source, designs, rows, baseline, goal or Goal.usual(rows), warnings)
            runner.folder.write("report.html", page)
    return frame
