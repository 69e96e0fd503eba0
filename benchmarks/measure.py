"""Timing and memory, each job in a process of its own."""

import multiprocessing
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    answer: float


def measure(job: Callable[[], float], repeats: int = 7, warm: bool = True) -> Measured:
    """The median time of a job, and the peak memory of its process or of one that it starts."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_in_this_process, (job, repeats, warm))


def _in_this_process(job: Callable[[], float], repeats: int, warm: bool) -> Measured:
    if warm:
        job()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - start)
    users = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    kilobytes = max(resource.getrusage(who).ru_maxrss for who in users)
    return Measured(statistics.median(times), kilobytes / 1024, answer)


def measure_command(*arguments: str) -> tuple[float, float]:
    """Seconds for one rotorlife command, and the peak memory in MB of its largest process."""
    start, command = time.perf_counter(), [sys.executable, "-m", "rotorlife", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"rotorlife {arguments[0]} failed.")
    return time.perf_counter() - start, usage.ru_maxrss / 1024
