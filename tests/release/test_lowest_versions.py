"""The demo and a case for each reader, with every dependency at its declared lowest version.

`make validate` installs those in .lowest. The results must be those of the usual versions.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import rotorlife
from tests import parts
from tests.geometry.files import test_drawings, test_meshes, writers
from tests.rotorlife.fields import test_readers
from tests.rotorlife.fields.test_foreign_fields import FRD, field_case
from tests.rotorlife.tables import test_histories

pytestmark = pytest.mark.validation
LOWEST = Path(__file__).parents[2] / ".lowest" / "bin" / "python"


def history(path):
    return test_histories.NOTCH | {"history": {"file": path, "quantity": "speed", "unit": "rpm"}}


def drawing(path, **geometry):
    return writers.pulled_bar(path, **geometry) | {
        "support": {"edges": {"edge_3": "x"}, "points": [{"at": [0, 0], "fix": "y"}]},
        "load": {"pressure": {"edge_1": -100}},
        "probe": {"tip": [16, 0]},
    }


def field(path):
    return field_case(path, {"pull": [0, 1]}, pull=1)


def npy(folder):
    np.save(folder / "h.npy", test_histories.SPEEDS)
    return folder / "h.npy"


def vtu(folder):
    grid = test_readers.grid_of(test_readers.SQUARE, [9], {"stress": test_readers.UNIAXIAL})
    return test_readers.write(folder / "a.vtu", grid, "SetCompressorTypeToLZ4")


def solid(_, occ):
    occ.cut([(3, occ.addBox(0, 0, 0, 16, 10, 2))], [(3, occ.addCylinder(8, 5, 0, 0, 0, 2, 2))])


saved = test_histories.saved
CASES = {
    "demo": lambda f: rotorlife.example("disk"),
    "limit": lambda f: rotorlife.example("disk-burst"),
    "csv": lambda f: (
        history(saved(f, "t [s],n\n0,0\n1,5000\n2,0\n"))
        | {"notch": {"kt": 2, "nominal_stress": "70 ksi", "speed": 5000}}
    ),
    "xlsx": lambda f: history(test_histories.sheet(f, ["speed", 0, ("=2*2500", 5000)])),
    "rsp": lambda f: history(test_histories.rpc(f, [0, 5000] * 8)),
    "npy": lambda f: history(npy(f)),
    "dxf": lambda f: drawing(test_drawings.drawn(f, lambda _, space: test_drawings.plate(space))),
    "step": lambda f: drawing(test_drawings.step(f, solid)),
    "step section": lambda f: drawing(test_drawings.step(f, solid), cut={"z": 1}),
    "msh 2": lambda f: writers.pulled_bar(saved(f, test_meshes.MIXED_TURNING, "a.msh")),
    "msh 4": lambda f: writers.pulled_bar(
        writers.write_mesh(parts.rectangle(20, 10).section, f / "a.msh", reverse=True)
    ),
    "inp": lambda f: writers.pulled_bar(saved(f, writers.BAR_MESH, "a.inp")),
    "vtu": lambda f: field(vtu(f)),
    "frd": lambda f: field(saved(f, FRD, "a.frd")),
}


def command(python, folder, *arguments):
    words = [python, "-m", "rotorlife", *arguments]
    return subprocess.run(words, cwd=folder, capture_output=True, encoding="utf-8")


def by_both(folder, *arguments):
    for python, out in ((LOWEST, "lowest"), (sys.executable, "usual")):
        done = command(python, folder, *arguments, "--out", out)
        assert done.returncode == 0, done.stderr
        yield done.stdout


@pytest.mark.parametrize("name", CASES)
def test_a_case_gives_the_same_result(tmp_path, name):
    saved(
        tmp_path,
        tomli_w.dumps(json.loads(json.dumps(CASES[name](tmp_path), default=str))),
        "case.toml",
    )
    lowest, usual = map(json.loads, by_both(tmp_path, "run", "case.toml", "--json"))

    def headline(found):
        if "probe" in found:
            return found["probe"]["tip"]["ux"], found["probe"]["tip"]["displacement_error"]
        table, key = (
            (found["limit"], "lower") if "limit" in found else (found["initiation"], "blocks")
        )
        return table[key], table[key] * (table["error"] or 0.0)

    (first, first_error), (second, second_error) = headline(lowest), headline(usual)
    assert first == pytest.approx(second, abs=first_error + second_error + 1e-9 * second)


def test_lives_and_designs_give_the_same_result(tmp_path):
    saved(tmp_path, "hours,status\n310,F\n620,F\n900,F\n1400,S\n")
    lowest, usual = map(json.loads, by_both(tmp_path, "weibull", "h.csv", "--json"))
    assert lowest["shape"] == pytest.approx(usual["shape"])
    saved(tmp_path, "name,notch.kt\nA,2.5\nB,2.1\n")
    saved(tmp_path, tomli_w.dumps(rotorlife.example("disks-d2s1-st1")), "case.toml")
    printed = by_both(tmp_path, "sweep", "case.toml", "--designs", "h.csv", "--overwrite")
    assert all("2 of 2" in each for each in printed)


@pytest.mark.parametrize("arguments", [[], ["run"], ["sweep", "case.toml"], ["run", "--nothing"]])
def test_a_missing_argument_is_bad_input(tmp_path, arguments):
    done = command(LOWEST, tmp_path, *arguments)
    assert done.returncode == 2 and "Traceback" not in done.stderr
