"""The notch rules beside an elastic-plastic solve of D1, and beside the SAE keyhole tests.

Expected values are the figures in docs/validation.md, unless stated.
"""

import functools

import numpy as np
import pytest

import fea
import life
import rotorlife
from tests.validation.figures import assert_quoted, assert_result

STEEL, K, N = fea.Material(206_682, 0.29, 7.82e-9), 1103, 0.118
CURVE = life.CyclicCurve(STEEL.E, K, N)
RULES = ("glinka", "sonsino-birger", "neuber")


def d1(rpm):
    return fea.Model(rotorlife.shape(rotorlife.example("disk")), STEEL, [fea.Spin(rpm)])


@functools.cache
def meshes():
    """Two meshes that are graded towards the hole's hot spot."""
    coarse, fine = (
        fea.peak_stress(d1(9000), tolerance=t, quadratic=True).solution.mesh for t in (1e-2, 2e-4)
    )
    assert len(fine.triangles) > 1.5 * len(coarse.triangles)
    return coarse, fine


def hole_strain(rpm, mesh):
    """The stretch of the hole's edge at R90, from the parabola through its nearest three nodes."""
    moved = fea.elastic_plastic(d1(rpm), mesh, fea.FlowCurve(K, N), up_to=1).displacement
    nodes = np.unique(np.concatenate([c.nodes for c in mesh.chains if c.name == "holes_0"]))
    nodes = nodes[np.argsort(np.linalg.norm(mesh.nodes[nodes] - (90, 0), axis=1))[:3]]
    slope = np.array([-3, 4, -1])
    tangent = slope @ mesh.nodes[nodes]
    return slope @ moved[nodes] @ tangent / (tangent @ tangent)


@functools.cache
def solved_strain(rpm):
    """With its error: the change from the coarser mesh."""
    coarse, fine = (hole_strain(rpm, mesh) for mesh in meshes())
    assert coarse == pytest.approx(fine, rel=0.01)
    return fine, abs(fine - coarse)


def ruled_strain(peak, rule):
    """With its error: the change when the elastic stress rises by its own."""
    strain, raised = (
        float(CURVE.strain(life.notch_stress(peak.stress * factor, CURVE, rule)))
        for factor in (1, 1 + peak.error)
    )
    return strain, raised - strain


@pytest.mark.validation
@pytest.mark.parametrize(
    ("rpm", "elastic", "solved", "by_rule"),
    [
        (9_000, "499", "0.262", ("0.248", "0.257", "0.268")),
        (11_000, "746", "0.563", ("0.403", "0.437", "0.498")),
        (13_000, "1042", "1.46", ("0.638", "0.706", "0.874")),
        (15_000, "1387", "5.95", ("0.981", "1.084", "1.434")),
    ],
)
def test_the_strain_at_d1s_hole(rpm, elastic, solved, by_rule):
    peak = fea.peak_stress(d1(rpm))
    assert_quoted(peak.stress, elastic, peak.stress * peak.error)
    found = [*(ruled_strain(peak, rule) for rule in RULES), solved_strain(rpm)]
    for (strain, error), printed in zip(found, (*by_rule, solved), strict=True):
        assert_quoted(100 * strain, printed, 100 * error)


@pytest.mark.validation
def test_the_rules_are_four_to_six_times_low_at_the_papers_speed():
    peak = fea.peak_stress(d1(15_000))
    factors = [solved_strain(15_000)[0] / ruled_strain(peak, rule)[0] for rule in RULES]
    assert_quoted(min(factors), "4")
    assert_quoted(max(factors), "6")


@pytest.mark.validation
def test_d1s_kt_and_the_stress_in_its_inner_ligament():
    case = rotorlife.example("disk")
    own = rotorlife.run(case)["kt"]
    ligament = rotorlife.run(case, overrides={"kt.section": [[60, 0], [90, 0]]})["kt"]
    assert_result(own, "value", "2.127")
    assert_quoted(ligament["nominal_stress"] / own["nominal_stress"], "1.6")


@pytest.mark.parametrize(
    ("steel", "least", "most", "predicted", "measured", "factor"),
    [
        ("Man-Ten", -62.3, 62.3, "41", 74, "1.8"),
        ("Man-Ten", -22.2, 22.2, "2,578", 10_500, "4.1"),
        ("Man-Ten", -8.9, 8.9, "356,091", 1_214_000, "3.4"),
        ("Man-Ten", 4.4, 23.4, "135,423", 152_050, "1.1"),
        ("RQC-100", -62.3, 62.3, "79", 325, "4.1"),
        ("RQC-100", -17.8, 17.8, "11,362", 169_500, "15"),
        ("RQC-100", -13.2, 13.2, "216,808", 690_500, "3.2"),
        ("RQC-100", 4.4, 31.2, "33,671", 316_000, "9.4"),
    ],
)
def test_the_keyhole_specimens_at_constant_amplitude(
    steel, least, most, predicted, measured, factor
):
    """Loads in kN. The measured cycles are half the last recorded reversals of the SAE Fatigue
    Design and Evaluation Committee's tests 8FS, 10FS, 11FS, 6R, 4CT, 2CT, 1CT and 7R."""
    case = {"material": {"name": steel}, "notch": {"kt": 3}, "initiation": {}}
    case["history"] = {"stress": [11.2 * least, 11.2 * most]}
    cycles = rotorlife.run(case)["initiation"]["blocks"]
    assert_quoted(cycles, predicted)
    assert_quoted(measured / cycles, factor)
