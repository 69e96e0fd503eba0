"""A Python process that answers its parent line by line, on Linux, macOS and Windows alike."""

import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress


def command(module: str) -> tuple[str, ...]:
    """Runs the module's `main`. Ctrl-C is for the parent, so the child ignores it."""
    code = f"import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); import {module} as m"
    return sys.executable, "-P", "-c", f"{code}; m.main()"


def environment() -> dict[str, str]:
    """The child finds the same packages as its parent."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}


def stop(process: subprocess.Popen[str]) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def serve(answer: Callable[[str], str]) -> None:
    """Say "ready", then answer each line. The process ends with its parent, even in mid-answer."""
    # The two pipes get descriptors of their own, where no library can read or print.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    waiting: queue.Queue[str] = queue.Queue()

    def listen() -> None:
        for line in requests:
            waiting.put(line)
        os._exit(0)  # however the parent ends, the system closes its end of the pipe

    threading.Thread(target=listen, daemon=True).start()
    print("ready", file=replies)
    while True:
        print(answer(waiting.get()), file=replies)
