"""kind = "bodies", against Lamé's thick rings, Timoshenko's spinning disk, and bars in parallel."""

import math

import numpy as np
import pytest

import rotorlife
from benchmarks import pin
from rotorlife.checking import check
from tests.rotorlife.analyses.joints import (
    BORE,
    HEIGHT,
    RIM,
    SEAT,
    STEEL,
    E,
    block,
    columns,
    fit_compliance,
    shrink_fit,
    spun_gap,
)

AREA = math.tau * SEAT * HEIGHT
HEAT = {"expansion": 1.2e-5, "conductivity": 20, "specific_heat": 500}


def pair(case, number=0, **options):
    return rotorlife.run(case, **options)["contact"]["pairs"][number]


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("rpm", [None, 10_000])
def test_a_shrink_fit_at_rest_and_spinning(flat, rpm):
    found = pair(shrink_fit(flat=flat, **({"load": {"speed": rpm}} if rpm else {})))
    pressure = (0.04 - spun_gap(rpm or 0)) / fit_compliance()
    assert found["normal_force"] == pytest.approx(pressure * AREA / (16 if flat else 1), rel=5e-3)
    if rpm:
        loose = rpm * math.sqrt(0.04 / spun_gap(rpm))
        assert found["loosening_speed"] == pytest.approx(loose, rel=5e-3)


def test_each_body_has_its_own_material():
    found = pair(shrink_fit(ring={"E": 70_000, "nu": 0.3}))
    assert found["mean_pressure"] == pytest.approx(0.04 / fit_compliance(70_000), rel=5e-3)


def test_a_fit_that_comes_loose_says_so_first(tmp_path):
    found = rotorlife.run(shrink_fit(load={"speed": 30_000}), out=tmp_path)
    assert found["contact"]["pairs"][0]["normal_force"] == 0
    assert "comes loose at 17,1" in found["warnings"][0]
    assert "hub_right on ring_left" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("pressure", "forces"), [(100, [4000, 2000]), (10, [600, 0])])
def test_load_is_shared_across_a_clearance(pressure, forces):
    """The long column takes EAδ/L = 2000 N before the short one touches, and then half."""
    found = rotorlife.run(columns(0.01, pressure))["contact"]["pairs"]
    assert [each["normal_force"] for each in found] == pytest.approx(forces, rel=5e-3)
    assert found[1]["edges"] == ["short_top", "beam_bottom"]


def test_the_collapse_load_is_that_of_both_columns():
    case = columns(0.01, 100, material={"yield_stress": 400}, limit={})
    found = rotorlife.run(case)["limit"]
    assert found["lower"] <= 400 * 20 / (100 * 30) <= found["upper"] < 1.02 * found["lower"]


def test_heat_crosses_a_pair_by_its_conductance():
    """Three resistances in series: two cylinder walls, and the joint."""
    edges = {"hub_left": {"temperature": 20}, "ring_right": {"temperature": 60}}
    case = shrink_fit(
        material=HEAT,
        contact={"conductance": 2000},
        thermal={"edges": edges},
        probe={"hub": [35, 2], "ring": [70, 2]},
    )
    found = rotorlife.run(case)["probe"]
    flow = 40 / (math.log(RIM / BORE) / 20 + 1 / (2000 * SEAT * 1e-3))
    assert found["hub"]["temperature"] - 20 == pytest.approx(
        flow * math.log(35 / BORE) / 20, rel=2e-3
    )
    assert 60 - found["ring"]["temperature"] == pytest.approx(
        flow * math.log(RIM / 70) / 20, rel=2e-3
    )


def test_a_mission_that_warms_the_ring_alone_eases_the_fit():
    """With no conductance the hub stays cold, and the ring's bore grows by rαΔT."""
    case = shrink_fit(
        material=HEAT,
        contact={"conductance": 0},
        thermal={"edges": {"ring_right": {"h": 5000, "gas": "air"}}},
        mission={
            "time": [0, 100, 9000, 9100],
            "speed": [0, 0, 0, 8000],
            "channels": {"air": [20, 50, 50, 50]},
        },
    )
    through = pair(case)["mission"]
    forces = np.interp([0, 9000, 9100], through["time"], through["normal_force"])
    left = 0.04 - SEAT * 1.2e-5 * 30 * np.array([0, 1, 1]) - [0, 0, spun_gap(8000)]
    assert forces == pytest.approx(left / fit_compliance() * AREA, rel=5e-3)


def test_a_fit_that_yields_carries_less_than_its_elastic_pressure():
    """A thin ring that has yielded through carries σy·t/r on a solid hub."""
    case = shrink_fit(0.3, contact={"plastic": True})
    soft = {"yield_stress": 300, "C": [1.0], "gamma": [0.0]}
    case["geometry"]["bodies"]["ring"] = block(
        "ring", SEAT, SEAT + 0.5, 0, HEIGHT, material={"E": E, "nu": 0.3, "chaboche": soft}
    )
    assert pair(case)["mean_pressure"] == pytest.approx(300 * 0.5 / SEAT, rel=0.015)


