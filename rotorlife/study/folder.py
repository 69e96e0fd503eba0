"""A study's folder: what the study is, and a journal of its finished designs."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rotorlife.errors import InputError
from rotorlife.output import STUDY_FILE, check_folder
from rotorlife.study.process import Row
from rotorlife.version import __version__

FORMAT_VERSION = 1
MANIFEST, JOURNAL = STUDY_FILE, "rows.jsonl"
_KINDS = ("sweep", "optimize", "scatter")
_OUTPUTS = (
    JOURNAL,
    "report.html",
    "best.toml",
    *(f"{kind}.{ending}" for kind in _KINDS for ending in ("csv", "json")),
    MANIFEST,
)
_CHANGES = {
    "kind": "it is another kind of study",
    "case": "the case has changed",
    "files": "a file that the case reads has changed",
    "plan": "the designs have changed",
}


def refuse_own_input(folder: Path | None, given: object) -> None:
    """Starting a study clears its files, so none of them can be what it reads."""
    if folder and isinstance(given, str | os.PathLike):
        path = Path(given).resolve()
        if path.parent == folder.resolve() and path.name in _OUTPUTS:
            raise InputError("--out", f"the study would overwrite its own input, {given}")


class StudyFolder:
    """With no path, nothing is stored."""

    def __init__(self, path: Path | None, identity: dict[str, Any], overwrite: bool) -> None:
        self.path = path
        self.rows: dict[str, Row] = {}
        if path is None:
            return
        check_folder(path, for_study=True)
        with self._writing():
            if overwrite:
                for name in _OUTPUTS:
                    (path / name).unlink(missing_ok=True)
            if any((path / name).exists() for name in _OUTPUTS):
                self._resume(path, identity)
            else:
                path.mkdir(parents=True, exist_ok=True)
                versions = {"format_version": FORMAT_VERSION, "rotorlife_version": __version__}
                self.write(MANIFEST, json.dumps(versions | identity, indent=2) + "\n")

    def _resume(self, path: Path, identity: dict[str, Any]) -> None:
        advice = "give another folder, or --overwrite to start again"
        try:
            stored = json.loads((path / MANIFEST).read_bytes())
            newer = stored["format_version"] > FORMAT_VERSION
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError("--out", f"{path} holds other results; {advice}") from None
        if newer:
            raise InputError("--out", f"the study in {path} needs a newer rotorlife")
        for key, change in _CHANGES.items():
            if stored.get(key) != json.loads(json.dumps(identity[key])):
                raise InputError("--out", f"{path} holds a different study: {change}; {advice}")
        with (path / JOURNAL).open("ab+") as journal:
            journal.seek(0)
            line = b"\n"
            for line in journal:
                # A line that a kill tore is left out, and its design runs again.
                with suppress(ValueError, KeyError, TypeError):
                    row = json.loads(line)
                    if row["status"] and not row.get("retry"):
                        self.rows[row["id"]] = row
            if not line.endswith(b"\n"):
                journal.write(b"\n")

    def record(self, name: str, row: Row) -> None:
        self.rows[name] = row = {"id": name, "rotorlife_version": __version__} | row
        if self.path:
            with self._writing(), (self.path / JOURNAL).open("a", encoding="utf-8") as journal:
                journal.write(json.dumps(row) + "\n")

    def write(self, name: str, text: str) -> None:
        assert self.path
        with self._writing():
            partial = self.path / f".{name}.partial"
            partial.write_text(text, encoding="utf-8", errors="replace", newline="")
            os.replace(partial, self.path / name)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = error.strerror or error
            raise InputError("--out", f"cannot write to {self.path}: {cause}") from None
