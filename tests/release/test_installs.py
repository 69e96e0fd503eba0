"""A wheel and a git URL, each installed afresh outside the checkout. They need a package index."""

import subprocess
import sys
from pathlib import Path

import pytest

from docs.scripts.follow import follow
from rotorlife.shipped import example_names
from tests.test_docs import assert_same_output

pytestmark = pytest.mark.validation
ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_readme_the_tutorial_and_every_example(tmp_path, source):
    def run(*command):
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE).stdout

    python, package = str(tmp_path / "env" / "bin" / "python"), f"git+{ROOT.as_uri()}"
    run(sys.executable, "-m", "venv", "env")
    if source == "wheel":
        run(python, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT)
        (package,) = tmp_path.glob("*.whl")
    run(python, "-m", "pip", "install", "--quiet", package)
    for page in (ROOT / "README.md", ROOT / "docs" / "tutorial.md"):
        (folder := tmp_path / page.stem).mkdir()
        for shown, printed in follow(page.read_text(encoding="utf-8"), folder, python):
            assert_same_output(shown, printed)
    for name in example_names():
        (tmp_path / f"{name}.toml").write_bytes(run("env/bin/rotorlife", "example", name))
        run("env/bin/rotorlife", "run", f"{name}.toml")
        assert b"<img" in (tmp_path / f"{name}-results" / "report.html").read_bytes()
