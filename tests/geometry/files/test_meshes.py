"""Gmsh's meshes, rounded nodes, and edges with several names."""

import math

import numpy as np
import pytest

import fea
import rotorlife
from geometry import GeometryError, ImportedShape, make_mesh
from geometry.files.export import export_drawing, export_mesh
from tests import parts
from tests.geometry.files import writers
from tests.geometry.files.writers import BAR_MESH, STEEL, largest_miss, pulled_bar, stepped_plate

MIXED_TURNING = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 1 "left"\n1 2 "right"\n$EndPhysicalNames
$Nodes\n6\n1 0 0 0\n2 10 0 0\n3 20 0 0\n4 0 10 0\n5 10 10 0\n6 20 10 0\n$EndNodes
$Elements\n6\n1 1 2 1 0 1 4\n2 1 2 2 0 3 6
3 2 2 0 0 1 2 5\n4 2 2 0 0 1 4 5\n5 2 2 0 0 2 3 6\n6 2 2 0 0 2 5 6\n$EndElements
"""


def assert_is_the_pulled_bar(path):
    probes = rotorlife.run(pulled_bar(path))["probe"]
    assert (probes["web"]["sxx"], probes["tip"]["ux"]) == pytest.approx((100, 0.01))


def test_elements_may_turn_either_way(tmp_path):
    (tmp_path / "a.msh").write_text(MIXED_TURNING)
    assert_is_the_pulled_bar(tmp_path / "a.msh")


@pytest.mark.parametrize(
    "options",
    [{"MshFileVersion": 4.0}, {"partitions": 2}, {"reverse": True}, {"SaveAll": 1}],
    ids=str,
)
def test_gmshs_ways_of_saving_a_bar(tmp_path, options):
    section = parts.rectangle(20, 10).section
    assert_is_the_pulled_bar(writers.write_mesh(section, tmp_path / "a.msh", **options))


def test_a_group_with_no_name_goes_by_its_number(tmp_path):
    with writers.gmsh_with(SaveAll=1) as gmsh:
        _, edges = writers.add_face(gmsh, parts.rectangle(20, 10).section)
        gmsh.model.addPhysicalGroup(1, edges["top"], 77)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(tmp_path / "a.msh"))
    assert ImportedShape(tmp_path / "a.msh", 1).section.middle_of("77") == (10, 10)


@pytest.mark.parametrize("seed", range(24))
def test_a_known_shape_reads_back_however_gmsh_saves_it(tmp_path, seed):
    random = np.random.default_rng(seed)
    true, flip = stepped_plate(random, 50, turned=True).section, lambda: int(random.integers(2))
    ending, version = [("msh", 2.2), ("msh", 4.0), ("msh", 4.1), ("inp", 4.1)][seed % 4]
    options = {
        "MshFileVersion": version,
        "Binary": flip() * (version != 4.0),
        "ElementOrder": 1 + flip(),
        "RecombineAll": flip(),
        "SecondOrderIncomplete": flip(),
        "SaveGroupsOfNodes": flip(),
        "reverse": flip(),
    }
    if ending == "msh" and version == 4.1:
        options |= {"SaveAll": flip(), "SaveParametric": flip(), "partitions": 3 * flip()}
    found = ImportedShape(writers.write_mesh(true, tmp_path / f"a.{ending}", **options), 1).section
    assert largest_miss(found, true) < 1e-6
    assert found.region.area == pytest.approx(true.region.area, rel=1e-8)


@pytest.mark.parametrize("binary", [0, 1])
def test_a_damaged_mesh_gives_its_shape_or_our_error(tmp_path, binary):
    true, random = parts.rectangle(20, 10).section, np.random.default_rng(binary)
    data = writers.write_mesh(true, tmp_path / "a.msh", Binary=binary).read_bytes()
    for place in random.integers(data.index(b"$Nodes"), len(data), 12):
        (tmp_path / "b.msh").write_bytes(data[:place] + data[place + 40 :])
        try:
            assert ImportedShape(tmp_path / "b.msh", 1).section.region.area == pytest.approx(200)
        except GeometryError as error:
            assert "b.msh" in error.cause


def test_no_script_in_a_mesh_or_beside_it_is_run(tmp_path):
    script = f'SystemCall "touch {(tmp_path / "ran").as_posix()}";\n'
    path = writers.write_mesh(parts.rectangle(20, 10).section, tmp_path / "a.msh")
    path.write_text(script + path.read_text() + script)
    (tmp_path / "a.msh.opt").write_text(script)
    assert ImportedShape(path, 1).section.region.area == pytest.approx(200)
    assert not (tmp_path / "ran").exists()


def ring_deck(rounding):
    """Radii 6 and 20 about (0, 300), in 16 elements."""
    points = [
        (radius * math.cos(angle), 300 + radius * math.sin(angle))
        for radius in (6, 20)
        for angle in 0.05 + np.arange(16) * math.tau / 16
    ]
    text = writers.ROUNDINGS[rounding]
    nodes = "".join(f"{n}, {text(x)}, {text(y)}\n" for n, (x, y) in enumerate(points, 1))
    elements = "".join(f"{n}, {n}, {n + 16}, {n % 16 + 17}, {n % 16 + 1}\n" for n in range(1, 17))
    sets = "*NSET, NSET=bore, GENERATE\n1, 16\n*NSET, NSET=rim, GENERATE\n17, 32\n"
    return f"*NODE\n{nodes}*ELEMENT, TYPE=CPS4\n{elements}{sets}"


@pytest.mark.parametrize("rounding", ["single precision", "seven digits", "six digits"])
def test_a_ring_of_rounded_nodes_is_within_its_stated_error(tmp_path, rounding):
    (tmp_path / "a.inp").write_text(ring_deck(rounding))
    case = {
        "material": STEEL,
        "geometry": {"kind": "file", "path": tmp_path / "a.inp", "thickness": 1},
        "support": {"edges": {"rim": "xy"}},
        "load": {"pressure": {"bore": 100}},
        "kt": {"edge": "bore", "nominal_stress": 100},
    }
    kt = rotorlife.run(case)["kt"]
    # Lamé, with u = A (r − b²/r) for the clamped rim: 71.358 MPa.
    spread = (1 - 0.3) * (20 / 6) ** 2
    assert kt["peak_stress"] == pytest.approx(
        100 * (spread - 1.3) / (spread + 1.3), rel=kt["error"]
    )
    assert kt["error"] < 1.5e-3


def rounded_plate(seed, folder):
    random = np.random.default_rng(seed)
    true = stepped_plate(random, random.choice([0, 100, 400, 1200]), turned=seed % 2)
    options = {
        "ElementOrder": 1 + seed // 2 % 2,
        "MeshSizeFromCurvature": random.choice([20, 60, 200]),
    }
    path = writers.write_mesh(true.section, folder / "a.inp", **options)
    return true, ImportedShape(writers.round_nodes(path, random.choice([*writers.ROUNDINGS])), 1)


@pytest.mark.parametrize("seed", range(12))
def test_rounded_nodes_give_the_true_lines_and_arcs(tmp_path, seed):
    true, found = rounded_plate(seed, tmp_path)
    assert sorted(c.name + type(c).__name__ for c in found.section.region.curves) == sorted(
        c.name + type(c).__name__ for c in true.section.region.curves
    )
    # Half a unit in the sixth digit, along x and y.
    assert largest_miss(found.section, true.section) < 7e-6 * np.abs(true.section.region.box).max()


@pytest.mark.validation
@pytest.mark.parametrize("seed", range(50))
def test_the_stated_error_covers_the_fit(tmp_path, seed):
    """Against the same plate from its exact outline."""
    held = [fea.EdgeSupport(edge, "normal") for edge in ("base", "axis")]
    true, found = (
        fea.peak_stress(
            fea.Model(shape, parts.STEEL, [fea.Pressure("end", -100)], held), tolerance=1e-4
        )
        for shape in rounded_plate(seed, tmp_path)
    )
    fit_error = found.solution.model.shape.fit_error(found.location)
    assert found.stress == pytest.approx(true.stress, rel=fit_error + found.error + true.error)
    assert found.stress == pytest.approx(true.stress, rel=5e-4)  # the figure in the docs


OVERLAPPING = BAR_MESH + "".join(
    f"*NSET, NSET={name}\n{nodes}\n"
    for name, nodes in {
        "base": "1, 2, 3",
        "wet": "4, 1, 2",
        "dry": "2, 3, 6, 5",
        "end": "3, 6",
    }.items()
)
LENGTHS = {"left": 10, "right": 10, "end": 10, "base": 20, "wet": 20, "dry": 30}


def lengths(section):
    return {name: sum(curve.length for curve in section.curves_named(name)) for name in LENGTHS}


def test_an_edge_keeps_all_its_names_and_exports_them(tmp_path):
    (tmp_path / "a.inp").write_text(OVERLAPPING)
    shape = ImportedShape(tmp_path / "a.inp", 1)
    assert lengths(shape.section) == pytest.approx(LENGTHS)
    assert shape.section.middle_of("rest of dry") == (15, 10)
    export_drawing(shape.section, tmp_path / "b.dxf", whole=True)
    for name in ("b.msh", "b.inp"):
        export_mesh(make_mesh(shape), shape.section, "stress", tmp_path / name)
    for name in ("b.dxf", "b.msh", "b.inp"):
        assert lengths(ImportedShape(tmp_path / name, 1).section) == pytest.approx(LENGTHS)


@pytest.mark.parametrize("on_base", [{"support.edges.base": "y"}, {"contact.rigid": "base"}])
def test_every_name_takes_loads_and_supports(tmp_path, on_base):
    """`outside` is the right end and the top, and `base` has two parts. The bar is under an even
    pressure in its plane."""
    (tmp_path / "a.inp").write_text(OVERLAPPING + "*NSET, NSET=outside\n3, 6, 5, 4\n")
    changes = {"support": {"edges": {"left": "x"}}, "load.pressure": {"outside": 100}} | on_base
    changes |= {"material.yield_stress": 300, "limit": {}}
    found = rotorlife.run(pulled_bar(tmp_path / "a.inp"), overrides=changes)
    assert (found["probe"]["web"]["sxx"], found["probe"]["web"]["syy"]) == pytest.approx(
        (-100, -100)
    )
    assert found["limit"]["lower"] == pytest.approx(3, rel=1e-3)  # von Mises equals the pressure


def test_a_second_name_on_a_few_elements_does_not_break_their_circle(tmp_path):
    (tmp_path / "a.inp").write_text(ring_deck("seven digits") + "*NSET, NSET=all\nrim, 1, 2, 3\n")
    section = ImportedShape(tmp_path / "a.inp", 1).section
    assert all(c.radius == pytest.approx(6, 1e-5) for c in section.curves_named("bore"))
    assert sum(c.length for c in section.curves_named("all")) == pytest.approx(
        math.tau * 20.75, 1e-5
    )
    assert section.edges == ("rim", "bore", "all")
