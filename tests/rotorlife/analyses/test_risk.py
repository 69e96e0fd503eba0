"""[risk], against the closed form of a penny in a large, evenly stressed body."""

import math

import numpy as np
import pytest

import rotorlife
from tests.rotorlife.analyses.flawed import (
    BLOCKS,
    CURVE,
    bar,
    count_above,
    life_of,
    radius_lasting,
    risky,
)

POD = {"area": [0.5, 50], "probability": [0, 0.9]}


def risk_of(case, **overrides):
    return rotorlife.run(case, overrides=overrides)["risk"]


def counted(probability):
    return -math.log1p(-probability)


def small(*sizes, **keys):
    return risky(*(sizes or (60, 40, 30)), tolerance=0.1, **keys)


@pytest.mark.parametrize("blocks", [1000, 10_000, 100_000])
def test_a_large_even_body(blocks):
    found = risk_of(risky(40_000, 40, 40_000, blocks=blocks))
    exact = count_above(radius_lasting(blocks))
    assert counted(found["probability"]) == pytest.approx(exact, rel=0.02)
    assert found["probability"] == found["probability_uninspected"]


def test_inspections_and_scatter_against_plain_monte_carlo():
    """Pennys are drawn from the curve, grown by the closed form, and found by chance."""
    random, count, least = np.random.default_rng(0), 2_000_000, 0.12
    radius = least * random.random(count) ** (-1 / 2.4)
    stress, factor = (
        400 * np.exp(0.04 * random.normal(size=count)),
        np.exp(0.2 * random.normal(size=count)),
    )
    lives = factor * life_of(radius, stress)
    fails = lives < BLOCKS
    assert not fails[radius < 1.1 * least].any()
    missed = fails.copy()
    for at in 3000 + 300 * random.normal(size=count), np.full(count, 7000):
        area = np.pi * radius_lasting((lives - at).clip(min=0) / factor, stress) ** 2
        chance = np.interp(np.log(area), np.log(POD["area"]), POD["probability"], left=0)
        missed &= (lives < at) | (random.random(count) > chance)
    inspections = [{"at": 3000, "scatter": 300, **POD}, {"at": 7000, **POD}]
    # The closed form is for an endless body. The faces of a 4 m cube would add 2% to the risk.
    sizes, scatter = [40_000] * 3, {"stress": 0.04, "life": 0.2}
    found = risk_of(risky(*sizes, inspections=inspections, scatter=scatter))
    for key, drawn in (("probability", missed), ("probability_uninspected", fails)):
        interval = 2.6 / math.sqrt(drawn.sum())  # 99%
        expected = drawn.mean() * count_above(least, math.prod(sizes))
        assert counted(found[key]) == pytest.approx(expected, rel=interval)


def test_a_perfect_inspection_earns_nothing_for_a_crack_that_has_failed():
    perfect = {"at": 6000, "area": [1e-6, 1], "probability": [1, 1]}
    found = risk_of(risky(inspections=[perfect]))
    assert counted(found["probability"]) == pytest.approx(
        count_above(radius_lasting(6000)), rel=0.02
    )
    curve = dict(zip(found["curve"]["blocks"], found["curve"]["probability"], strict=True))
    assert curve[6000] == pytest.approx(curve[BLOCKS])


def test_a_threshold_sets_the_fatal_size():
    found = risk_of(risky(blocks=1e7), **{"material.growth.dKth": 300})
    least = (300 / 400) ** 2 * math.pi / 4
    assert counted(found["probability"]) == pytest.approx(count_above(least), rel=0.02)


def test_many_cycles_in_a_block_add_their_damage():
    swings = np.random.default_rng(2).uniform(100, 400, 200)
    case = risky(blocks=100) | {
        "history": {"stress": [0, 400, *np.ravel([0 * swings, swings], "F")]}
    }
    equal = 100 * (1 + np.sum((swings / 400) ** 3.5))
    assert counted(risk_of(case)["probability"]) == pytest.approx(
        count_above(radius_lasting(equal)), rel=0.02
    )


def test_a_hot_growth_law_is_taken_at_the_parts_temperature():
    case = risky() | {
        "load": {"traction": {"top": [0, 400]}, "temperature": [[0, 220], [1e4, 220]]}
    }
    changes = {"material.growth.C": {"temperature": [20, 420], "value": [1e-13, 3e-13]}}
    found = risk_of(case, **changes, **{"material.expansion": 1e-5})
    assert counted(found["probability"]) == pytest.approx(
        count_above(radius_lasting(2 * BLOCKS)), rel=0.02
    )


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(x, marks=pytest.mark.validation) for x in range(1, 8))]
)
def test_risk_grows_with_blocks_stress_and_volume_and_falls_with_an_inspection(seed):
    random = np.random.default_rng(seed)
    width, height, thickness = random.uniform(20, 200, 3)
    stress, at = random.uniform(300, 500), random.uniform(0, BLOCKS)
    base = risk_of(small(width, height, thickness, stress, inspections=[{"at": at, **POD}]))
    assert 0 < base["probability"] <= base["probability_uninspected"]
    assert all(
        np.diff(base["curve"][x]).min() >= 0 for x in ("probability", "probability_uninspected")
    )
    for case in (
        small(width, height, thickness, stress, blocks=1.2 * BLOCKS),
        small(width, height, thickness, 1.05 * stress),
        small(width, 1.2 * height, thickness, stress),
    ):
        assert risk_of(case)["probability"] > base["probability_uninspected"]


