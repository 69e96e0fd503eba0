import json
import math
import random

import ezdxf
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rotorlife
from geometry import GeometryError, ImportedShape
from geometry.gmsh_bridge import scratch_model

STEEL = {"E": 210_000, "nu": 0.3}
LE1 = 92.7  # NAFEMS: σyy at (2000, 0)
DECK = """*Node
1, 0, 0
2, 2, 0
3, 2, 1
4, 0, 1
5, 1, 0
6, 1, 1
*Element, type=CPS4R, elset=all
1, 1, 5, 6, 4
*Element, type=CPS3
2, 5, 2, 3
3, 5, 3, 6
*Nset, nset=Left
1, 4
*Nset, nset=bottom, generate
1, 2
*Nset, nset=bottom
5
*Surface, type=ELEMENT, name=right
2, S2
"""


def le1(path, **geometry):
    return {
        "material": STEEL,
        "geometry": {"kind": "file", "path": path, "thickness": 100, **geometry},
        "support": {"edges": {"AB": "x", "CD": "y"}},
        "load": {"pressure": {"BC": -10}},
        "kt": {"nominal_stress": 10},
        "probe": {"D": [2000, 0]},
    }


def drawing(path, draw, units=4):
    document = ezdxf.new(units=units)
    draw(document.modelspace())
    document.saveas(path)
    return path


@pytest.mark.parametrize("as_splines", [False, True])
def test_nafems_le1_from_a_drawing(tmp_path, as_splines):
    def draw(space):
        space.add_line((0, 2750), (0, 1000), dxfattribs={"layer": "AB"})
        for name, a, b in (("BC", 3250, 2750), ("DA", 2000, 1000)):
            ellipse = space.add_ellipse((0, 0), (a, 0), b / a, 0, math.pi / 2, {"layer": name})
            if as_splines:
                ellipse.to_spline()
        space.add_line((2000, 0), (3250, 0), dxfattribs={"layer": "CD"})
        space.add_text("LE1")

    found = rotorlife.run(le1(drawing(tmp_path / "le1.dxf", draw)))
    assert found["probe"]["D"]["syy"] == pytest.approx(LE1, rel=0.002)
    assert found["kt"]["peak_stress"] == pytest.approx(LE1, rel=0.002)


def gmsh_le1(path, **options):
    with scratch_model() as gmsh:
        occ = gmsh.model.occ
        occ.addDisk(0, 0, 0, 3250, 2750, 1)
        occ.addDisk(0, 0, 0, 2000, 1000, 2)
        ring, _ = occ.cut([(2, 1)], [(2, 2)])
        face, _ = occ.intersect(ring, [(2, occ.addRectangle(0, 0, 0, 4000, 4000))])
        occ.synchronize()
        edges = sorted((occ.getMass(*edge), edge[1]) for edge in gmsh.model.getEntities(1))
        for name, (_, tag) in zip(("CD", "AB", "DA", "BC"), edges, strict=True):
            gmsh.model.addPhysicalGroup(1, [tag], name=name)
        gmsh.model.addPhysicalGroup(2, [face[0][1]], name="plate")
        options = {"MeshSizeMax": 150, "SaveGroupsOfNodes": path.suffix == ".inp"} | options
        before = {key: gmsh.option.getNumber(f"Mesh.{key}") for key in options}
        for key, value in options.items():
            gmsh.option.setNumber(f"Mesh.{key}", value)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(path))
        for key, value in before.items():
            gmsh.option.setNumber(f"Mesh.{key}", value)
    return path


@pytest.mark.parametrize(
    ("ending", "options"),
    [
        ("msh", {"MshFileVersion": 2.2, "Binary": 1, "ElementOrder": 2}),
        ("msh", {"MshFileVersion": 4.1, "RecombineAll": 1}),
        ("inp", {"ElementOrder": 2, "RecombineAll": 1, "SecondOrderIncomplete": 1}),
    ],
)
def test_nafems_le1_from_a_mesh_lies_within_its_error(tmp_path, ending, options):
    found = rotorlife.run(le1(gmsh_le1(tmp_path / f"le1.{ending}", **options)))
    assert found["kt"]["error"] < 0.03
    # The reference has three digits.
    assert found["kt"]["peak_stress"] == pytest.approx(LE1, rel=found["kt"]["error"] + 0.05 / LE1)
    assert any("could not be refined" in warning for warning in found["warnings"])


