"""Cracks. Expected values are the figures in docs/validation.md, unless stated."""

import math

import numpy as np
import pytest

import life
import rotorlife
from tests.validation.figures import assert_quoted

STEEL = {"E": 206_000, "nu": 0.29, "density": 7820, "expansion": 1.2e-5}
# NASGRO 4's constants, in inches and ksi, from DOT/FAA/AR-05/15.
SHARED = {"q": 1, "Cth_minus": 0.1, "alpha": 2, "smax_ratio": 0.3}
ALLOYS = {
    "2024-T3": {
        "C": 8e-9,
        "n": 3.2,
        "p": 0.25,
        "dK1": 1.22,
        "Cth_plus": 1.21,
        "Kc": 74.3,
        **SHARED,
    },
    "7075-T651": {"C": 3e-8, "n": 2.8, "p": 0.5, "dK1": 0.7, "Cth_plus": 1.3, "Kc": 49.9, **SHARED},
}
# R, ΔK and da/dN of NASGRO 4's own fits, from the FAA's crack growth database (CC BY 4.0).
RATES = {
    "2024-T3": [
        (-2, 7.58041, 6.3091e-08),
        (-2, 11.9107, 3.3549e-07),
        (-1, 6.32281, 9.3829e-08),
        (-1, 82.7461, 1.0870e-03),
        (0, 3.53508, 8.7639e-08),
        (0, 39.6347, 6.1966e-04),
        (0.7, 1.92013, 4.1535e-08),
        (0.7, 11.5803, 3.5536e-05),
    ],
    "7075-T651": [
        (0.02, 10.29657, 8.27829e-06),
        (0.02, 42.33062, 2.73118e-03),
        (0.1, 8.612844, 5.79005e-06),
        (0.1, 25.46735, 2.41148e-04),
        (0.5, 3.002100, 4.47638e-07),
        (0.5, 19.00535, 3.50948e-04),
        (0.75, 4.620964, 2.86019e-06),
        (0.75, 10.76399, 1.48833e-04),
    ],
}


@pytest.mark.parametrize(("alloy", "within"), [("2024-T3", 0.006), ("7075-T651", 0.001)])
def test_nasgro_rates(alloy, within):
    law = life.Nasgro(**ALLOYS[alloy])
    for ratio, swing, rate in RATES[alloy]:
        high = swing / (1 - ratio)
        assert law.rate(high, ratio * high) == pytest.approx(rate, rel=within)


def test_virklers_panels():
    """Virkler and Hillberry's 68 centre-cracked panels have a median life of 253,467 cycles."""
    crack = {"model": "specimen", "specimen": "cct", "width": 152.4, "length": 9}
    case = {
        "material": {"growth": {"law": "nasgro", "units": "in-ksi", **ALLOYS["2024-T3"]}},
        "history": {"stress": [48.28 / 4, 48.28 / 0.8]},
        "crack": crack | {"final_length": 49.8},
    }
    cycles = rotorlife.run(case)["crack"]["blocks"]
    assert_quoted(cycles, "126,567")
    assert_quoted(cycles / 253_467, "0.50")


def strip():
    corners = {"bottom": [0, 0], "right": [50, 0], "top": [50, 300], "left": [0, 300]}
    points = [{"at": at, "edge": edge} for edge, at in corners.items()]
    return {
        "geometry": {"kind": "outline", "thickness": 1, "points": points},
        "support": {"points": [{"at": [0, 0], "fix": "xy"}, {"at": [50, 0], "fix": "y"}]},
        "load": {"pressure": {"top": -1, "bottom": -1}},
    }


def disk(**load):
    geometry = {"kind": "holed_disk", "bore_radius": 0, "outer_radius": 100, "thickness": 1}
    return {"geometry": geometry, "load": load}


def intensities(part, start, angle, length):
    """K_I and K_II, once the contours are seen to agree to 0.01%."""
    crack = {"model": "meshed", "start": start, "angle": angle, "length": length}
    found = rotorlife.run(part | {"material": STEEL, "crack": crack})["crack"]
    assert found["contour_spread"] < 1e-4
    return np.array([found["K_I"], found["K_II"]])


@pytest.mark.validation
def test_a_short_edge_crack():
    """The closed forms here and below are from Tada, Paris and Irwin's handbook."""
    exact = 1.1215 * math.sqrt(0.1 * math.pi)
    assert intensities(strip(), [0, 150], 0, 0.1) == pytest.approx([exact, 0], abs=1e-3 * exact)


@pytest.mark.validation
@pytest.mark.parametrize("degrees", [0, 30, -60])
def test_centre_and_inclined_cracks(degrees):
    angle = math.radians(degrees)
    size = math.sqrt(0.25 * math.pi) * math.cos(angle)
    assert intensities(strip(), [25, 150], degrees, 0.5) == pytest.approx(
        [size * math.cos(angle), size * math.sin(angle)], abs=1e-3 * size
    )


@pytest.mark.validation
@pytest.mark.parametrize(
    ("load", "stress"),
    [
        ({"speed": 10_000}, 3.29 / 8 * 7.82e-9 * (10_000 * math.tau / 60 * 100) ** 2),
        ({"temperature": [[0, 0], [100, 200]]}, 206_000 * 1.2e-5 * 200 / 3),
    ],
    ids=["spinning", "heated"],
)
def test_a_small_crack_at_a_disks_centre(load, stress):
    """The uncracked disk's stress is Timoshenko and Goodier's."""
    opening, _ = intensities(disk(**load), [-0.1, 0], 0, 0.2)
    assert opening == pytest.approx(stress * math.sqrt(0.1 * math.pi), rel=5e-3)


@pytest.mark.validation
@pytest.mark.parametrize(("cycles", "printed"), [(0, "0.32"), (1_000_000, "0.17")])
def test_vibration_flattens_the_airfoils_crack(cycles, printed):
    case = rotorlife.example("airfoil")
    vibration = case.pop("vibration") | {"cycles": cycles}
    crack = rotorlife.run(case | ({"vibration": vibration} if cycles else {}))["crack"]
    depth, half_length = crack["path"][-1]
    aspect = depth / (2 * half_length)
    assert_quoted(aspect, printed, aspect * crack["error"])
