"""The stated error of one elastic body, against a much finer solution, and its limits."""

import re
from dataclasses import replace

import numpy as np
import pytest

import fea
from fea.convergence import refine
from fea.quantities.nominal import section_stresses, shape_stresses
from geometry import SizeField, make_mesh
from tests.parts import D1, QUARTER, STEEL, quarter_plate
from tests.varied_shapes import varied_model


def much_finer(peak):
    """Order 8 on elements of half the size, and a fiftieth where the stress is rough."""
    model, mesh = peak.solution.model, peak.solution.space.element_mesh
    corners = mesh.nodes[mesh.triangles[:, :3]]
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).mean(axis=1)
    sizes = SizeField(corners.mean(axis=1), sides / 2, sides.max() / 2, grading=0.4)
    rough = np.reshape([*(point.location for point in peak.singular), *peak.jumps], (-1, 2))
    finer = make_mesh(model.shape, sizes.with_points(rough, sizes(rough) / 25))
    assert len(finer.triangles) > 2.5 * len(mesh.triangles)
    return fea.solve(model, finer, order=8)


def true_error(seed):
    """The larger of those in the stress and in Kt, and the error that was stated."""
    model, options = varied_model(seed)
    peak = fea.peak_stress(model, **options)
    fine = much_finer(peak)
    spot = replace(peak, solution=fine).spot(edge=options.get("edge"))
    nominal = options.get("nominal_stress") or fine.mix(
        section_stresses(fine, *options["section"])
        if "section" in options
        else shape_stresses(model, spot.location)
    )
    return max(
        abs(peak.stress / spot.stress - 1), abs(peak.kt * nominal / spot.stress - 1)
    ), peak.error


@pytest.mark.parametrize("seed", [0, 2, 5, 7, 92])
def test_the_true_error_is_within_the_stated_one(seed):
    """In the last, the peak lies just before the point where its hole's edge closes."""
    error, stated = true_error(seed)
    assert error <= stated <= 1e-3


@pytest.mark.validation
def test_the_true_error_on_200_shapes():
    """The figures in docs/validation.md."""
    errors, stated = np.array([true_error(seed) for seed in range(200)]).T
    assert errors.max() <= 1e-3
    assert np.sum(errors > stated) <= 4
    assert errors.max() < 3e-4


@pytest.mark.parametrize("seed", [0, 14])
def test_high_order_and_quadratic_elements_agree_within_their_errors(seed):
    model, options = varied_model(seed)
    high, low = (fea.peak_stress(model, quadratic=each, **options) for each in (False, True))
    assert {step.order for step in low.steps} == {2} and high.steps[-1].order > 4
    assert high.stress == pytest.approx(low.stress, rel=high.error + low.error)


def test_probes_are_within_their_stated_errors_of_kirschs_field():
    """Along the ligament of a hole in a plate so wide that its edges change 1e-6 of the stress."""
    model = fea.Model(quarter_plate(1, 3000), STEEL, [fea.Traction("top", (0, 1))], QUARTER)
    x = np.array([1.0, 1.07, 1.5, 2.9, 11.0])
    for reading, exact in zip(
        fea.probe(model, [(each, 0) for each in x]).readings,
        1 + 0.5 / x**2 + 1.5 / x**4,
        strict=True,
    ):
        assert abs(reading.stress[1] - exact) <= reading.stress_error + 1e-6 * exact
        assert reading.relative_error <= 1e-3


def test_a_tolerance_out_of_reach_gives_the_budget_and_the_best_value(monkeypatch):
    monkeypatch.setattr(refine, "MAX_UNKNOWNS", 4000)
    with pytest.raises(fea.ConvergenceError, match="limit of 4,000 unknowns") as caught:
        fea.peak_stress(fea.Model(D1, STEEL, [fea.Spin(15_000)]), tolerance=1e-6)
    best, error = re.search(r"stands at (\S+) MPa .* error of (\S+)", str(caught.value)).groups()
    # D1's Kt is 2.12685, on the Disks paper's nominal stress.
    assert float(best) == pytest.approx(2.12685 * 652.234, rel=float(error) + 1e-5)