def test_nafems_le1_from_a_step_face(tmp_path):
    case = le1(gmsh_le1(tmp_path / "le1.step"))
    case["support"]["edges"] = {"edge_1": "y", "edge_3": "x"}
    case["load"]["pressure"] = {"edge_2": -10}
    assert rotorlife.run(case)["kt"]["peak_stress"] == pytest.approx(LE1, rel=0.002)


def test_any_order_and_direction_with_gaps_bulges_blocks_and_inches(tmp_path):
    def draw(space):
        corners = [(0, 0), (4, 0), (4, 2), (0, 2)]
        for index in random.Random(0).sample(range(4), 4):
            ends = [corners[index], np.add(corners[index - 1], 1e-4)]
            space.add_line(*ends[:: (-1) ** index])
        space.add_lwpolyline([(1, 0.5, 0), (2, 0.5, 1), (2, 1, 0), (1, 1, 1)], "xyb", close=True)
        space.doc.blocks.new("hole").add_arc((0, 0), 0.2, 0, 360)
        space.add_blockref("hole", (3, 1), {"layer": "bolt", "xscale": -1})

    shape = ImportedShape(drawing(tmp_path / "a.dxf", draw, units=1), 1)
    area = 8 - 0.5 - math.pi * (0.25**2 + 0.2**2)
    assert shape.section.region.area == pytest.approx(area * 25.4**2, rel=1e-4)
    assert set(shape.section.edges) == {"bolt", "hole_0", *(f"edge_{i}" for i in range(4))}
    assert len(shape.notes) == 2


def test_a_deck_with_its_sets_and_a_unit(tmp_path):
    (tmp_path / "bar.inp").write_text(DECK)
    found = rotorlife.run(
        {
            "material": STEEL | {"yield_stress": 300},
            "geometry": {
                "kind": "file",
                "path": tmp_path / "bar.inp",
                "thickness": 1,
                "unit": "in",
            },
            "support": {"edges": {"Left": "x", "bottom": "y"}},
            "load": {"traction": {"right": [100, 0]}},
            "probe": {"end": [50.8, 0]},
            "limit": {},
        }
    )
    assert found["probe"]["end"]["ux"] == pytest.approx(100 / 210_000 * 50.8)
    assert found["limit"]["lower"] == pytest.approx(3, rel=1e-3)


@pytest.mark.parametrize("ending", ["dxf", "msh", "inp"])
def test_an_exported_shape_reads_back_with_the_same_kt(tmp_path, cli, ending):
    (tmp_path / "plate.toml").write_text(cli("example", "plate").stdout)
    assert cli("export", "plate.toml", f"plate.{ending}").returncode == 0
    case = rotorlife.example("plate")
    read = case | {
        "geometry": {"kind": "file", "path": tmp_path / f"plate.{ending}", "thickness": 5}
    }
    assert rotorlife.run(read)["kt"]["value"] == pytest.approx(
        rotorlife.run(case)["kt"]["value"], 1e-3
    )


