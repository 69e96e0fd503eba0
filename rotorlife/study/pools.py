"""Where batches of jobs run: on this machine's cores, or on a dask cluster."""

import itertools
import queue
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from rotorlife.errors import ConvergenceError, InputError
from rotorlife.own_process import usable_cores
from rotorlife.study.process import Job, Row, WorkerProcess
from rotorlife.version import __version__

MOST_JOBS = 256
_MOST_EARLY = 2  # the study may turn out to need no more
Batch = list[tuple[str, Job]]

_on_cluster = threading.local()


@contextmanager
def early_workers(jobs: int | None) -> Iterator[list[WorkerProcess]]:
    """A few workers that load their libraries while this process loads its own."""
    count = min(jobs or usable_cores(), _MOST_EARLY)
    gains = count > 1 and "rotorlife.pipeline" not in sys.modules
    workers = [WorkerProcess() for _ in range(count if gains else 0)]
    try:
        for worker in workers:
            worker.start()
        yield workers
    finally:
        for worker in workers:
            worker.close()


class LocalPool:
    def __init__(self, jobs: int, timeout: float, started: Sequence[WorkerProcess] = ()) -> None:
        self._timeout, self._closed = timeout, False
        self._workers = [*(WorkerProcess() for _ in range(jobs - len(started))), *started]
        self._idle = list(self._workers)
        self._threads = ThreadPoolExecutor(jobs)

    def run(self, batches: Iterable[Batch]) -> Iterator[tuple[str, Row]]:
        finished: queue.Queue[Any] = queue.Queue()
        waiting, running = iter(batches), 0
        while True:
            for batch in itertools.islice(waiting, len(self._workers) - running):
                future = self._threads.submit(self._run_batch, batch, finished)
                future.add_done_callback(finished.put)
                running += 1
            if not running:
                return
            try:
                item = finished.get(timeout=0.5)  # on Windows, Ctrl-C cannot end an endless wait
            except queue.Empty:
                continue
            if isinstance(item, tuple):
                yield item
            else:
                item.result()
                running -= 1

    def _run_batch(self, batch: Batch, finished: queue.Queue[Any]) -> None:
        worker = self._idle.pop()
        try:
            for name, job in batch:
                if not self._closed:
                    finished.put((name, worker.run(job, self._timeout)))
        finally:
            self._idle.append(worker)

    def close(self) -> None:
        self._closed = True
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()


def _run_on_cluster(batch: Batch, timeout: float, version: str) -> list[tuple[str, Row]]:
    if version != __version__:
        raise InputError("--scheduler", f"a worker has rotorlife {__version__}, not {version}")
    if not hasattr(_on_cluster, "worker"):
        _on_cluster.worker = WorkerProcess()
    return [(name, _on_cluster.worker.run(job, timeout)) for name, job in batch]


class ClusterPool:
    def __init__(self, address: str, timeout: float) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler", "needs `pip install rotorlife[cluster]`") from None
        try:
            self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError("--scheduler", f"cannot reach {address}: {error}") from None
        self._timeout = timeout

    def run(self, batches: Iterable[Batch]) -> Iterator[tuple[str, Row]]:
        from distributed import as_completed

        waiting, futures = iter(batches), as_completed(loop=self._client.loop)
        while True:
            room = 4 * max(sum(self._client.nthreads().values()), 1) - futures.count()
            for batch in itertools.islice(waiting, max(room, 0)):
                # A closure, so that dask does not read a case's strings as names of tasks.
                def task(
                    batch: Batch = batch, timeout: float = self._timeout, version: str = __version__
                ) -> Any:
                    return _run_on_cluster(batch, timeout, version)

                futures.add(self._client.submit(task, pure=False))
            if (future := next(futures, None)) is None:
                return
            try:
                rows = future.result()
            except InputError:
                raise
            except Exception as error:  # dask passes on whatever stopped the worker
                raise ConvergenceError(
                    f"the cluster failed: {error!r}; run the study again to resume it"
                ) from None
            yield from rows

    def close(self) -> None:
        self._client.close()


def open_pool(
    jobs: int | None, scheduler: str | None, timeout: float, started: Sequence[WorkerProcess] = ()
) -> LocalPool | ClusterPool:
    if not 0 < timeout <= 1e6:
        raise InputError("--timeout", "must be above 0 and at most 1,000,000 seconds")
    if jobs is not None and scheduler:
        raise InputError("--jobs", "has no effect with --scheduler")
    if jobs is not None and not 1 <= jobs <= MOST_JOBS:
        raise InputError("--jobs", f"must be from 1 to {MOST_JOBS}")
    if scheduler:
        return ClusterPool(scheduler, timeout)
    return LocalPool(jobs or usable_cores(), timeout, started)
