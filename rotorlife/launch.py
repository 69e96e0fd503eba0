"""The process of the `rotorlife` command: its start, Ctrl-C and its end."""

import atexit
import gc
import os
import signal
import socket
import sys
import threading
import time

from rotorlife.own_process import (
    INTERRUPTED,
    IS_COMMAND,
    UNINTERRUPTED,
    defer_unused_modules,
    reuse_freed_memory,
)

_PATIENCE = 1.0  # seconds after Ctrl-C


def main() -> None:
    status: int | str | None = 0
    try:
        IS_COMMAND.set()
        # OpenBLAS's idle threads would spin for a tenth of a second, on a core that we can use.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
        _collect_less()
        _insist_on_ctrl_c()
        reuse_freed_memory()
        defer_unused_modules()
        from rotorlife import cli

        cli.main()
    except SystemExit as end:
        status = end.code
    except BaseException as error:
        if not _is_from_ctrl_c(error):
            raise
        status = INTERRUPTED
    _leave(status)


def _collect_less() -> None:
    """The imports make many objects that stay, and collecting them finds nothing."""

    def after_first(phase: str, _: object) -> None:
        if phase == "stop":
            gc.set_threshold(50_000)

    gc.set_threshold(600_000)
    gc.callbacks.append(after_first)


def _insist_on_ctrl_c() -> None:
    """Python notices Ctrl-C only between calls of compiled code, and drops one that comes during a
    clean-up, as in an import. If the command has not ended soon after, a thread ends it."""
    heard, signals = socket.socketpair()
    signals.setblocking(False)
    signal.set_wakeup_fd(signals.fileno())

    def wait() -> None:
        with signals:
            while heard.recv(1)[0] != signal.SIGINT:
                pass
            time.sleep(_PATIENCE)
            with UNINTERRUPTED:
                if os.isatty(2):  # a line of progress may be unfinished
                    os.write(2, b"\n")
                os._exit(INTERRUPTED)

    def dropped(what: "sys.UnraisableHookArgs") -> None:
        if what.exc_type is KeyboardInterrupt:
            threading.Timer(0.02, signal.raise_signal, [signal.SIGINT]).start()
        else:
            sys.__unraisablehook__(what)

    sys.unraisablehook = dropped
    threading.Thread(target=wait, daemon=True).start()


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
