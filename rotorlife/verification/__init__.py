"""`rotorlife verify`: the papers' tables, recomputed beside the printed values."""

from collections.abc import Iterator, Sequence

from rotorlife import progress
from rotorlife.verification import (
    collapse,
    collapse_large,
    disks,
    extension,
    redesign,
    slots,
    thesis,
)
from rotorlife.verification.comparison import Row, format_table

PAPERS = (redesign, extension, slots, disks, collapse, collapse_large, thesis)


def tables(everything: bool = False) -> Iterator[tuple[str, Sequence[Row]]]:
    """The slow rows are left out unless `everything` is asked for."""
    for paper in PAPERS:
        yield from paper.tables(everything)


def _next(waiting: Iterator[tuple[str, Sequence[Row]]]) -> tuple[str, Sequence[Row]] | None:
    with progress.shown("the next table"):
        return next(waiting, None)


def print_comparisons(everything: bool = False) -> int:
    """Print every table as it is done, and return the number of misses."""
    rows: list[Row] = []
    waiting = tables(everything)
    while table := _next(waiting):
        title, comparisons = table
        print(format_table(title, comparisons), flush=True)
        rows += comparisons
    verdicts = [row.verdict for row in rows]
    print(
        f"{verdicts.count('ok')} values agree with the print, {verdicts.count('corrected')} are "
        f"corrected, {verdicts.count('known miss')} are known to miss, "
        f"{verdicts.count('MISS')} miss."
    )
    return verdicts.count("MISS")
