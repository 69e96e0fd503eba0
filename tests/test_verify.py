import pytest

import life
from rotorlife import verification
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
            wrong |= row.printed in ("1564.531", "1259.030")
            assert row.verdict == ("corrected" if wrong else "ok"), (title, row)


def test_corrected_aisi_304_lives(tables):
    """From a recomputation made apart from this project."""
    hours = [r.computed for r in tables["Extension, Table 5"] if r.erratum and "hours" in r.label]
    assert hours == pytest.approx([1117.7, 841.1, 1442.8, 1083.3], abs=0.06)


def test_a_fault_in_the_product_is_a_miss(monkeypatch, capsys):
    honest = life.CyclicCurve.strain
    monkeypatch.setattr(life.CyclicCurve, "strain", lambda self, s: 1.01 * honest(self, s))
    monkeypatch.setattr(verification, "PAPERS", (redesign,))
    assert verification.print_comparisons() > 0
    assert "MISS" in capsys.readouterr().out


def test_an_erratum_excuses_only_the_right_value():
    assert Comparison("", "100", 90, Erratum(80, "")).verdict == "MISS"
    assert Comparison("", "100", 80, Erratum(80, "", replayed=95)).verdict == "MISS"
