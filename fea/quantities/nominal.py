"""Nominal stresses: what Kt is measured against. Each function gives one for each load."""

from functools import singledispatch

import numpy as np

from fea.errors import ModelError
from fea.problem.loads import Pull
from fea.problem.model import Model
from fea.solver.solution import Solution, line_quadrature
from fea.tensors import component
from geometry import Blade, DovetailRoot, DovetailSlot, HoledDisk
from geometry.curves import Floats, Line, Point, left_of


def section_stresses(solution: Solution, start: Point, end: Point) -> Floats:
    """The mean normal stress across the material on a line."""
    line = Line(start, end)
    pieces = np.array(solution.model.section.stretches_inside(line))
    if not len(pieces):
        raise ModelError("the line does not pass through the material", "section")
    t, shares = line_quadrature()
    places, weights = (
        (pieces[:, :1] + np.diff(pieces) * t).ravel(),
        (np.diff(pieces) * shares).ravel(),
    )
    stresses, normal = solution.load_stresses_near(line.point(places)), left_of(line.tangent(0.0))
    return component(stresses, normal, normal) @ weights / weights.sum()


@singledispatch
def shape_stresses(shape: object, model: Model, location: Point) -> Floats | None:
    """A shape's own convention for a peak at `location`, if it has one."""
    return None


@shape_stresses.register
def _dovetail(shape: DovetailSlot | DovetailRoot, model: Model, location: Point) -> Floats:
    """The pull over the critical section: beside a slot, or through a root's neck."""
    pulls = [load.force if isinstance(load, Pull) else 0.0 for load in model.loads]
    return np.array(pulls) / (shape.net_width * shape.thickness)


@shape_stresses.register
def _blade(shape: Blade, model: Model, location: Point) -> Floats:
    """The airfoil's own pull, over its root section."""
    spin = np.array([load.body_force(model, np.array([0.0, 1.0]))[1] for load in model.loads])
    xi, weights = np.polynomial.legendre.leggauss(2)
    share = (xi + 1) / 2
    widths = 1 + share * (shape.tip_thickness / shape.root_thickness - 1)
    return spin * shape.span / 2 * (widths * (shape.hub_radius + share * shape.span) @ weights)


@shape_stresses.register
def _disk(shape: HoledDisk, model: Model, location: Point) -> Floats:
    """The hoop stress of the unholed disk at the same radius: spin, Lamé and thermal terms."""
    a, b, law = shape.bore_radius, shape.outer_radius, model.law
    r = float(np.clip(np.hypot(*location), max(a, 1e-6 * b), b))
    outwards = np.array([1.0, 0.0])

    spin = np.array([load.body_force(model, outwards)[0] for load in model.loads])
    hoop = spin / 8 * ((3 + law.nu) * (a**2 + b**2 + (a * b / r) ** 2) - (1 + 3 * law.nu) * r**2)

    inner = model.tractions("bore", a * outwards, -outwards)[:, 0]
    outer = -model.tractions("rim", b * outwards, outwards)[:, 0]
    hoop += (inner * a**2 - outer * b**2 + (inner - outer) * (a * b / r) ** 2) / (b**2 - a**2)

    def heat_within(radius: float) -> Floats:
        radii = np.linspace(a, radius, 4001)
        rises = model.temperature_rises(np.outer(radii, outwards))
        return np.asarray(np.trapezoid(rises * radii, radii))

    mean = ((r**2 + a**2) / (b**2 - a**2) * heat_within(b) + heat_within(r)) / r**2
    return hoop + law.E * law.expansion * (mean - model.temperature_rises(r * outwards))
