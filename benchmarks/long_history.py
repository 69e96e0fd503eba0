"""From a CSV history to a life, as a whole command, at one and ten million rows."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import measure_command

CASE = """material.name = "RQC-100"
notch.kt = 2
history.file = "history.csv"
[initiation]
"""


def write_history(path: Path, rows: int) -> None:
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("time [s],stress [MPa]\n")
        for first in range(0, rows, 100_000):
            values = enumerate(random.normal(50, 60, 100_000).tolist(), first)
            file.write("".join(f"{i / 100:.2f},{value:.3f}\n" for i, value in values))


def life_of(rows: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_history(folder / "history.csv", rows)
        (folder / "case.toml").write_text(CASE)
        return measure_command("run", str(folder / "case.toml"), "--out", name)[:2]


def main() -> None:
    life_of(100_000)  # numba compiles once
    short, long = life_of(10**6), life_of(10**7)
    print(f"A million random rows to a life: {short[0]:.1f} s, {short[1]:.0f} MB")
    print(
        f"Ten million: {long[0]:.1f} s, {long[1]:.0f} MB; "
        f"{long[0] / short[0]:.1f} and {long[1] / short[1]:.1f} times as much"
    )


if __name__ == "__main__":
    main()
