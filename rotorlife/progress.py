"""One line that shows the stage of a long run, on a terminal or in a notebook."""

import logging
import mmap
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

AFTER, _EVERY = 2.0, 0.5  # seconds
_WIDTH = 79
_IN_USE = threading.Lock()  # a run within a run shares its line


class _Line(logging.Handler):
    """The pipeline logs each stage, and the loop of refinement how far it has come."""

    def __init__(self, stage: str) -> None:
        super().__init__()
        self.stage = stage
        self._detail = mmap.mmap(-1, 4 * _WIDTH)  # a forked process writes to it too

    def emit(self, record: logging.LogRecord) -> None:
        detail = f": {record.getMessage()}"
        if record.name == "rotorlife.stage":
            self.stage, detail = record.getMessage(), ""
        self._detail[:] = detail[:_WIDTH].encode(errors="replace").ljust(len(self._detail))

    def show_until(self, done: threading.Event) -> None:
        start, wait, stream = time.monotonic(), AFTER, sys.stderr
        while not done.wait(wait):
            detail = self._detail[:].decode(errors="replace")
            text = f"{time.monotonic() - start:3.0f} s  {self.stage}{detail}"
            print(f"\r{text:{_WIDTH}.{_WIDTH}}", end="", file=stream, flush=True)
            wait = _EVERY
        if wait == _EVERY:
            print(f"\r{'':{_WIDTH}}\r", end="", file=stream, flush=True)


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook, and so no pipe or file."""
    stream = sys.stderr
    return bool(stream and (stream.isatty() or type(stream).__module__.startswith("ipykernel")))


def stage(words: str) -> None:
    logging.getLogger("rotorlife.stage").debug("%s", words)


@contextmanager
def shown(first_stage: str) -> Iterator[None]:
    """It shows nothing in a pipe, and leaves nothing behind."""
    if not is_watched() or not _IN_USE.acquire(blocking=False):
        yield
        return
    line, done = _Line(first_stage), threading.Event()
    loggers = {x: x.level for x in map(logging.getLogger, ("rotorlife.stage", "fea.refinement"))}
    for logger in loggers:
        logger.addHandler(line)
        logger.propagate = False  # or they would fill the caller's own log
        logger.setLevel(logging.DEBUG)
    clock = threading.Thread(target=line.show_until, args=(done,), daemon=True)
    clock.start()
    try:
        yield
    finally:
        done.set()
        clock.join()
        for logger, level in loggers.items():
            logger.removeHandler(line)
            logger.setLevel(level)
            logger.propagate = True
        _IN_USE.release()
