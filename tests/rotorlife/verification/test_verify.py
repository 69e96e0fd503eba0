import pytest

import life
from rotorlife import cli, verification
from rotorlife.verification import redesign
from rotorlife.verification.comparison import Comparison, Erratum


@pytest.fixture(scope="module")
def tables():
    return dict(verification.tables())


def test_only_the_known_errors_differ_from_the_print(tables):
    for title, rows in tables.items():
        for row in rows:
            wrong = (
                title.startswith("Extension") and "S2" in row.label and "nominal" not in row.label
            )
            wrong |= getattr(row, "printed", "") in ("1564.531", "1259.030", "0.769", "1.178")
            assert row.verdict in (["corrected"] if wrong else ["ok", "shown", "holds"]), (
                title,
                row,
            )


def test_corrected_aisi_304_lives(tables):
    """From a recomputation made apart from this project."""
    hours = [r.computed for r in tables["Extension, Table 5"] if r.erratum and "hours" in r.label]
    assert hours == pytest.approx([1117.7, 841.1, 1442.8, 1083.3], abs=0.06)


def test_a_fault_in_the_product_is_a_miss(monkeypatch, capsys):
    honest = life.CyclicCurve.strain
    monkeypatch.setattr(life.CyclicCurve, "strain", lambda self, s: 1.01 * honest(self, s))
    monkeypatch.setattr(verification, "PAPERS", (redesign,))
    monkeypatch.setattr("sys.argv", ["rotorlife", "verify"])
    with pytest.raises(SystemExit, match="3"):
        cli.main()
    assert "MISS" in capsys.readouterr().out


def test_an_erratum_excuses_only_the_right_value():
    assert Comparison("", "100", 90, Erratum(80, "")).verdict == "MISS"
    assert Comparison("", "100", 80, Erratum(80, "", replayed=95)).verdict == "MISS"
