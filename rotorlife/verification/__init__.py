"""`rotorlife verify`: the papers' tables, recomputed beside the printed values."""

from collections.abc import Iterator

from rotorlife.verification import disks, extension, redesign
from rotorlife.verification.comparison import Comparison, format_table

PAPERS = (redesign, extension, disks)


def tables() -> Iterator[tuple[str, list[Comparison]]]:
    for paper in PAPERS:
        yield from paper.tables()


def print_comparisons() -> int:
    """Print every table as it is done, and return the number of misses."""
    rows: list[Comparison] = []
    for title, comparisons in tables():
        print(format_table(title, comparisons), flush=True)
        rows += comparisons
    verdicts = [row.verdict for row in rows]
    print(
        f"{verdicts.count('ok')} values agree with the print, {verdicts.count('corrected')} are "
        f"corrected, {verdicts.count('MISS')} miss."
    )
    return verdicts.count("MISS")
