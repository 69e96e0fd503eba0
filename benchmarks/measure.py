"""Timing and memory, each job in a process of its own."""

import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    answer: float


def measure(job: Callable[[], float], repeats: int = 7) -> Measured:
    """The median time of a warm job, and its process's peak memory."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_in_this_process, (job, repeats))


def _in_this_process(job: Callable[[], float], repeats: int) -> Measured:
    answer = job()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Measured(statistics.median(times), kilobytes / 1024, answer)
