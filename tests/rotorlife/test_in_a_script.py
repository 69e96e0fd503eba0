"""Living in somebody's script, beside their gmsh and their modules."""

import subprocess
import sys

import numpy as np
import pytest

import rotorlife
from geometry import ImportedShape, make_mesh
from rotorlife.shipped import example_text
from tests.geometry.files.test_drawings import step
from tests.parts import D1


@pytest.mark.parametrize(
    "options",
    [
        {"Geometry.OCCTargetUnit": "M", "Geometry.OCCScaling": 7},
        {"Mesh.SubdivisionAlgorithm": 1},
        {"Mesh.Smoothing": 0, "Mesh.MeshSizeFactor": 3, "General.AbortOnError": 0},
    ],
    ids=str,
)
def test_a_callers_gmsh_options_neither_act_nor_change(tmp_path, options):
    import gmsh

    path, alone = step(tmp_path, lambda _, occ: occ.addRectangle(0, 0, 0, 16, 10)), make_mesh(D1)

    def all_options():
        gmsh.write(str(tmp_path / "now.opt"))
        return (tmp_path / "now.opt").read_text()

    try:
        for name, value in options.items():
            (gmsh.option.setString if type(value) is str else gmsh.option.setNumber)(name, value)
        before = all_options()
        assert ImportedShape(path, 1).section.region.area == pytest.approx(160)
        assert np.array_equal(make_mesh(D1).nodes, alone.nodes)
        assert all_options() == before
    finally:
        gmsh.finalize()


@pytest.mark.parametrize("name", ["geometry", "fea", "life"])
def test_a_module_that_hides_one_of_ours_is_named(tmp_path, cli, name):
    (tmp_path / f"{name}.py").write_text(
        "import rotorlife\nrotorlife.run(rotorlife.example('disk'))"
    )
    (tmp_path / "disk.toml").write_text(example_text("disk"), encoding="utf-8")
    script = subprocess.run(
        [sys.executable, f"{name}.py"], cwd=tmp_path, capture_output=True, text=True
    )
    command = cli("run", "disk.toml")
    for done in (script, command):
        assert f"{name}.py hides rotorlife's own package '{name}'" in done.stderr.splitlines()[-1]
    assert command.returncode == 2 and "Traceback" not in command.stderr


def test_fea_alone_names_a_geometry_that_hides_ours(tmp_path):
    (tmp_path / "geometry.py").write_text("")
    done = subprocess.run(
        [sys.executable, "-c", "import fea"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "geometry.py hides the package 'geometry'" in done.stderr


def test_a_name_that_is_too_long_or_no_case_is_bad_input(tmp_path, cli):
    (tmp_path / "case.toml").write_text(example_text("redesign-lp1"), encoding="utf-8")
    long = "a" * 300
    for arguments in (["run", "case.toml", "--out", long], ["run"], ["count", long]):
        done = cli(*arguments)
        assert done.returncode == 2 and "Traceback" not in done.stderr
    with pytest.raises(rotorlife.InputError, match="--out"):
        rotorlife.sweep(tmp_path / "case.toml", {"notch.kt": [2]}, out=tmp_path / long)
