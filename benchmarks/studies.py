"""Sweeps as whole commands: the Collapse paper, two workers against one, and memory."""

import tempfile
from pathlib import Path

from benchmarks.measure import ROOT, measure_command

EXAMPLES = ROOT / "rotorlife" / "examples"


def sweep(example: str, *arguments: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        case = str(EXAMPLES / f"{example}.toml")
        measured = measure_command("sweep", case, *arguments, "--out", folder)
        if any(",ok," not in row for row in _rows(Path(folder))):
            raise SystemExit(f"The sweep of {example} failed.")
    return measured[:2]


def _rows(folder: Path) -> list[str]:
    return (folder / "sweep.csv").read_text(encoding="utf-8").splitlines()[1:]


def disks(count: int, jobs: int) -> tuple[float, float]:
    return sweep("disk", "--vary", f"geometry.holes.0.diameter=30:70:{count}", "--jobs", str(jobs))


def main() -> None:
    designs = str(ROOT / "notebooks" / "collapse-designs.csv")
    seconds, _ = sweep("dovetail", "--designs", designs, "--set", "limit.incremental=false")
    print(f"The Collapse paper's 25 designs by three methods: {seconds:.0f} s", flush=True)
    one, two = disks(200, 1), disks(200, 2)
    print(f"200 disks: {one[0]:.0f} s on one worker, {two[0]:.0f} s on two: {one[0] / two[0]:.2f}×")
    few, many = disks(100, 2), disks(1000, 2)
    print(f"1,000 disks: {many[0]:.0f} s; {many[1]:.0f} MB, {many[1] / few[1]:.2f} times 100's")


if __name__ == "__main__":
    main()
