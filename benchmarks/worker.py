"""Times one job in a warm process. It needs nothing installed, so the peers can use it too.

A job prepares its input, untimed, and returns the work: a function that gives the answer.
"""

import importlib
import json
import statistics
import sys
import time
from collections.abc import Callable, Sequence

Work = Callable[[], Sequence[float]]


def timed(work: Work, least_runs: int, least_seconds: float) -> tuple[list[float], list[float]]:
    """Long work runs fewer times."""
    times: list[float] = []
    while (len(times) < least_runs or sum(times) < least_seconds) and sum(times) < 15:
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return times, list(map(float, answer))


def main(job: str, *arguments: str) -> None:
    module, name = job.split(":")
    prepare = getattr(importlib.import_module(f"benchmarks.{module}"), name)
    work = prepare(*map(json.loads, arguments))
    times, answer = timed(work, 1, 1.0)
    if times[0] < 20:  # beside more than this, starting up does not count
        times, answer = timed(work, 5, 3.0)
    print(json.dumps([statistics.median(times), answer]))


if __name__ == "__main__":
    main(*sys.argv[1:])
