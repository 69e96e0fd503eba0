"""The Python examples of the manual run, and give what their closed forms say."""

import math
import re
from pathlib import Path

import pytest
import skfem
from skfem.helpers import dot


def test_the_examples_of_the_python_api():
    """By Clapeyron, the strain energy is half the work of the spin."""
    text = (Path(__file__).parents[1] / "docs/commands.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    solution, spin = names["solution"], 7.82e-9 * (500 * math.pi) ** 2
    work = skfem.Functional(lambda w: spin * dot(w.x, w.u))
    expected = work.assemble(solution.basis, u=solution.field) / 2 * 20 * 16
    assert names["energy"] == pytest.approx(expected, rel=1e-6)
    # The Kt and the error that docs/validation.md quotes.
    assert (round(names["peak"].kt, 3), round(100 * names["peak"].error, 2)) == (2.127, 0.07)
