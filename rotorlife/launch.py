"""The process of the `rotorlife` command: its start, its memory, Ctrl-C and its end."""

import atexit
import gc
import os
import sys

INTERRUPTED = 130  # the shell's exit status for Ctrl-C
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # glibc's numbers for mallopt


def main() -> None:
    status: int | str | None = 0
    try:
        # Importing scipy sets off the collector again and again, for nothing.
        gc.set_threshold(50_000)
        reuse_freed_memory()
        from rotorlife import cli

        cli.main()
    except SystemExit as end:
        status = end.code
    except BaseException as error:
        if not _is_from_ctrl_c(error):
            raise
        status = INTERRUPTED
    _leave(status)


def reuse_freed_memory() -> None:
    """Keep some freed memory for the next array. Taking it from the system again costs a fifth of
    a solve. The setting is the whole process's, so only our own processes make it."""
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_MMAP_THRESHOLD, 2**28)
            mallopt(_TRIM_THRESHOLD, 2**29)
            mallopt(_ARENA_MAX, 1)


def thread_limits(count: int) -> dict[str, str]:
    """The environment that holds the libraries, and rotorlife itself, to this many threads."""
    names = [f"{x}_NUM_THREADS" for x in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")]
    return dict.fromkeys([*names, "VECLIB_MAXIMUM_THREADS"], str(count))


def _is_from_ctrl_c(error: BaseException | None) -> bool:
    """A library that is interrupted while it loads may raise an error of its own."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _leave(status: int | str | None) -> None:
    """Python's own exit frees every module, and waits for any thread that is still solving."""
    if isinstance(status, str):
        sys.exit(status)
    try:
        atexit._run_exitfuncs()
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except OSError:  # such as a pipe whose reader has gone
        status = status or 1
    os._exit(status or 0)
