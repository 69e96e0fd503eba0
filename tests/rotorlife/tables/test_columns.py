import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorlife import InputError
from rotorlife.tables import read_column


@pytest.mark.parametrize(
    ("data", "column"),
    [
        (b"1\n-2.5\n3e2\n", None),
        (b"load\r\n1\r\n-2.5\r\n300\r\n\r\n", None),
        (b"# a note\nNominal stress [MPa]\n1\n-2.5\n300", None),
        (b"time,load\n0,1\n1,-2.5\n2,300\n", None),
        (b"0 1\n1 -2.5\n2 300\n", 2),
        (b'"a";"b"\n"7";"1"\n"7";"-2.5"\n"7";"300"\n', "B"),
        ("a\tb °\n7\t1\n7\t−2.5\n7\t300\n".encode("utf-16"), "b °"),
        ("\ufeff1\n-2.5\n300\n".encode(), None),
    ],
)
def test_forms_of_one_history(tmp_path, data, column):
    (tmp_path / "h.csv").write_bytes(data)
    assert read_column(tmp_path / "h.csv", column).values.tolist() == [1, -2.5, 300]


@pytest.mark.parametrize(
    ("data", "column", "message"),
    [
        (b"", None, "no numbers"),
        (b"1\nNaN\n3\n", None, "line 2"),
        (b"nan\n1\n3\n", None, "line 1"),
        (b"1\n#N/A\n3\n", None, "line 2"),
        (b"1\n\n3\n", None, "line 2 is empty"),
        (b"t,load\n0,1\n1,5\n,\n3,4\n", None, "line 4 is empty"),
        (b"a,b\n1,2\n3,\n", "b", "line 3"),
        (b"a,b\n1,2\n3,4\n", None, "choose one"),
        (b"1,5\n2,5\n", None, "decimal marks"),
        (b"load\n1,5\n2.5\n", None, "line"),
        (b"time,b\n0,about 2\n1,4\n", None, "line 2"),
        (b"time,b\nabout 0,2\n1,4\n2,x\n", "time", "line 2"),
        (b"load [kN]\nERR\n1\n2\n", None, "line 2"),
        (b"time\n0\n1\n", None, "only numbers are times"),
        (b"a,b\n1,2\n", "c", "no column 'c'"),
        (b"".join(b"%d,%d\n" % (i, i % 3) for i in range(20)), 1, "only ever rises"),
        (b"\x00\x00\x01\x02", None, "not a text file"),
    ],
)
def test_nothing_is_skipped_or_guessed(tmp_path, data, column, message):
    (tmp_path / "h.csv").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_column(tmp_path / "h.csv", column)


@given(st.one_of(st.binary(max_size=40), st.text('01.,;-e\t\n "#a[]', max_size=40).map(str.encode)))
def test_any_bytes_give_numbers_or_our_error(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(data)
    try:
        assert len(read_column(path).values) > 0
    except InputError as error:
        assert error.key == str(path)


@pytest.mark.parametrize(
    "content",
    [
        b"t,load\n0,1\n1,5\n\n2,-2\n,\n  \n3,4\n",
        b"load\r\r\n1\r\r\n5\r\r\n-2\r\r\n4\r\r\n",
    ],
)
def test_empty_rows_that_hide_nothing_are_layout(tmp_path, content):
    (tmp_path / "h.csv").write_bytes(content)
    assert list(read_column(tmp_path / "h.csv").values) == [1, 5, -2, 4]
