"""The Collapse paper's designs. The printed and measured loads are Naruse and Mackenzie's; our
differences from them are the figures in docs/validation.md."""

import functools
import math

import pytest

import rotorlife
from rotorlife.verification.collapse import design_case, designs
from tests.validation.figures import assert_quoted

pytestmark = pytest.mark.validation

SLIP_LINE, LIMIT_LOAD, LIMIT_ANGLE, SCAN_LOAD = 6, 7, 8, 9  # columns of the paper's table


@functools.cache
def limit(name):
    return rotorlife.run(design_case(name, limit={}))["limit"]


@functools.cache
def scan(name):
    return rotorlife.run(design_case(name, linearize={"scan": True}))["linearize"]


def difference(table, key, reference):
    """In per cent, with its error."""
    ratio = table[key] / float(reference)
    return 100 * (ratio - 1), 100 * ratio * table["error"]


def assert_spans(differences, least, most):
    for (value, error), printed in ((min(differences), least), (max(differences), most)):
        assert_quoted(value, printed, error)


def test_limit_loads_beside_the_print():
    found = {n: difference(limit(n), "normalized", row[LIMIT_LOAD]) for n, row in designs().items()}
    crushed, error = found.pop("10°/25")
    assert_quoted(crushed, "-6.4", error)
    assert limit("10°/25")["flank_crushing"]
    assert len(found) == 24
    assert_spans(found.values(), "-1.3", "3.7")


def test_stress_categorization_beside_the_print():
    found = {
        name: difference(scan(name), "normalized_from_lip", row[SCAN_LOAD])
        for name, row in designs().items()
    }
    missed, error = found.pop("10°/60")
    assert_quoted(missed, "19", error)
    assert_spans(found.values(), "-6.7", "11")


@pytest.mark.parametrize("name", designs())
def test_slip_lines_beside_the_print(name):
    found = rotorlife.run(design_case(name, slipline={}))["slipline"]
    printed, corrected = designs()[name][SLIP_LINE], {"50°/25": "0.810", "40°/45": "1.161"}
    if printed == "-":
        assert found["field"] == "outside"
    elif name in corrected:
        assert_quoted(found["drawing_stress"], corrected[name], found["error"])
    else:
        assert found["drawing_stress"] == pytest.approx(float(printed), abs=0.003)


@pytest.mark.parametrize(
    ("name", "mode", "angle", "measured", "below"),
    [
        ("30°/25", "line", "62", 0.565, "10"),
        ("30°/34", "V", "43", 0.938, "16"),
        ("30°/60", "neck", "0", 1.080, "6"),
    ],
)
def test_the_tested_specimens(name, mode, angle, measured, below):
    assert limit(name)["mode"] == mode
    assert_quoted(limit(name)["angle"], angle)
    above, error = difference(limit(name), "normalized", measured)
    assert_quoted(-above, below, error)


def test_several_collapse_angles_are_far_from_the_print():
    misses = [abs(limit(n)["angle"] - float(row[LIMIT_ANGLE])) for n, row in designs().items()]
    assert sum(miss >= 20 for miss in misses) >= 3


@pytest.mark.parametrize(
    ("name", "ratios"),
    [
        ("10°/34", ("0.79", "0.82", "1.05", "1.09")),
        ("30°/34", ("0.77", "0.80", "1.02", "1.19")),
        ("50°/34", ("0.76", "0.80", "1.09", "1.02")),
    ],
)
def test_the_die_table(name, ratios):
    case = design_case(name, linearize={"scan": True})
    dies = ["rigid", {"thickness": 100}, {"thickness": 10}, {"thickness": 10, "throat": 0}]
    for die, printed in zip(dies, ratios, strict=True):
        found = rotorlife.run(case, overrides={"geometry.die": die})["linearize"]
        ratio = found["normalized_from_lip"] / float(designs()[name][SCAN_LOAD])
        assert_quoted(ratio, printed, ratio * found["error"])


def limit_at(degrees, reduction):
    """The two radii fix the widths at the lip and the heel, and so the base for a reduction."""
    angle = math.radians(degrees)
    lip = 20 + 2 * 4 * (1 - math.cos(angle))
    base = lip / (1 - reduction) + 2 * 5 * math.sin(angle) * math.tan(math.pi / 4 + angle / 2)
    case = design_case("30°/34", limit={"tolerance": 0.01}, slipline={})
    case["geometry"] |= {"flank_angle": degrees, "base_width": base}
    found = rotorlife.run(case)
    assert found["slipline"]["reduction"] == pytest.approx(reduction)
    return found["limit"]


@pytest.mark.parametrize(("reduction", "ties"), [(0.35, (30, 40)), (0.45, (30,))])
def test_the_best_flank_angle_is_35_degrees(reduction, ties):
    others = {degrees: limit_at(degrees, reduction) for degrees in range(20, 55, 5)}
    best = others.pop(35)
    for degrees, found in others.items():
        lead = 1 - found["normalized"] / best["normalized"]
        error = found["error"] + best["error"]
        if degrees in ties:
            assert -error <= lead <= 0.01 + error, degrees
        else:
            assert found["normalized_upper"] < best["normalized_lower"], degrees
