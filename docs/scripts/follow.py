"""Follow a page of the manual as its reader would: save its files, and run its commands and code.

A block is saved if the line above it ends with a file's name in backticks and a colon. It is added
to that file if that line starts with "Add". A `text` block holds what the block before it prints.
"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

_BLOCK = re.compile(r"([^\n]*)\n\n( *)```(\w+)\n(.*?)\n\2```", re.DOTALL)
_FILE = re.compile(r"`([\w.-]+\.\w+)`:$")
# These install the project or need other machines. tests/release/test_installs.py tries the first.
_NOT_RUN = re.compile(r"(make|sudo|source|pip|python3 -m venv|dask|python -m)\b|.*--scheduler")


@dataclass(frozen=True)
class Block:
    lead: str
    language: str
    text: str


def blocks(page: str) -> list[Block]:
    found = _BLOCK.findall(page.replace("```\n\n```", "```\n\n\n\n```"))
    return [Block(lead, language, dedent(text)) for lead, _, language, text in found]


def follow(page: str, folder: Path, python: str = sys.executable) -> Iterator[tuple[str, str]]:
    """Each output that the page shows, beside the real one. A command that fails raises."""
    path = f"{Path(python).parent}{os.pathsep}{os.environ['PATH']}"
    printed, code = "", ""

    def run(*command: str) -> str:
        done = subprocess.run(
            command,
            cwd=folder,
            env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1", "PYTHONPATH": ""},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        if done.returncode:
            raise RuntimeError(f"{command[-1]}\nended with {done.returncode}:\n{done.stdout}")
        return done.stdout.strip()

    for block in blocks(page):
        if name := _FILE.search(block.lead):
            with (folder / name[1]).open(
                "a" if block.lead.startswith("Add") else "w", encoding="utf-8"
            ) as file:
                file.write(f"{block.text}\n")
        elif block.language == "sh":
            lines = [line for line in block.text.splitlines() if not _NOT_RUN.match(line)]
            printed = run("bash", "-ec", "\n".join(lines))
        elif block.language == "python":  # it may use the names of the blocks before it
            code += f"\nprint('\\0')\n{block.text}"
            printed = run(python, "-c", code).rpartition("\0")[2].strip()
        elif block.language == "text":
            yield block.text, printed
