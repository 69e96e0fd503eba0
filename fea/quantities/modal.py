"""Natural modes of a loaded part, in its own plane.

    (K + Kσ − Ω²M) φ = ω² M φ

Kσ stiffens by the steady stress. The plane is that of rotation, so the spin Ω also softens.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, eigsh
from skfem.quadrature import get_quadrature_tri

from fea.convergence.refine import Refinement, remaining_error
from fea.errors import ConvergenceError, ModelError
from fea.problem.loads import Load, Spin, angular_speed
from fea.problem.model import Model
from fea.solver.body import Body
from fea.solver.cholesky import Cholesky
from fea.solver.solution import Solution
from fea.space.elements import Quadrature, shape_functions
from geometry.curves import Floats

MAX_MODES = 30


@dataclass(frozen=True, eq=False)
class Vibration(Load):
    """The static load that bends a part into one of its modes, on any mesh of it."""

    steady: Solution
    shape: Floats
    squared_rate: float

    def body_force(self, model: Model, points: Floats) -> Floats:
        assert model.material.density is not None
        moved = self.steady.locator.interpolate(self.shape, points.reshape(-1, 2))
        return model.material.density * self.squared_rate * moved.reshape(points.shape)

    def carried_stress(self, points: Floats) -> Floats:
        """∇φ·σ: the steady stress, turned by the mode."""
        flat, locator = points.reshape(-1, 2), self.steady.locator
        stress = _matrices(locator.interpolate(self.steady.stress, flat))
        nodes, gradients = locator.gradients(flat)
        return (self.shape[nodes].mT @ gradients @ stress).reshape(*points.shape, 2)


@dataclass(frozen=True, eq=False)
class Modes:
    """Frequencies in Hz, with relative `errors`. Each shape's largest displacement is 1 mm."""

    frequencies: Floats
    errors: Floats
    shapes: Floats
    steady: Solution

    def vibration(self, mode: int, deflection: float) -> Vibration:
        """The mode, counted from 0, scaled so that its largest displacement is `deflection`."""
        rate = (math.tau * self.frequencies[mode]) ** 2 + _spin(self.steady.model) ** 2
        return Vibration(self.steady, deflection * self.shapes[mode], float(rate))


def modes(model: Model, count: int = 3, tolerance: float = 1e-3) -> Modes:
    if model.material.density is None:
        raise ModelError("a vibrating part needs its density", "density")
    if model.section.symmetry.copies > 1 or model.section.anchor or model.contact_edges:
        raise ModelError("needs a whole, held body with no contact: a blade or an outline", "shape")
    if not 1 <= count <= MAX_MODES:
        raise ModelError(f"must lie between 1 and {MAX_MODES}", "modes")
    history = []
    for steady in Refinement(model).solutions(lambda s: np.zeros(len(s.mesh.nodes), dtype=bool)):
        found = _modes_on(steady, count)
        history.append(found.frequencies)
        errors = remaining_error(np.array(history)) / found.frequencies
        if errors.max() <= tolerance:
            return replace(found, errors=errors)
    raise ConvergenceError(
        f"the frequencies did not converge: their error is still {errors.max():.2g}"
    )


def _modes_on(steady: Solution, count: int) -> Modes:
    model, body = steady.model, Body(steady.model, steady.mesh)
    assert model.material.density is not None
    quadrature, basis = body.quadrature, body.basis
    stress = _matrices(quadrature.values @ steady.stress[steady.mesh.triangles])
    blocks = np.einsum(
        "eqni,eqij,eqmj,eq->enm",
        quadrature.gradients,
        stress,
        quadrature.gradients,
        quadrature.weights,
        optimize=True,
    )
    mass = (
        basis.T
        @ _for_both_directions(quadrature, model.material.density * _mass_blocks(quadrature))
        @ basis
    )
    stiffness = basis.T @ (body.stiffness + _for_both_directions(quadrature, blocks)) @ basis
    try:
        factor = Cholesky(stiffness)
    except ConvergenceError:
        raise ModelError("the part buckles under these loads", "loads") from None
    inverse = LinearOperator(stiffness.shape, factor.solve, dtype=float)
    start = np.random.default_rng(0).random(mass.shape[0])
    squares, vectors = eigsh(stiffness, count, mass, sigma=0.0, OPinv=inverse, v0=start)
    squares -= _spin(model) ** 2
    if squares.min() <= 0:
        raise ModelError("the part is unstable at this speed", "loads")
    shapes = (basis @ vectors).T.reshape(count, -1, 2)
    furthest = shapes[np.arange(count), np.linalg.norm(shapes, axis=-1).argmax(axis=1)]
    sign = np.sign(furthest[np.arange(count), np.abs(furthest).argmax(axis=1)])
    shapes *= (sign / np.linalg.norm(furthest, axis=1))[:, None, None]
    return Modes(np.sqrt(squares) / math.tau, np.zeros(count), shapes, steady)


def _mass_blocks(quadrature: Quadrature) -> Floats:
    points, weights = get_quadrature_tri(4)
    values, slopes = shape_functions(points.T)
    nodes = quadrature.mesh.nodes[quadrature.mesh.triangles]
    areas = np.linalg.det(np.einsum("end,qna->eqda", nodes, slopes)) * weights
    return np.einsum("qn,qm,eq->enm", values, values, areas, optimize=True)


def _for_both_directions(quadrature: Quadrature, blocks: Floats) -> sp.csr_matrix:
    triangles, size = quadrature.mesh.triangles, len(quadrature.mesh.nodes)
    places = (np.repeat(triangles, 6, axis=1).ravel(), np.tile(triangles, 6).ravel())
    return sp.kron(
        sp.csr_matrix((blocks.ravel(), places), (size, size)), sp.identity(2), format="csr"
    )


def _matrices(stress: Floats) -> Floats:
    return stress[..., [[0, 2], [2, 1]]]


def _spin(model: Model) -> float:
    return angular_speed(
        max((load.rpm for load in model.loads if isinstance(load, Spin)), default=0.0)
    )
