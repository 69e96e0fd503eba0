"""One worker process, replaced whenever a design crashes or hangs it.

It is a plain subprocess, not a multiprocessing child: it then needs no `__main__` guard in the
user's script, starts under a dask worker too, and gets its thread limits before numpy loads.
"""

import json
import subprocess
import threading
from contextlib import suppress
from typing import Any

from geometry import child_process
from rotorlife.own_process import thread_limits

Job = dict[str, Any]
Row = dict[str, Any]

_COMMAND = child_process.command("rotorlife.study.worker")


class WorkerProcess:
    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._ready = False

    def start(self) -> subprocess.Popen[str]:
        if self._process is None or self._process.poll() is not None:
            self.close()
            self._ready = False
            self._process = subprocess.Popen(
                _COMMAND,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=child_process.environment() | thread_limits(1),
            )
        return self._process

    def run(self, job: Job, timeout: float) -> Row:
        process, late = self.start(), threading.Event()
        assert process.stdin and process.stdout

        def give_up() -> None:
            late.set()
            process.kill()

        timer, reply = threading.Timer(timeout, give_up), ""
        with suppress(OSError, ValueError):
            self._ready = self._ready or bool(process.stdout.readline())
            timer.start()
            print(json.dumps(job), file=process.stdin, flush=True)
            reply = process.stdout.readline()
        timer.cancel()
        if late.is_set() or not reply.endswith("\n"):
            self.close()
        if reply.endswith("\n"):
            return json.loads(reply)
        if late.is_set():
            return {"status": f"timed out after {timeout:g} s", "retry": True}
        return {"status": f"crashed: its process ended with {process.returncode}", "retry": True}

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            child_process.stop(process)