def test_a_whole_disk_is_exported_and_a_drawing_can_be_cracked_and_swept(tmp_path, cli):
    (tmp_path / "disk.toml").write_text(cli("example", "disk").stdout)
    assert [cli("export", "disk.toml", "disk.dxf").returncode for _ in range(2)] == [0, 2]
    area = ImportedShape(tmp_path / "disk.dxf", 20).section.region.area
    assert area == pytest.approx(math.pi * (240**2 - 60**2 - 8 * 30**2))
    corners = [(0, 0), (60, 0), (60, 200), (0, 200)]
    path = drawing(tmp_path / "strip.dxf", lambda s: s.add_lwpolyline(corners, close=True))
    case = {
        "material": STEEL,
        "geometry": {"kind": "file", "path": path, "thickness": 1},
        "support": {"edges": {"edge_0": "y"}, "points": [{"at": [0, 0], "fix": "x"}]},
        "load": {"traction": {"edge_2": [0, 100]}},
        "crack": {"model": "meshed", "start": [0, 100]},
    }
    (k,) = rotorlife.sweep(case, {"crack.length": [6]})["crack.K_I"]
    assert k == pytest.approx(1.189 * 100 * math.sqrt(6 * math.pi), rel=0.005)  # Tada, a/b = 0.1


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        (
            "a.inp",
            DECK.replace("2, 5, 2, 3", "2, 5, 3, 2").replace("*Nset", "4, 2, 3, 6\n*Nset", 1),
            "inverted",
        ),
        ("a.inp", DECK.replace("CPS4R", "C3D4"), "3D"),
        ("a.inp", DECK[: DECK.index("3, 6")], "cut short"),
        ("a.inp", "*INCLUDE, INPUT=b.inp", "INCLUDE"),
        ("a.inp", "", "no triangles"),
        ("a.msh", 'SystemCall "touch ran";', "not a whole Gmsh mesh"),
        ("a.step", 'SystemCall "touch ran";', "not a whole STEP"),
        ("a.geo", 'SystemCall "touch ran";', "expected one of"),
        ("a.dxf", "0\nSECTION\n2\nENTITIES\n0\nLINE\n", "not a whole DXF"),
    ],
)
def test_bad_files_are_refused_by_name(tmp_path, monkeypatch, name, text, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(text)
    with pytest.raises(rotorlife.InputError, match=f"{name}: .*{cause}"):
        rotorlife.run(le1(name))
    assert not (tmp_path / "ran").exists()


def test_a_blunt_corner_of_a_mesh_is_not_rounded(tmp_path):
    (tmp_path / "roof.inp").write_text(DECK.replace("6, 1, 1\n", "6, 1, 1.2\n"))
    assert ImportedShape(tmp_path / "roof.inp", 1).section.region.area == pytest.approx(2.2)


def test_an_open_profile_says_where(tmp_path):
    path = drawing(
        tmp_path / "a.dxf", lambda s: s.add_lwpolyline([(0, 0), (9, 0), (9, 9), (0, 0.5)])
    )
    with pytest.raises(GeometryError, match=r"open at \(0, 0.*0\.5 mm away"):
        ImportedShape(path, 1)
    assert len(ImportedShape(path, 1, heal=0.6).section.edges) == 3


@given(st.integers(0, len(DECK)), st.text("0126,.*-\n=Se", max_size=5), st.integers(0, 5))
def test_any_damage_to_a_deck_gives_a_shape_or_our_error(tmp_path_factory, place, text, cut):
    path = tmp_path_factory.getbasetemp() / "damaged.inp"
    path.write_text(DECK[:place] + text + DECK[place + cut :])
    try:
        assert ImportedShape(path, 1).section.region.area > 0
    except GeometryError as error:
        assert str(path) in error.cause


def test_check_draws_the_names_even_when_a_load_misses_them(tmp_path, cli):
    (tmp_path / "bar.inp").write_text(DECK)
    geometry = json.dumps({"kind": "file", "path": "bar.inp", "thickness": 1}).replace(":", " =")
    text = f"geometry = {geometry}\nmaterial.name = 'RQC-100'\nload.pressure.top = 1\n[kt]\n"
    (tmp_path / "bar.toml").write_text(text)
    done = cli("check", "bar.toml")
    assert done.returncode == 2 and "no edge is named 'top'" in done.stderr
    assert "Edge 'right': 1 mm long, through (2, 0.5)" in done.stdout
    assert (tmp_path / "bar-results/check.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_deck_that_an_editor_saved_with_a_point_mass(tmp_path, encoding):
    deck = DECK + "*Element, type=MASS, elset=m\n9, 3\n"
    (tmp_path / "a.inp").write_text(deck, encoding=encoding)
    assert ImportedShape(tmp_path / "a.inp", 1).section.region.area == pytest.approx(2)


def test_a_deck_that_ends_among_its_elements_is_refused(tmp_path):
    nodes = "".join(f"{i + 1}, {i // 2}, {i % 2}\n" for i in range(20))
    (tmp_path / "a.inp").write_text(f"*Node\n{nodes}*Element, type=CPS4\n1, 1, 3, 4, 2\n")
    with pytest.raises(GeometryError, match="cut short"):
        ImportedShape(tmp_path / "a.inp", 1)


def test_what_a_drawing_does_not_show_as_solid_is_no_hole(tmp_path):
    def draw(space):
        space.add_lwpolyline([(0, 0), (40, 0), (40, 20), (0, 20)], close=True)
        space.add_circle((5, 10), 2, {"invisible": 1})
        space.add_circle((15, 10), 2, {"linetype": "CENTER"})
        space.doc.layers.add("old").freeze()
        space.doc.blocks.new("bolt").add_circle((0, 0), 2, {"layer": "holes"})
        space.add_blockref("bolt", (25, 10), {"layer": "old"})
        turns = np.linspace(0, math.tau, 16, endpoint=False)
        ring = np.column_stack([35 + 3 * np.cos(turns), 10 + 3 * np.sin(turns)])
        space.add_spline(ring).closed = True

    shape = ImportedShape(drawing(tmp_path / "a.dxf", draw), 1)
    assert 800 - shape.section.region.area == pytest.approx(9 * math.pi, rel=1e-3)
    assert "1 dashed" in shape.notes[0]
