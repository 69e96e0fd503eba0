"""The program that a worker process runs: a case in and a row out, as lines of JSON."""

import base64
import json
import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rotorlife import pipeline
from rotorlife.case.reading import file_keys
from rotorlife.case.shared_solves import SharedSolves
from rotorlife.errors import ConvergenceError, InputError

_SOLVES_KEPT = 6  # enough for every solve of one design
_PAIRS = ("location", "start", "interval")


def scalars(results: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in results.items():
        if isinstance(value, dict):
            yield from scalars(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            yield prefix + key, value
        elif key in _PAIRS:
            yield from ((f"{prefix}{key}.{i}", item) for i, item in enumerate(value))


def evaluate(data: dict[str, Any], files: dict[str, str | None], solves: SharedSolves) -> Any:
    before, names = solves.computed, {}
    with tempfile.TemporaryDirectory(prefix="rotorlife-") as folder:
        try:
            for number, (table, key) in enumerate(file_keys(data)):
                name = table[key]
                if (content := files[name]) is None:
                    raise InputError(name, "the file is missing, unreadable or too large")
                copy = Path(folder) / f"{number}{Path(name).suffix}"
                copy.write_bytes(base64.b64decode(content))
                table[key], names[str(copy)] = str(copy), name
            case, analyses = pipeline.check_case(data, Path(folder), "")
            case.solves = solves
            results = pipeline.execute(case, analyses).results
        except Exception as error:  # whatever goes wrong costs this design's row only
            kinds = {InputError: "invalid", ConvergenceError: "not converged"}
            status = f"{kinds.get(type(error), f'failed with {type(error).__name__}')}: {error}"
            for copied, name in names.items():
                status = status.replace(copied, name)
            return {"status": status, "retry": type(error) not in kinds}
    return {
        "status": "ok",
        "results": dict(scalars({name: results[name] for name in analyses})),
        "warnings": results["warnings"],
        "solves": solves.computed - before,
    }


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def main() -> None:
    # Replies get a pipe of their own, where no library can print.
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    threading.Thread(target=_exit_with_parent, args=(os.getppid(),), daemon=True).start()
    solves = SharedSolves(_SOLVES_KEPT)
    print("ready", file=replies)
    for line in sys.stdin:
        print(json.dumps(evaluate(**json.loads(line), solves=solves)), file=replies)


if __name__ == "__main__":
    main()