def test_a_huge_interference_is_warned_of():
    assert "mistake of units" in rotorlife.run(shrink_fit(4))["warnings"][0]


def test_check_lists_and_draws_the_pairs():
    found = check(columns(0.01, 100), {})
    assert "Pair 'short_top' on 'beam_bottom': a clearance; the gap is 10 to 10 µm" in found.lines
    assert "Pair 'beam_bottom' on 'long_top': touching; the gap is 0 to 0 µm" in found.lines
    assert found.picture.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"geometry.bodies.ring": block("ring", 150, 190, 0, 4)},
            "'hub_right'.*'ring'.*never meet",
        ),
        ({"contact.pairs": [["hub_left", "ring_right"]]}, "'hub_left'.*(never meet|do not face)"),
        ({"contact.pairs": [["hub_top", "ring_top"]]}, "'hub_top'.*'ring_top'.*do not face"),
        ({"contact.pairs": [["hub_right", "ring_lift"]]}, "did you mean 'ring_left'"),
        ({"contact.pairs": [["hub_right", "hub_left"]]}, "on the same body"),
        ({"geometry.bodies.nut": block("nut", 30, 40, 3, 8)}, "inside body.*no pair names them"),
        ({"geometry.bodies.nut": block("nut", 30, 40, 6, 8)}, "body 'nut' is free to move"),
        ({"geometry.bodies.nut": block("hub", 30, 40, 6, 8)}, "'hub_bottom' is used by both"),
        ({"support.edges": {"hub_base": "y"}}, "no body has an edge named 'hub_base'"),
        ({"contact.conductance": 100}, "contact.conductance: has no effect"),
        ({"limit": {"large_deformation": True}}, "limit.large_deformation: is for one body"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(rotorlife.InputError, match=message):
        rotorlife.run(shrink_fit(), overrides=changes)


@pytest.mark.parametrize("lift", [0, 0.02], ids=["centred", "touching"])
def test_a_pin_with_friction_has_its_peak_stress_within_the_stated_error(lift):
    """CalculiX 2.20 gives 224.07 MPa, with elements of 0.004 mm at the edge of contact."""
    found = rotorlife.run(pin.case(0.3, lift))["kt"]
    assert found["peak_stress"] == pytest.approx(224.07, rel=found["error"])
    assert found["error"] <= 0.02


def test_a_loose_pin_with_friction_lands_and_carries_its_load():
    """Nothing but the hole holds it. The traction on its bore adds up to 2π·3·50 N."""
    ring = [[9.95, 0], [0, 9.95], [-9.95, 0], [0, -9.95]]
    bodies = {
        "lug": block(
            "lug", -40, 25, -25, 25, holes=[{"center": [0, 0], "radius": 10, "edge": "hole"}]
        ),
        "pin": {
            "points": [{"at": at, "edge": "shank", "center": [0, 0]} for at in ring],
            "holes": [{"center": [0, 0], "radius": 3, "edge": "bore"}],
        },
    }
    case = {
        "material": STEEL,
        "geometry": {"kind": "bodies", "thickness": 1, "bodies": bodies},
        "support": {"edges": {"lug_left": "xy"}},
        "load": {"traction": {"bore": [50, 0]}},
        "contact": {"friction": 0.2, "pairs": [["hole", "shank"]], "tolerance": 0.5},
    }
    force = rotorlife.run(case)["contact"]["pairs"][0]["force"]
    assert force == pytest.approx([300 * math.pi, 0], abs=0.5)


def test_a_slight_taper_that_only_friction_holds_comes_loose_as_a_cylinder_does():
    case = shrink_fit(load={"speed": 5000}, contact={"friction": 0.2})
    for body, corner in (("hub", 2), ("ring", 3)):
        case["geometry"]["bodies"][body]["points"][corner]["at"][0] -= 0.04
    del case["support"]["edges"]["ring_bottom"]
    found = rotorlife.run(case)["contact"]["pairs"][0]["loosening_speed"]
    assert found == pytest.approx(1000 * math.sqrt(0.04 / spun_gap(1000)), rel=0.01)


def test_the_far_sides_of_two_thin_bodies_are_no_interference():
    bodies = {"lower": block("lower", 0, 30, 0, 0.5), "upper": block("upper", 0, 30, 0.5, 1)}
    case = {
        "material": STEEL,
        "geometry": {"kind": "bodies", "thickness": 1, "bodies": bodies},
        "support": {"edges": {"lower_left": "xy", "upper_left": "xy"}},
        "contact": {"friction": 0, "pairs": [["lower_bottom", "upper_top"]]},
    }
    with pytest.raises(rotorlife.InputError, match=r"'lower_bottom'.*'upper_top'.*look away"):
        rotorlife.run(case)
