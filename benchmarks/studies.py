"""Sweeps as whole commands: the Collapse paper, two workers against one, and memory."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "rotorlife" / "examples"


def sweep(example: str, *arguments: str) -> tuple[float, float]:
    """Seconds, and the peak memory in MB of the largest process."""
    with tempfile.TemporaryDirectory() as folder:
        case = str(EXAMPLES / f"{example}.toml")
        command = [sys.executable, "-m", "rotorlife", "sweep", case, *arguments, "--out", folder]
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status or any(",ok," not in row for row in _rows(Path(folder))):
            raise SystemExit(f"The sweep of {example} failed.")
    return seconds, usage.ru_maxrss / 1024


def _rows(folder: Path) -> list[str]:
    return (folder / "sweep.csv").read_text(encoding="utf-8").splitlines()[1:]


def disks(count: int, jobs: int) -> tuple[float, float]:
    return sweep("disk", "--vary", f"geometry.holes.0.diameter=30:70:{count}", "--jobs", str(jobs))


def main() -> None:
    designs = str(ROOT / "notebooks" / "collapse-designs.csv")
    seconds, _ = sweep("dovetail", "--designs", designs, "--set", "limit.incremental=false")
    print(f"The Collapse paper's 25 designs by three methods: {seconds:.0f} s", flush=True)
    one, two, many = disks(100, 1), disks(100, 2), disks(1000, 2)
    print(f"100 disks: {one[0]:.0f} s on one worker, {two[0]:.0f} s on two: {one[0] / two[0]:.2f}×")
    print(f"1,000 disks: {many[0]:.0f} s; {many[1]:.0f} MB, {many[1] / two[1]:.2f} times 100's")


if __name__ == "__main__":
    main()
