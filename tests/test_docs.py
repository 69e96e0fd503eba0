"""The manual's commands and code run, and its keys and pictures are those of the product."""

import math
import re
import shutil
import tomllib
from pathlib import Path

import jsonschema
import pytest
import skfem
from skfem.helpers import dot

import rotorlife
from docs.scripts import key_tables
from docs.scripts.follow import blocks, follow
from rotorlife.json_schema import case_schema
from rotorlife.shapes import SHAPES
from rotorlife.shipped import example_names

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCKS = {page: blocks(page.read_text(encoding="utf-8")) for page in PAGES}
WITH_CODE = [page for page in PAGES if {"sh", "python"} & {x.language for x in BLOCKS[page]}]
CASES = [tomllib.loads(x.text) for page in PAGES for x in BLOCKS[page] if x.language == "toml"]
WHOLE = {"material", "geometry", "support"}
NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?")


def test_the_examples_of_the_python_api():
    """By Clapeyron, the strain energy is half the work of the spin."""
    text = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    solution, spin = names["solution"], 7.82e-9 * (500 * math.pi) ** 2
    work = skfem.Functional(lambda w: spin * dot(w.x, w.u))
    expected = work.assemble(solution.basis, u=solution.field) / 2 * 20 * 16
    assert names["energy"] == pytest.approx(expected, rel=1e-6)
    # The Kt and the error that docs/validation.md quotes.
    assert (round(names["peak"].kt, 3), round(100 * names["peak"].error, 2)) == (2.127, 0.07)


@pytest.mark.manual
@pytest.mark.parametrize("page", WITH_CODE, ids=lambda page: page.stem)
def test_a_page_can_be_followed(page, tmp_path):
    shutil.copy(ROOT / "notebooks" / "collapse-designs.csv", tmp_path)
    for shown, printed in follow(page.read_text(encoding="utf-8"), tmp_path):
        assert_same_output(shown, printed)


@pytest.mark.manual
@pytest.mark.parametrize("case", [x for x in CASES if WHOLE.issubset(x) and "title" not in x])
def test_a_whole_case_of_the_manual_runs(case):
    """The tutorial's has a title, and runs with its page."""
    assert {"contact", "initiation"} & set(rotorlife.run(case))


def assert_same_output(shown, printed):
    """The words are the same, and the numbers within 1%. An error estimate follows the mesh."""
    shown, printed = (re.sub(r"± [\d.]+%", "±", text) for text in (shown, printed))
    # A symmetric part has its peak on either side.
    assert NUMBER.sub("#", printed) == NUMBER.sub("#", shown)
    expected, found = (
        [abs(float(x.replace(",", ""))) for x in NUMBER.findall(text)] for text in (shown, printed)
    )
    assert found == pytest.approx(expected, rel=0.01)


def test_a_changed_output_is_found():
    assert_same_output("Kt: 2.319 (± 0.05%)", "Kt: 2.32 (± 0.07%)")
    for printed in ("Kt: 2.4 (± 0.05%)", "Life: 2.319 (± 0.05%)"):
        with pytest.raises(AssertionError):
            assert_same_output("Kt: 2.319 (± 0.05%)", printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_no_block_is_overlooked_and_the_key_tables_are_current(page):
    """If the second fails, run `make pages`."""
    text = page.read_text(encoding="utf-8")
    assert len(blocks(text)) == len(re.findall(r"(?m)^ *```\w", text))
    assert key_tables.with_tables(text) == text


def test_every_key_is_in_the_manual():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    listed = {}
    for table in key_tables.MARKED.finditer(text):
        listed.setdefault(table[1].split()[0], set()).update(re.findall(r"\n\| `(.*?)`", table[0]))
    of_any_shape = set().union(*(keys for name, keys in listed.items() if ":" in name))
    for name, table in key_tables.tables().items():
        keys = {key for key, *_ in key_tables.keys(table)}
        if ":" in name:  # a shape's page says which keys it shares with another
            keys = {x.removeprefix("bodies.NAME.") if x not in of_any_shape else x for x in keys}
        assert keys <= (of_any_shape if ":" in name else listed[name]), name


def test_the_keys_of_the_manuals_cases_exist():
    """A block may show only some keys of a table."""
    validator = jsonschema.Draft7Validator(case_schema())
    faults = [x for case in CASES for x in validator.iter_errors(case) if x.validator != "required"]
    assert len(CASES) > 10
    assert not faults


def test_every_example_and_named_shape_has_its_picture():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    shown = set(re.findall(r"pictures/([\w.-]+)\.png", text))
    assert shown == {path.stem for path in (ROOT / "docs" / "pictures").iterdir()}
    assert shown >= {*example_names(), *(f"shape-{x}" for x in {*SHAPES} - {"file", "bodies"})}
