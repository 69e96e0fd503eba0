"""The compiled reader of long files, against Python's own `float` and the other readers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotorlife import InputError
from rotorlife.tables import read_column, values
from rotorlife.tables.plain import plain_column


@settings(derandomize=True, deadline=None, max_examples=600)
@given(
    st.text("0123456789.+-eE ", max_size=9)
    | st.builds(format, st.floats(-1e12, 1e12), st.sampled_from([".3f", ".6e", ".15g", ".17g"]))
)
def test_a_cell_is_read_exactly_or_not_at_all(cell):
    found = plain_column(f"1,{cell},2".encode(), ",", ".", 3, 1)
    assert found is None or found.tolist() == [float(cell)]


@pytest.mark.parametrize(
    ("text", "delimiter", "decimal"),
    [("0,-1.5\n1, 2E+2\n2,.25", ",", "."), ("0;-1,5\n1;+200\n2;25e-2", ";", ",")],
)
def test_plain_rows_are_read(text, delimiter, decimal):
    assert plain_column(text.encode(), delimiter, decimal, 2, 1).tolist() == [-1.5, 200, 0.25]


@pytest.mark.parametrize("row", ["", "1", "1,2,3", "1,", ",2", "1,2 3", "total,2", "1,2e", "1,nan"])
def test_any_other_row_is_left_to_the_slower_readers(row):
    assert plain_column(f"0,1\n{row}\n2,3".encode(), ",", ".", 2, 1) is None


def test_plain_and_other_chunks_join_with_their_line_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(values, "_CHUNK", 200)
    stress = np.random.default_rng(0).normal(0, 100, 600).round(3)
    rows, path = [f"{n},{x}" for n, x in enumerate(stress)], tmp_path / "long.csv"
    rows.insert(300, "# a pause")
    path.write_text("\n".join(["time,stress", *rows]))
    assert read_column(path).values.tolist() == stress.tolist()
    rows[500] = "499,12x"
    path.write_text("\n".join(["time,stress", *rows]))
    with pytest.raises(InputError, match="line 502"):
        read_column(path)
