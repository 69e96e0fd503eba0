"""One study writes to a folder, and resumes only its own rows."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import rotorlife
from geometry import child_process
from rotorlife.shipped import example_text
from tests.rotorlife.study.test_sweep import KT, STORED, journal, notch, wait_for_rows

SWEEP = ["sweep", "case.toml", "--vary", "geometry.holes.0.diameter=40:60:8", "--jobs", "1"]


def started_sweep(folder, *options):
    # Slow enough that the sweep is still running when the test acts on it.
    text = example_text("disk").replace("tolerance = 0.001", "tolerance = 1e-6")
    (folder / "case.toml").write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "rotorlife", *SWEEP, "--out", "my study", *options]
    running = subprocess.Popen(
        command, cwd=folder, stderr=subprocess.PIPE, text=True, process_group=0
    )
    wait_for_rows(folder / "my study", 1)
    return running


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
def test_a_second_study_is_refused_while_the_first_lives(tmp_path):
    out = tmp_path / "my study"
    with started_sweep(tmp_path) as running:
        running.send_signal(signal.SIGSTOP)
        before = (out / "study.json").read_bytes()
        try:
            with pytest.raises(rotorlife.InputError, match="another study is running"):
                rotorlife.sweep(notch(), {KT: [2]}, out=out, overwrite=True)
        finally:
            running.kill()
    assert journal(out) and (out / "study.json").read_bytes() == before
    assert list(rotorlife.sweep(notch(), {KT: [2]}, out=out, overwrite=True)["status"]) == ["ok"]


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
def test_ctrl_c_prints_a_command_that_resumes(tmp_path, cli):
    with started_sweep(tmp_path, "--overwrite") as running:
        os.killpg(running.pid, signal.SIGINT)  # as a terminal does, to the workers too
        printed = running.communicate()[1]
    kept = journal(tmp_path / "my study")
    assert running.returncode == 130 and "Traceback" not in printed
    assert {row["status"] for row in kept} == {"ok"}
    assert "8 of 8" in cli(*shlex.split(printed.splitlines()[-1])[1:]).stdout
    assert journal(tmp_path / "my study")[: len(kept)] == kept


def test_rows_of_another_study_are_not_resumed(tmp_path, capsys):
    other = notch(history={"speed": [0, 12_000]})
    true = rotorlife.sweep(notch(), {KT: [2]}, out=tmp_path / "a", jobs=1)
    rotorlife.sweep(other, {KT: [2]}, out=tmp_path / "b", jobs=1)
    foreign = journal(tmp_path / "b")
    unnamed = [{key: value for key, value in row.items() if key != "study"} for row in foreign]
    with (tmp_path / "a/rows.jsonl").open("a") as file:
        file.writelines(json.dumps(row) + "\n" for row in foreign + unnamed)
    pd.testing.assert_frame_equal(rotorlife.sweep(notch(), {KT: [2]}, out=tmp_path / "a"), true)
    assert "4 stored rows of another study" in capsys.readouterr().err


def test_a_half_done_folder_of_format_1_resumes(tmp_path):
    folder = shutil.copytree(STORED / "format-1-sweep", tmp_path / "study")
    stored, first = pd.read_csv(folder / "sweep.csv"), journal(folder)[0]
    (folder / "rows.jsonl").write_text(json.dumps(first) + "\n")
    for _ in range(2):
        table = rotorlife.sweep(folder / "case.toml", {KT: [1.5, 2.5]}, out=folder, jobs=1)
        assert list(table["initiation.blocks"]) == pytest.approx(list(stored["initiation.blocks"]))
        assert journal(folder)[0] == first and len(journal(folder)) == 3


def test_a_busy_worker_ends_when_its_parent_is_gone():
    code = "import time; from geometry.child_process import serve; serve(lambda _: time.sleep(999))"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", code], env=child_process.environment(), **pipes
    ) as worker:
        assert worker.stdout.readline() == "ready\n"
        print("a job", file=worker.stdin, flush=True)
        time.sleep(0.1)
        worker.stdin.close()
        assert worker.wait(60) == 0
