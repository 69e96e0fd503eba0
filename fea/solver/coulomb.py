"""Semi-smooth Newton steps on the interface: exact constraints, and no penalty.

    movement = free movement + flexibility · forces + rigid · amplitudes
    rigidᵀ · forces + drive = 0

The rows are every node's gap and then, with friction, every node's slide since the last step. The
second line holds a body that only its contacts support, so it needs no springs. Coulomb's law in
the plane is piecewise linear, so a step that leaves every node's status as it was is exact.
"""

from dataclasses import dataclass

import numpy as np

from fea.errors import ConvergenceError, ModelError
from geometry.curves import Floats

_MOST_STEPS = 120
_ROUNDING = 1e-9
_NO_FRICTION = 1e-300  # as a `pull`: the node counts as slipping, and carries no shear


@dataclass(frozen=True, eq=False)
class Status:
    """`pull` is the sign of the friction on a slipping node, and 0 where it sticks."""

    closed: np.ndarray
    pull: Floats

    @classmethod
    def stuck(cls, closed: np.ndarray) -> "Status":
        return cls(closed, np.zeros(len(closed)))

    @property
    def sticks(self) -> np.ndarray:
        return self.closed & (self.pull == 0)


@dataclass(frozen=True, eq=False)
class ContactState:
    status: Status
    forces: Floats
    movement: Floats
    amplitudes: Floats


@dataclass(frozen=True, eq=False)
class Condensed:
    """With `friction` None there are no rows for sliding."""

    flexibility: Floats
    rigid: Floats
    friction: float | None = None

    def with_status(self, status: Status, free: Floats, drive: Floats) -> ContactState:
        """The linear solution in which closed gaps are zero, and stuck nodes do not slide."""
        count, known = len(status.closed), np.flatnonzero(status.closed)
        dragged, drag = np.empty(0, dtype=int), np.empty(0)
        if self.friction is not None:
            dragged = np.flatnonzero(status.pull[known])
            drag = self.friction * status.pull[known[dragged]]
            known = np.concatenate([known, count + np.flatnonzero(status.sticks)])
        # The flexibility is symmetric, and its rows are quicker to gather than its columns.
        size, shears = len(known), count + known[dragged]
        columns = np.empty((size + len(drive),) * 2)
        columns[:size, :size] = self.flexibility[known].take(known, axis=1)
        columns[dragged, :size] += drag[:, None] * self.flexibility[shears].take(known, axis=1)
        columns[:size, size:] = self.rigid[known]
        columns[dragged, size:] += drag[:, None] * self.rigid[shears]

        # While too few nodes hold the body, let it drift the way that it is driven.
        rigid, drift = self.rigid[known], np.zeros((len(drive),) * 2)
        if len(drive):
            strength, motions = np.linalg.eigh(rigid.T @ rigid)
            loose = motions[:, strength < 1e-12]
            drift = -1e-6 / self.flexibility.diagonal().max() * loose @ loose.T
        columns[size:] = np.hstack([rigid.T, drift])
        try:
            unknowns = np.linalg.solve(columns.T, -np.concatenate([free[known], drive]))
        except np.linalg.LinAlgError:
            raise ConvergenceError("the contact's equations are singular") from None
        forces, amplitudes = np.zeros(len(free)), unknowns[size:]
        forces[known] = unknowns[:size]
        forces[shears] = drag * unknowns[dragged]
        movement = free + self.flexibility @ forces + self.rigid @ amplitudes
        movement[known] = 0.0
        return ContactState(status, forces, movement, amplitudes)

    def solve(
        self,
        free: Floats,
        drive: Floats,
        guess: Status | None = None,
        tied: np.ndarray | None = None,
    ) -> ContactState:
        """No overlap, no tension, and friction within its cone and against the slip.

        `tied` rows stay closed, and may pull.
        """
        count = len(free) // (1 if self.friction is None else 2)
        tied = np.zeros(count, dtype=bool) if tied is None else tied
        movable = (self.flexibility.diagonal() > 0) | self.rigid.any(axis=1)
        status = guess or Status.stuck(np.ones(count, dtype=bool))
        status = self._allowed(Status(status.closed | tied, status.pull), movable)
        visits: dict[bytes, int] = {}
        for _ in range(_MOST_STEPS):
            state = self.with_status(status, free, drive)
            wanted = self._allowed(self._next_status(state, tied), movable)
            wrong = np.flatnonzero((wanted.closed != status.closed) | (wanted.pull != status.pull))
            if not len(wrong):
                self._check_balance(state, drive)
                return state
            key = status.closed.tobytes() + status.pull.tobytes()
            visits[key] = visits.get(key, -1) + 1
            if visits[key]:
                # Changing every wrong node at once has gone round in a circle: change only one.
                one = np.arange(count) == wrong[(visits[key] - 1) % len(wrong)]
                wanted = Status(
                    *(
                        np.where(one, getattr(wanted, f), getattr(status, f))
                        for f in ("closed", "pull")
                    )
                )
            status = wanted
        raise ConvergenceError("the contact did not settle on which nodes touch and slip")

    def _allowed(self, status: Status, movable: np.ndarray) -> Status:
        """A node that a support holds neither touches nor, if it cannot slide, carries friction."""
        count = len(status.closed)
        closed, pull = status.closed & movable[:count], status.pull
        if self.friction is not None:
            pull = np.where(movable[count:], pull, _NO_FRICTION)
        return Status(closed, pull * closed)

    def _next_status(self, state: ContactState, tied: np.ndarray) -> Status:
        status, count = state.status, len(tied)
        normal, gap = state.forces[:count], state.movement[:count]
        least_force = _ROUNDING * np.abs(normal[~tied]).max(initial=0.0)
        least_move = least_force * self.flexibility.diagonal()[:count][~tied].max(initial=0.0)
        closed = tied | np.where(status.closed, normal >= -least_force, gap < -least_move)
        if self.friction is None:
            return Status.stuck(closed)
        shear, slide = state.forces[count:], state.movement[count:]
        breaks = np.abs(shear) > self.friction * normal + least_force
        # A node that would slip the wrong way sticks first; turning it round at once cycles.
        slipping = np.where(status.pull * slide > least_move, 0.0, status.pull)
        landing = np.where(np.abs(slide) > self.friction * np.abs(gap), -np.sign(slide), 0.0)
        pull = np.where(status.sticks, np.sign(shear) * breaks, slipping)
        return Status(closed, np.where(status.closed, pull, landing))

    def _check_balance(self, state: ContactState, drive: Floats) -> None:
        imbalance = np.abs(state.forces @ self.rigid + drive).max(initial=0.0)
        if imbalance > 1e-6 * (np.abs(state.forces) @ np.abs(self.rigid)).sum():
            if self.friction is not None and state.status.closed.sum() > 2:
                raise ModelError("the tangential load is above μP: the body slides away", "loads")
            raise ModelError("the loads lift or tip the body off its contact", "loads")
