"""Expected values are beam theory and Lamé's ring, integrated by hand."""

import math

import numpy as np
import pytest

import fea
from geometry import Hole, HoledDisk
from tests.parts import QUARTER, STEEL, dovetail, rectangle


class Bending(fea.Traction):
    """A traction that runs linearly across an edge ten wide."""

    def traction(self, model, points, normals):
        return super().traction(model, points, normals) * (points[..., :1] / 5 - 1)


def across(load, line=((0, 15), (10, 15)), plane="stress", **options):
    held = [fea.EdgeSupport("bottom", "y"), fea.PointSupport((5, 0), "x")]
    model = fea.Model(rectangle(10, 30), STEEL, [load], held, plane)
    (found,) = fea.linearize(model, [line], **options).lines
    return [found.membrane, found.bending, found.membrane_plus_bending, found.peak]


@pytest.mark.parametrize("line", [((0, 15), (10, 15)), ((0, 5), (10, 22))])
@pytest.mark.parametrize("criterion", ["mises", "tresca"])
def test_pure_tension_is_exact(line, criterion):
    found = across(fea.Traction("top", (0, 100)), line, criterion=criterion)
    assert found == pytest.approx([100, 0, 100, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("plane", "share"), [("stress", 1), ("strain", math.sqrt(1 - 0.29 + 0.29**2))]
)
def test_pure_bending_is_exact(plane, share):
    found = across(Bending("top", (0, 100)), plane=plane)
    assert found == pytest.approx(np.array([0, 100, 100, 0]) * share, abs=1e-6)


@pytest.mark.parametrize("bending", ["normal", "all"])
def test_components_are_linearized_before_they_are_combined(bending):
    a, b = 50, 100
    model = fea.Model(HoledDisk(a, b, 1), STEEL, [fea.Pressure("bore", 90)])
    (found,) = fea.linearize(model, [((0, -a), (0, -b))], bending=bending, criterion="tresca").lines
    # σθ, σr = 30 (1 ± b²/r²)
    mean = 30 * b / a
    bent = 30 * b**2 * 6 / (b - a) ** 2 * ((a + b) / 2 * (1 / a - 1 / b) - math.log(b / a))
    assert found.membrane == pytest.approx(2 * mean, rel=5e-4)
    expected = 2 * mean + bent * (2 if bending == "all" else 1)
    assert found.membrane_plus_bending == pytest.approx(expected, rel=5e-4)
    assert found.total == pytest.approx(240, rel=1e-3)


@pytest.mark.parametrize(
    ("line", "message"),
    [(((0, 15), (10, 15)), r"crosses a hole at \(3, 15\)"), (((0, 5), (12, 5)), "leaves the body")],
)
def test_a_line_must_stay_in_the_material(line, message):
    model = fea.Model(
        rectangle(10, 30, [Hole((5, 15), 2)]), STEEL, [fea.Pressure("top", 1)], QUARTER
    )
    with pytest.raises(fea.ModelError, match=message):
        fea.linearize(model, [line])


def test_the_neck_governs_a_scan_of_a_large_head():
    scan = fea.scan_lines(dovetail(50, 137.5, neck_length=30, die_thickness=10))
    assert scan.neck_governs and scan.angle == 0
    assert scan.governing.membrane == pytest.approx(400, rel=0.1)


def test_every_line_of_a_scan_is_within_its_error_of_lines_that_are_refined_alone():
    """Those take meshes of their own, and a die that is meshed anew for each."""
    model = dovetail(35, 44, die_thickness=1)
    lines = fea.scan_lines(model).linearization.lines[10::27]
    alone = fea.linearize(model, [(x.line.start, x.line.end) for x in lines], tolerance=1e-3).lines
    for ours, theirs in zip(lines, alone, strict=True):
        for key in ("membrane", "bending", "membrane_plus_bending"):
            allowed = ours.error * theirs.membrane_plus_bending
            assert getattr(ours, key) == pytest.approx(getattr(theirs, key), abs=allowed)


def test_a_scan_reads_a_long_neck_where_it_is_in_plain_tension():
    """The pull over the neck's section is 400 MPa. Where the fillet ends, von Mises gives less."""
    scan = fea.scan_lines(dovetail(50, 137.5, neck_length=60, die_thickness=10))
    assert scan.neck_governs and len(scan.linearization.lines) == len(scan.angles) + 1
    assert scan.collapse_factor(500) == pytest.approx(500 / 400, rel=scan.governing.error)
