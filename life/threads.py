"""The second thread of a long history, where one is allowed."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")


def side_by_side(work: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
    """`map` on two threads, for work that frees the interpreter. OMP_NUM_THREADS=1 forbids that."""
    if os.environ.get("OMP_NUM_THREADS", "").strip() == "1":
        return list(map(work, *arguments))
    pool = ThreadPoolExecutor(2)
    try:
        return list(pool.map(work, *arguments))
    finally:
        pool.shutdown(cancel_futures=True)
