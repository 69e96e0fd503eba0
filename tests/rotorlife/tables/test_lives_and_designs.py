"""Tables of field lives and of designs. The values are the tests' own."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rotorlife import InputError
from rotorlife.study.design_table import design_table
from rotorlife.tables.lives import read_lives
from tests.rotorlife.tables.test_histories import saved

HOURS, FAILED = [310, 620, 900, 1400], [True, True, True, False]


def test_runouts_in_a_comment_column_are_unfailed(tmp_path, cli):
    failed, unfailed = [120_000, 250_000, 410_000, 800_000], [2_000_000] * 3
    rows = [f"{n},Failure" for n in failed] + [f"{n},RunOut" for n in unfailed]
    found = json.loads(
        cli("weibull", saved(tmp_path, "\n".join(["cycles,comment", *rows])), "--json").stdout
    )
    by_scipy = stats.weibull_min.fit(stats.CensoredData(failed, right=unfailed), floc=0)[0]
    assert (found["failures"], found["unfailed"]) == (4, 3)
    assert found["shape"] == pytest.approx(by_scipy, rel=1e-4)
    assert "7 rows used" in (tmp_path / "h-weibull/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "text",
    [
        ",hours,status\n0,310,failed\n1,620,failed\n2,900,failed\n3,1400,running\n",
        'hours,status,notes\n310,failed,"crack at bore\nsent to lab"\n'
        "620,failed,\n900,failed,\n1400,running,\n",
        'engine,hours,status\n"**A",310,failed\nB,620,failed\nC,900,failed\nD,1400,running\n',
        '"time" "event"\n"1" 310 TRUE\n"2" 620 TRUE\n"3" 900 TRUE\n"4" 1400 FALSE\n',
        "hours,type\n310,Exact\n620,Exact\n900,Exact\n1400,Right censored\n",
        "hours,Censoring Indicator\n310,Failed\n620,Failed\n900,Failed\n1400,Censored\n",
        "duration,observed\n310,1\n620,1\n900,1\n1400,0\n",
        "Number in State,State F or S,State End Time\n1,F,310\n1,F,620\n1,F,900\n1,S,1400\n",
        "data,category\n310,F\n620,F\n900,F\n1400,RC\n",
        "hours,failed\n310,T\n620,T\n900,T\n1400,F\n",
        "hours,censored\n310,F\n620,F\n900,F\n1400,T\n",
        "batch,hours\nA,310:00\nB,620:00\nC,900:00\nC,1400:00+\n",
        "hours\n310\n620\n900\n1400+\n",
        "part,hours,result\nF,310,broken\nS,620,broken\nC,900,broken\nA,>1400,no failure\n",
    ],
)
def test_ways_to_say_which_parts_failed(tmp_path, text):
    found = read_lives(saved(tmp_path, text))
    assert (found.lives, found.failed) == (HOURS, FAILED)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("engine,hours,status\n**A,310,failed\nB,620,failed\n", "line 2 may be a row"),
        (
            "cycles,comment\n1200,at the bore\n2500,\n9000,test stopped: run-out\n",
            "line 4: .*not failed",
        ),
        ("hours,status,note\n310,failed,\n620,failed,runout\n", "line 3: .*not failed"),
        ("hours,status\n310,failed\n620,Left\n", "right-censored"),
        ("hours,status\n310,2\n620,1\n", "R's 1 and 2"),
        ("engine,hours,status\nA,about 300,failed\nB,620,failed\nC,900,failed\n", "line 2"),
        ("life,unit\n18600,min\n420,h\n", "different units"),
        ("hours\n310\n620\n# Suspensions\n900\n", "speaks of unfailed"),
        ("part,hours\nA,310\nB,620\nMTBF,465\n", "line 4"),
        ("hours,cens\n310,1\n620,0\n", "'cens' may say"),
        ("number,hours\n1,310\n2,620\n3,900\n", "count the parts or number them"),
        ("engine,hours\nA,300\nB,600\nC,900\nMean,600\n", "line 5 sums up"),
        ('hours,status,notes\n310,failed,"a\nb"\n620,maybe,\n', "line 4"),
    ],
)
def test_lives_that_could_be_misread_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_lives(saved(tmp_path, text))


def test_a_sweep_takes_remarks_and_refuses_a_total(tmp_path, cli):
    saved(tmp_path, cli("example", "disks-d2s1-st1").stdout, "case.toml")
    command = ("sweep", "case.toml", "--designs", "h.csv", "--out", "study", "--jobs", 1)
    saved(tmp_path, "name,notch.kt\nA,2.5\nB,2.1\nTotal,4.6\n")
    done = cli(*command)
    assert done.returncode == 2 and "line 4 starts with 'Total'" in done.stderr
    saved(tmp_path, "name,notch.kt,remarks\nA,2.5,as drawn\nB,2.1,new tool\n")
    assert "2 of 2 designs" in cli(*command).stdout
    assert "notch.kt, from 2.1 to 2.5" in (tmp_path / "study/report.html").read_text("utf-8")


def test_designs_may_be_named_like_statistics_but_not_be_them(tmp_path):
    assert len(design_table(saved(tmp_path, "name,notch.kt\nmin,2\nmean,2.5\nmax,3\n")).rows) == 3
    for last in ("Average,2.5", ",5", "All designs total,5"):
        with pytest.raises(InputError, match="line 4 sums up"):
            design_table(saved(tmp_path, f"name,notch.kt\nA,2\nB,3\n{last}\n"))
    with pytest.raises(InputError, match="mentions ksi"):
        design_table(saved(tmp_path, "All stresses in ksi\nDesign No.,history.stress.1\n1,30\n"))
    frame = pd.DataFrame({"notch.kt": [2, 3, 5]}, index=["A", "B", "Total"])
    with pytest.raises(InputError, match="Total"):
        design_table(frame)


def by_pandas(frame, random, folder):
    if random.random() < 0.5:
        frame["remarks"] = random.choice(["", "worn, 2 mm", 'see "log"\nof May', "# 7"], len(frame))
    frame, index = frame[random.permutation(frame.columns)], random.random() < 0.5
    if random.random() < 0.3:
        frame.to_excel(
            folder / "t.xlsx", index=index, startrow=random.integers(3), engine="xlsxwriter"
        )
        return folder / "t.xlsx"
    sep = random.choice([",", ";", "\t"])
    decimal, encoding = (
        "." if sep == "," else random.choice([*",."]),
        random.choice(["utf-8-sig", "utf-16"]),
    )
    frame.to_csv(folder / "t.csv", sep=sep, index=index, decimal=decimal, encoding=encoding)
    return folder / "t.csv"


def read_or_refused(read, path, seed):
    """A first cell that starts like a comment is the one thing here that may be refused."""
    try:
        return read(path)
    except InputError as error:
        assert "may be a row or a comment" in error.cause, seed
        return None


def test_known_lives_read_back_however_pandas_writes_them(tmp_path):
    words = [("status", "F", "S"), ("failed", True, False), ("censored", 0, 1), ("event", 1.0, 0.0)]
    words += [("outcome", "Failure", "Suspension"), ("comment", "cracked", "run-out")]
    read = 0
    for seed in range(150):
        random = np.random.default_rng(seed)
        count, (name, yes, no) = random.integers(3, 70), words[seed % len(words)]
        lives, failed = (
            (10 + 900 * random.weibull(2, count)).round(seed % 3),
            random.random(count) < 0.7,
        )
        frame = pd.DataFrame({"life [h]": lives, name: np.where(failed, yes, no)})
        if random.random() < 0.5:
            frame["engine"] = [f"{random.choice([*'EEEEEE#'])}{n}" for n in range(count)]
        if found := read_or_refused(read_lives, by_pandas(frame, random, tmp_path), seed):
            assert (found.lives, found.failed) == (lives.tolist(), failed.tolist()), seed
            read += 1
    assert read > 100


def test_known_designs_read_back_however_pandas_writes_them(tmp_path):
    read = 0
    for seed in range(150):
        random = np.random.default_rng(seed)
        count = random.integers(1, 30)
        true = {"notch.kt": random.uniform(1, 4, count).round(2).tolist()}
        true |= {"initiation.notch_rule": random.choice(["neuber", "glinka"], count).tolist()}
        frame = pd.DataFrame(true | {"name": [f"Design {n}" for n in range(count)]})
        if found := read_or_refused(design_table, by_pandas(frame, random, tmp_path), seed):
            assert {key: [row[key] for row in found.rows] for key in true} == true, seed
            read += 1
    assert read > 100
