"""One step of displacement control, by Newton's method with contact.

The controlled displacement is the one that the loads work through, so the load factor is the
force that holds it. Each iteration condenses the tangent onto that constraint and the contact.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from fea.errors import ConvergenceError, ModelError
from fea.materials.plastic import MisesLaw, PointStates
from fea.solver.body import Body
from fea.solver.coulomb import Condensed, Status
from fea.solver.foundation import Foundation
from fea.solver.stiffness import TangentSystem
from geometry.curves import Floats

_MOST_ITERATIONS = 30
_RESIDUAL = 1e-6
# A mechanism's tangent is singular. This much of the elastic one steers Newton, and cannot
# change what it converges to.
_STIFFENING = 1e-7


@dataclass(frozen=True, eq=False)
class State:
    """`forces` are those of the contact nodes, then the size of the load; `inner` is ∫ Bᵀ σ."""

    displacement: Floats
    forces: Floats
    closed: np.ndarray
    points: PointStates
    inner: Floats


class Stepper:
    def __init__(self, body: Body, law: MisesLaw) -> None:
        self._body, self._law = body, law
        foundation = Foundation.under(body)
        loads = body.mechanical_forces.sum(axis=0)
        self.load_size = float(np.linalg.norm(loads, axis=1).sum())
        if not self.load_size:
            raise ModelError("there is no force to increase", "loads")
        control = sp.csr_matrix(loads.ravel() / self.load_size)
        self._rows = sp.vstack([foundation.interface.opening, control], format="csr")
        self._die = np.pad(foundation.flexibility, (0, 1))
        self._is_control = np.arange(len(self._die)) == len(self._die) - 1
        self._motions = body.motions.reshape(len(body.motions), loads.size)
        self._reduced_rows = self._rows @ body.basis
        self._tangent = TangentSystem(body.quadrature, body.basis)

    def unloaded(self) -> State:
        count, points = len(self._die), self._law.unloaded(self._body.quadrature.weights.shape)
        at_rest = np.zeros(self._rows.shape[1])
        return State(at_rest, np.zeros(count), np.ones(count, bool), points, at_rest)

    def predict(self, state: State, travel: float) -> tuple[Floats, Floats, np.ndarray]:
        """The displacement, forces and closed nodes that the state's tangent gives at `travel`."""
        basis, rows = self._body.basis, self._reduced_rows
        factor = self._tangent.factored(state.points.tangent() + _STIFFENING * self._law.elastic)
        # Solve for the change of the forces: near collapse the whole of them is lost in rounding.
        residual = rows.T @ state.forces - basis.T @ state.inner
        relaxed = state.displacement + basis @ factor.solve(residual)
        flexibility = factor.inverse_between(rows)
        problem = Condensed(flexibility + self._die, self._rows @ self._motions.T)
        gaps = self._rows @ relaxed - flexibility @ state.forces - travel * self._is_control
        drive = np.zeros(len(self._motions))
        contact = problem.solve(gaps, drive, Status.stuck(state.closed), self._is_control)
        change = basis @ factor.solve(residual + rows.T @ (contact.forces - state.forces))
        displacement = state.displacement + change + contact.amplitudes @ self._motions
        return displacement, contact.forces, contact.status.closed

    def advance(self, start: State, travel: float) -> tuple[State, int]:
        """The converged state at `travel`, and the iterations that it took."""
        state = self._at(start, *self.predict(start, travel))
        for iteration in range(1, _MOST_ITERATIONS):
            outer = self._rows.T @ state.forces
            residual = self._body.basis.T @ (state.inner - outer)
            if np.linalg.norm(residual) <= _RESIDUAL * np.linalg.norm(outer):
                return state, iteration
            state = self._search(start, state, *self.predict(state, travel))
        raise ConvergenceError("Newton's method ran out of iterations")

    def _search(
        self, start: State, state: State, displacement: Floats, forces: Floats, closed: np.ndarray
    ) -> State:
        """Go towards Newton's point only as far as the step's energy, which is convex, falls."""
        move, push = displacement - state.displacement, forces - state.forces
        # Closed gaps move by rounding alone, but that work would swamp the last iterations'.
        opening = self._rows @ move + self._die @ push
        rounding = opening * (np.abs(opening) < 1e-9 * np.abs(displacement).max())

        def slope(at: State) -> float:
            return float(at.inner @ move + at.forces @ (self._die @ push - rounding))

        first = min(slope(state), -1e-300)
        low, high, share = 0.0, 1.0, 1.0
        for _ in range(12):
            trial = self._at(
                start, state.displacement + share * move, state.forces + share * push, closed
            )
            here = slope(trial) / -first
            if abs(here) < 0.3 or (share == 1.0 and here < 0):
                break
            low, high = (share, high) if here < 0 else (low, share)
            share = (low + high) / 2 if low else high * max(0.1, 1 / (1 + here))
        return trial

    def _at(self, start: State, displacement: Floats, forces: Floats, closed: np.ndarray) -> State:
        points = self._law.update(start.points, self._body.quadrature.strain(displacement))
        inner = self._body.quadrature.internal_force(points.stress).ravel()
        return State(displacement, forces, closed, points, inner)
