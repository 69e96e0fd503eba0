"""Settings for a process that is ours alone: the command's, or a study's worker."""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader

INTERRUPTED = 130  # the shell's exit status for Ctrl-C
# Whoever holds this must not be cut short.
UNINTERRUPTED = threading.Lock()
IS_COMMAND = threading.Event()  # set if this process is ours, and no caller's
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # glibc's numbers for mallopt


def reuse_freed_memory() -> None:
    """Keep some freed memory for the next array. Taking it from the system again costs a fifth of
    a solve. The setting is the whole process's, so only our own processes make it."""
    if mallopt := _from_glibc("mallopt"):
        mallopt(_MMAP_THRESHOLD, 2**28)
        mallopt(_TRIM_THRESHOLD, 2**29)
        mallopt(_ARENA_MAX, 1)


def return_freed_memory() -> None:
    """Give the system what `reuse_freed_memory` has kept."""
    if trim := _from_glibc("malloc_trim"):
        trim(0)


def _from_glibc(name: str) -> Callable[..., int] | None:
    import ctypes

    return getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None


class _Deferring:
    """An import hook. These modules are run at the first use of one of their names."""

    # scipy imports them, and neither it nor we use them.
    _UNUSED = ("numpy.f2py", "numpy.testing", "scipy.spatial.transform")

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in self._UNUSED else None
        if spec and spec.loader:
            spec.loader = LazyLoader(spec.loader)
        return spec


def defer_unused_modules() -> None:
    sys.meta_path.insert(0, _Deferring())


def skip_plotting_docs() -> None:
    """A third of matplotlib's import goes into tables for docstrings, which no command shows."""
    if IS_COMMAND.is_set():
        from matplotlib import artist

        artist.kwdoc = lambda artist: ""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_limits(count: int) -> dict[str, str]:
    """The environment that holds the libraries, and rotorlife itself, to this many threads."""
    names = [f"{x}_NUM_THREADS" for x in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")]
    return dict.fromkeys([*names, "VECLIB_MAXIMUM_THREADS"], str(count))
