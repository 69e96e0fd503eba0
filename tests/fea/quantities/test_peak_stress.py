import math
from dataclasses import replace

import numpy as np
import pytest

import fea
import rotorlife
from geometry import DovetailSlot, Hole, HoledDisk, Outline, Vertex
from tests.parts import D1, QUARTER, STEEL, bracket, quarter_plate, rectangle, ring_sector

PULL = [fea.Traction("top", (0, 100))]


def test_d1():
    """Kt is the converged value of three other solvers; the nominal is the Disks paper's."""
    peak = fea.peak_stress(fea.Model(D1, STEEL, [fea.Spin(16_800)]))
    assert peak.kt == pytest.approx(2.127, abs=0.002)
    assert peak.nominal_stress == pytest.approx(818.13, rel=1e-4)
    assert peak.location == pytest.approx((90, 0), abs=0.01)
    assert peak.error <= 1e-3


@pytest.mark.parametrize(("name", "stress"), [("slot-r1.7", 1950.1), ("slot-r3-35", 2245.8)])
def test_slots_match_calculix(name, stress):
    """CalculiX 2.20, about 8,000 CPS6 elements, with its own face pressures."""
    assert rotorlife.run(rotorlife.example(name))["kt"]["peak_stress"] == pytest.approx(
        stress, rel=1e-3
    )


@pytest.mark.parametrize("pressure", ["uniform", "rising-to-root", "rising-to-mouth"])
@pytest.mark.parametrize("sides", ["free", "repeating"])
def test_the_whole_pull_passes_through_a_slots_base(pressure, sides):
    slot = DovetailSlot(30, 35, 10, 10, 10, math.radians(35), 4, 2, sides=sides, contact_start=1)
    model = fea.Model(slot, STEEL, [fea.Pull(42_000, pressure)])
    peak = fea.peak_stress(model, section=((-15, -20), (15, -20)))
    assert peak.nominal_stress == pytest.approx(42_000 / 300, rel=5e-4)


def test_section_leaves_out_the_holes_that_it_crosses():
    model = fea.Model(rectangle(50, 120, [Hole((20, 60), 8)]), STEEL, PULL, QUARTER)
    peak = fea.peak_stress(model, section=((-5, 60), (55, 60)))
    assert peak.nominal_stress == pytest.approx(100 * 50 / 34, rel=1e-3)


def test_a_tighter_tolerance_is_met():
    """Kirsch's 3, with the finite plate's correction of order (1/2000)²."""
    model = fea.Model(quarter_plate(1, 2000), STEEL, PULL, QUARTER)
    peak = fea.peak_stress(model, tolerance=5e-5, nominal_stress=100)
    assert peak.kt == pytest.approx(3, rel=5e-5)


def test_a_sharp_corner_has_no_kt():
    with pytest.raises(fea.SingularityError, match="re-entrant") as caught:
        fea.peak_stress(fea.Model(bracket(), STEEL, PULL, QUARTER))
    assert caught.value.location == (25, 30)


def test_a_v_notch_on_a_mirror_line_is_a_sharp_corner():
    corners = [((0, 0), "bottom"), ((15, 0),), ((20, 4),), ((20, 60), "top"), ((0, 60), "left")]
    model = fea.Model(Outline([Vertex(*c) for c in corners], 1), STEEL, PULL, QUARTER)
    with pytest.raises(fea.SingularityError, match=r"mirror image .* \(15, 0\)"):
        fea.peak_stress(model)


def test_an_edge_away_from_a_sharp_corner_has_a_peak():
    model = fea.Model(bracket(holes=[Hole((12, 70), 3, "hole")]), STEEL, PULL, QUARTER)
    peak = fea.peak_stress(model, edge="hole")
    assert peak.edge == "hole"
    assert [point.location for point in peak.singular] == [(25, 30)]


def test_naming_an_edge_searches_its_fillets():
    model = fea.Model(bracket(fillet=3), STEEL, PULL, QUARTER)
    assert fea.peak_stress(model, edge="shoulder").edge == "fillet_3"


@pytest.mark.parametrize(
    "supports",
    [
        [fea.EdgeSupport("bottom", "xy")],
        [fea.PointSupport((0, 0), "xy"), fea.PointSupport((20, 0), "y")],
    ],
)
def test_a_peak_made_by_a_support_has_no_kt(supports):
    with pytest.raises(fea.SingularityError, match="without bound"):
        fea.peak_stress(fea.Model(rectangle(20, 60), STEEL, PULL, supports))


def test_no_overshoot_beside_a_step_in_pressure():
    """Flamant's strip load: the largest principal stress is the load itself."""
    corners = [
        ((0, 0), "bottom"),
        ((100, 0),),
        ((100, 100),),
        ((30, 100), "top"),
        ((0, 100), "left"),
    ]
    model = fea.Model(Outline([Vertex(*c) for c in corners], 1), STEEL, PULL, QUARTER)
    assert fea.peak_stress(model).stress == pytest.approx(100, rel=1e-3)


@pytest.mark.parametrize(
    "load", [fea.Pressure("top", 10), fea.RadialTemperature([(0, 300), (100, 300)])]
)
def test_no_tension_is_no_peak(load):
    with pytest.raises(fea.ModelError, match="no tensile stress"):
        fea.peak_stress(fea.Model(rectangle(20, 60), STEEL, [load], QUARTER))


def test_balanced_loads_on_point_supports_are_not_singular():
    loads = [fea.Traction("top", (0, 100)), fea.Traction("bottom", (0, -100))]
    held = [fea.PointSupport((0, 0), "xy"), fea.PointSupport((20, 0), "y")]
    peak = fea.peak_stress(fea.Model(rectangle(20, 60), STEEL, loads, held))
    assert peak.stress == pytest.approx(100) and not peak.singular


def test_a_thin_cold_skin_is_resolved():
    """With no holes the peak is the closed-form nominal stress."""
    loads = [fea.Spin(15_000), fea.RadialTemperature([(60, 300), (239, 300), (240, 200)])]
    assert fea.peak_stress(fea.Model(HoledDisk(60, 240, 20), STEEL, loads)).kt == pytest.approx(
        1, abs=3e-4
    )


def test_rounded_coordinates_make_no_kink():
    """Lamé's ring, as a 2° sector typed to three decimals."""
    typed = [replace(p, at=tuple(np.round(p.at, 3))) for p in ring_sector(50, 100, 31, 33).points]
    held = [fea.EdgeSupport(edge, "normal") for edge in ("first", "last")]
    model = fea.Model(Outline(typed, 1), STEEL, [fea.Pressure("bore", 100)], held)
    assert fea.peak_stress(model).stress == pytest.approx(500 / 3, rel=1e-3)
