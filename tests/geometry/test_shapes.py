"""Expected areas and positions are plane geometry."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fea.space.space import Space
from geometry import (
    DovetailSlot,
    GeometryError,
    Hole,
    HoledDisk,
    HoleRing,
    Outline,
    Vertex,
    make_mesh,
)
from tests.parts import bracket, rectangle

SLOT = DovetailSlot(30, 35, 10, 10, 10, math.radians(30), 5, 2)


def meshed_area(shape):
    return Space(make_mesh(shape)).quadrature().weights.sum() * shape.section.symmetry.copies


@pytest.mark.parametrize(
    ("rings", "order", "mirrored"),
    [
        ([(8, 60, 120, 0)], 8, True),
        ([(8, 60, 120, 0.3)], 8, True),
        ([(8, 40, 120, 0), (8, 20, 190, math.pi / 8)], 8, True),
        ([(8, 40, 120, 0), (12, 20, 190, 0)], 4, True),
        ([(4, 40, 120, 0), (4, 40, 120, math.pi / 4)], 8, True),
        ([(6, 40, 120, 0), (6, 10, 190, 0.1), (6, 10, 190, -0.1)], 6, True),
        ([(8, 40, 120, 0), (8, 20, 190, 0.1)], 8, False),
        ([(24, 28, 120, 0), (24, 40, 190, 0.1)], 24, False),
        ([(3, 40, 120, 0), (5, 20, 190, 0)], 1, True),
        ([(3, 40, 120, 0), (5, 20, 190, 0.1)], 1, False),
    ],
)
@pytest.mark.parametrize("bore", [0, 50])
def test_smallest_sector_makes_up_the_whole_disk(rings, order, mirrored, bore):
    disk = HoledDisk(bore, 240, 10, [HoleRing(*ring) for ring in rings])
    symmetry = disk.section.symmetry
    assert (symmetry.order, symmetry.mirrored) == (order, mirrored)
    area = math.pi * (240**2 - bore**2 - sum(n * d**2 / 4 for n, d, _, _ in rings))
    assert meshed_area(disk) == pytest.approx(area, rel=2e-5)


@given(st.integers(1, 12), st.integers(1, 12), st.floats(-3, 3), st.floats(-3, 3))
def test_folding_finds_exactly_the_holes(first_count, second_count, first_offset, second_offset):
    rings = [
        HoleRing(first_count, 40, 110, first_offset),
        HoleRing(second_count, 70, 180, second_offset),
    ]
    section = HoledDisk(50, 240, 10, rings).section
    points = np.random.default_rng(0).uniform(-240, 240, (300, 2))
    radii = np.linalg.norm(points, axis=1)
    expected = (radii > 50) & (radii < 240)
    for ring in rings:
        for angle in ring.offset + np.arange(ring.count) * math.tau / ring.count:
            center = ring.pitch_radius * np.array([math.cos(angle), math.sin(angle)])
            expected &= np.linalg.norm(points - center, axis=1) > ring.diameter / 2
    assert np.array_equal(section.region.contains(section.symmetry.fold(points)[0]), expected)


def test_fillet_adds_the_area_between_corner_and_arc():
    added = bracket(5).section.region.area - bracket().section.region.area
    assert added == pytest.approx(25 * (1 - math.pi / 4))


def test_fillet_is_tangent_to_an_arc_and_a_line():
    points = [Vertex((0, 0)), Vertex((10, 0), center=(0, 0), fillet=2), Vertex((0, 10))]
    line, fillet, arc, _ = Outline(points, 1).section.region.curves
    assert fillet.center == pytest.approx((math.sqrt(8**2 - 2**2), 2))
    assert fillet.tangent(0.0) == pytest.approx(line.tangent(1.0))
    assert fillet.tangent(1.0) == pytest.approx(arc.tangent(0.0))


def test_two_fillets_may_use_up_their_edge():
    points = [
        Vertex((0, 0)),
        Vertex((20, 0), fillet=5),
        Vertex((20, 10), fillet=5),
        Vertex((0, 10)),
    ]
    assert meshed_area(Outline(points, 1)) == pytest.approx(150 + 12.5 * math.pi, rel=1e-5)


def test_outline_may_run_clockwise():
    points = [Vertex((0, 0)), Vertex((0, 10), center=(0, 0)), Vertex((10, 0))]
    assert meshed_area(Outline(points, 1)) == pytest.approx(25 * math.pi, rel=2e-5)


def test_slot_net_width_is_beside_the_widest_point():
    straight = (10 - 2 * 1.5) / math.cos(math.radians(30))
    widest = 5 + straight / 2 + 2 * (1 - math.cos(math.radians(30)))
    assert SLOT.net_width == pytest.approx(30 - 2 * widest)


def test_two_equal_root_radii_are_one():
    blended = replace(SLOT, root_radius=(2, 2), blend_angle=1.0)
    assert blended.section.region.area == pytest.approx(SLOT.section.region.area)


def outline(*points, holes=()):
    return Outline([p if isinstance(p, Vertex) else Vertex(p) for p in points], 1, holes)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: HoledDisk(10, 240, 20, [HoleRing(6, 120, 120)]), "touch or overlap each other"),
        (lambda: HoledDisk(60, 240, 20, [HoleRing(4, 60, 90)]), "bore"),
        (lambda: HoledDisk(60, 240, 20, [HoleRing(4, 60, 210)]), "rim"),
        (lambda: HoledDisk(60, 240, 20, [HoleRing(4, 40, 120), HoleRing(8, 40, 160)]), "ring 0"),
        (lambda: HoledDisk(60, 240, 20, [HoleRing(10**9, 1e-7, 120)]), "limit is 1000"),
        (lambda: HoledDisk(240, 60, 20), "less than"),
        (lambda: HoledDisk(60, math.nan, 20), "positive"),
        (lambda: outline((0, 0), (10, 10), (10, 0), (0, 10)), r"cross or touch at \(5, 5\)"),
        (lambda: outline((0, 0), (10, 0), (5, 0), (5, 5)), "doubles back"),
        (lambda: outline((0, 0), (10, 0), (10, 10), (5, 0), (0, 10)), "cross or touch"),
        (lambda: outline((0, 0), (10, 0), (0, 10), (0, 0)), "twice"),
        (lambda: outline(Vertex((0, 0), center=(3, 9)), (10, 0), (5, 9)), "from its centre"),
        (lambda: outline(Vertex((0, 0), center=(5, 0)), (10, 0), (5, 9)), "half circle"),
        (lambda: bracket(fillet=36), "does not fit"),
        (lambda: rectangle(10, 10, [Hole((5, 5), 5)]), "cross or touch"),
        (lambda: rectangle(10, 10, [Hole((25, 5), 1)]), "outside"),
        (lambda: rectangle(10, 10, [Hole((5, 5), 3), Hole((5, 5), 1)]), "outside"),
        (lambda: rectangle(10, 10, [Hole((4, 5), 1), Hole((6, 5), 1)]), "cross or touch"),
        (lambda: rectangle(10, 10, [Hole((5, 5), 1e-9)]), "too small"),
        (lambda: make_mesh(rectangle(1e5, 0.2)), "300,000 elements"),
        (lambda: replace(SLOT, root_radius=4), "root does not fit"),
        (lambda: replace(SLOT, width=17), "no material"),
        (lambda: replace(SLOT, flank_angle=30), "right angle"),
        (lambda: replace(SLOT, root_radius=(2, 1)), "blend_angle"),
    ],
)
def test_impossible_shapes_are_refused(build, message):
    with pytest.raises(GeometryError, match=message):
        build()


def test_boundary_nodes_lie_on_the_true_curves():
    shape = rectangle(40, 20, [Hole((10, 10), 4, "hole"), Hole((18.01, 10), 4)])
    mesh = make_mesh(shape)
    (hole,) = mesh.chains_named("hole")
    assert np.linalg.norm(mesh.nodes[hole.nodes] - (10, 10), axis=1) == pytest.approx(4, abs=1e-12)
    assert Space(mesh).quadrature().weights.sum() == pytest.approx(800 - 32 * math.pi, rel=1e-5)


def test_a_callers_gmsh_model_and_options_survive():
    import gmsh

    make_mesh(SLOT)
    gmsh.model.add("callers")
    gmsh.option.setNumber("Mesh.ElementOrder", 3)
    try:
        assert make_mesh(SLOT).triangles.shape[1] == 6
        assert gmsh.model.getCurrent() == "callers"
        assert gmsh.option.getNumber("Mesh.ElementOrder") == 3
    finally:
        gmsh.finalize()