def test_a_half_model_with_two_copies_is_the_whole():
    """The supported edge is no free surface, which matters in so narrow a bar."""
    whole, half = (risky(12 / n, 40, 30, copies=n, tolerance=0.03) for n in (1, 2))
    half["support"] = {"edges": {"base": "y", "left": "x"}}
    whole, half, alone = map(risk_of, (whole, half, risky(6, 40, 30, copies=2, tolerance=0.1)))
    assert half["probability"] == pytest.approx(
        whole["probability"], rel=half["error"] + whole["error"]
    )
    assert alone["probability"] > 1.2 * whole["probability"]


@pytest.mark.parametrize(("areas", "side"), [([1e-3, 1e-2], "above"), ([50, 1000], "below")])
def test_a_fatal_size_outside_the_curve_gives_a_bound(areas, side):
    results = rotorlife.run(risky(anomalies={"area": areas, "exceedance": [1e-8, 1e-9]}))
    found, mass = results["risk"], 4500 * 4**3
    bound = mass * (1e-9 if side == "above" else 1e-8)
    assert counted(found["probability"]) == pytest.approx(bound, rel=0.01)
    assert found[f"share_{side}_curve"] > 0.99
    word = "an upper bound" if side == "above" else "a lower bound"
    assert any("outside the anomaly curve" in x and word in x for x in results["warnings"])


def test_curves_from_files_in_other_units_serve_a_study(tmp_path):
    rows = [f"{a / 0.0254**2!r},{x * 0.45359237!r}" for a, x in zip(*CURVE.values(), strict=True)]
    (tmp_path / "flaws.csv").write_text("\n".join(["area [mil^2],exceedance [1/lb]", *rows]))
    (tmp_path / "pod.csv").write_text("area;probability [%]\n0,5;0\n50;90\n")
    case = small(
        anomalies=str(tmp_path / "flaws.csv"),
        inspections=[{"at": 5000, "file": str(tmp_path / "pod.csv")}],
    )
    table = rotorlife.sweep(case, {"risk.copies": [1, 3]}, jobs=1)
    typed = risk_of(small(inspections=[{"at": 5000, **POD}]))["probability"]
    assert [*table["risk.probability"]] == pytest.approx([typed, 3 * typed], rel=1e-4)


def test_a_curve_by_length_finds_only_cracks_at_a_surface():
    penetrant = {"at": 5000, "length": [1e-3, 1], "probability": [1, 1]}
    thick, thin = (risk_of(small(x, 40, x, inspections=[penetrant])) for x in (4000, 3))
    assert thick["probability"] > 0.98 * thick["probability_uninspected"]
    assert thin["probability"] < 0.6 * thin["probability_uninspected"]


def test_the_calibration_case_lies_in_the_acs_bands(tmp_path):
    found = rotorlife.run(rotorlife.example("ac33-14"), out=tmp_path)["risk"]
    assert 1.27e-9 < found["per_block_uninspected"] < 1.93e-9
    assert 8.36e-10 < found["per_block"] < 1.53e-9
    assert "no approved means of compliance" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"anomalies": {"area": [1, 2], "exceedance": [1e-9, 2e-9]}},
            "anomalies.exceedance.*rises",
        ),
        ({"anomalies": {"area": [2, 1], "exceedance": [2e-9, 1e-9]}}, "risk.anomalies.area"),
        ({"anomalies": {"area": [1, 2], "exceedance": [1e-9, 0]}}, "must be above 0"),
        ({"anomalies": {"area": [1, 2]}}, "exceedance.*missing"),
        ({"anomalies": "ac33.14-2001"}, "no shipped curve of anomalies"),
        ({"inspections": [{"at": 1, **POD, "probability": [0, 90]}]}, "inspections.0.probability"),
        ({"inspections": [{"at": BLOCKS + 1, **POD}]}, "risk.inspections.0.at.*after the last"),
        ({"inspections": [{"at": 1}]}, "give its area and probability"),
    ],
)
def test_bad_input(keys, message):
    with pytest.raises(rotorlife.InputError, match=message):
        rotorlife.run(risky(**keys))


def test_a_missing_density_toughness_or_history_is_named():
    cases = risky(), risky(), bar(risk=risky()["risk"])
    del cases[0]["material"]["density"], cases[1]["material"]["growth"]["Kc"], cases[2]["history"]
    for case, key in zip(cases, ("material.density", "material.growth.Kc", "history"), strict=True):
        with pytest.raises(rotorlife.InputError, match=key):
            rotorlife.run(case)


def test_a_steady_stress_across_the_cycling_one_still_breaks_a_large_flaw():
    case = risky(40_000, 40_000, 40_000, blocks=1)
    case["load"] = {"traction": {"top": [0, 800]}, "pressure": {"right": "sideways"}}
    case["support"] = {"edges": {"base": "y", "left": "x"}}
    case["mission"] = {"time": [0, 1, 2], "channels": {"sideways": [0, -100, 0]}}
    del case["history"]
    exact = count_above(radius_lasting(0, 800), 40_000**3)
    assert counted(risk_of(case)["probability"]) == pytest.approx(exact, rel=0.02)


def test_a_step_in_the_detection_curve():
    """It finds the flaws that have passed 5 mm² by then, and have not yet failed."""
    step = {"at": 5000, "area": [4.999, 5], "probability": [0, 1]}
    found = risk_of(risky(blocks=40_000, inspections=[step]))
    lives = 40_000, life_of(math.sqrt(5 / math.pi)) + 5000, 5000
    exact = np.dot([1, -1, 1], count_above(radius_lasting(np.array(lives))))
    assert counted(found["probability"]) == pytest.approx(exact, rel=found["error"] + 0.005)


def test_compression_alone_has_no_risk():
    results = rotorlife.run(small() | {"history": {"stress": [-400, 0]}})
    assert results["risk"]["probability"] == 0
    assert "No stress opens a crack" in results["warnings"][0]
