"""Semi-smooth Newton steps on the interface: exact constraints, and no penalty.

    gap = free gap + flexibility · forces + rigid · amplitudes
    rigidᵀ · forces + drive = 0

The second line holds a body that only its contacts support, so it needs no springs.
"""

from dataclasses import dataclass

import numpy as np

from fea.errors import ConvergenceError, ModelError
from geometry.curves import Floats

_MOST_STEPS = 200
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class ContactState:
    closed: np.ndarray
    forces: Floats
    gaps: Floats
    amplitudes: Floats


@dataclass(frozen=True, eq=False)
class Condensed:
    flexibility: Floats
    rigid: Floats

    def with_closed(self, closed: np.ndarray, free_gaps: Floats, drive: Floats) -> ContactState:
        """The linear solution in which exactly these gaps are zero."""
        count, rigid = int(closed.sum()), self.rigid[closed]
        flexibility = self.flexibility[np.ix_(closed, closed)]
        # While too few points touch to hold the body, let it drift the way that it is driven.
        held = not rigid.size or np.linalg.matrix_rank(rigid, tol=1e-6) == len(drive)
        drift = 0.0 if held and (count or not len(drive)) else 1e-6 / self.flexibility.max()
        system = np.block([[flexibility, rigid], [rigid.T, -drift * np.eye(len(drive))]])
        try:
            unknowns = np.linalg.solve(system, -np.concatenate([free_gaps[closed], drive]))
        except np.linalg.LinAlgError:
            raise ConvergenceError("the contact's equations are singular") from None
        forces, amplitudes = np.zeros(len(closed)), unknowns[count:]
        forces[closed] = unknowns[:count]
        gaps = free_gaps + self.flexibility @ forces + self.rigid @ amplitudes
        return ContactState(closed, forces, np.where(closed, 0.0, gaps), amplitudes)


def frictionless(
    problem: Condensed,
    free_gaps: Floats,
    drive: Floats,
    closed: np.ndarray | None = None,
    tied: np.ndarray | None = None,
) -> ContactState:
    """Forces and gaps that are never negative and never both positive.

    `closed` is a first guess. `tied` rows stay closed, and may pull.
    """
    tied = np.zeros(len(free_gaps), dtype=bool) if tied is None else tied
    movable = (np.diag(problem.flexibility) > 0) | problem.rigid.any(axis=1)
    closed = movable if closed is None else closed & movable
    tried = set()
    for _ in range(_MOST_STEPS):
        state = problem.with_closed(closed | tied, free_gaps, drive)
        pulls = state.forces < -_ROUNDING * np.abs(state.forces[~tied]).max(initial=0.0)
        overlaps = state.gaps < -_ROUNDING * np.abs(state.gaps[~tied]).max(initial=0.0)
        wrong = (pulls | overlaps) & movable & ~tied
        if not wrong.any():
            imbalance = np.abs(state.forces @ problem.rigid + drive).max(initial=0.0)
            if imbalance > 1e-6 * (np.abs(state.forces) @ np.abs(problem.rigid)).sum():
                raise ModelError("the loads lift the body off its contact", "loads")
            return state
        if closed.tobytes() in tried:
            # Changing every wrong node at once has gone round in a circle: change only one.
            wrong &= np.arange(len(wrong)) == wrong.argmax()
        tried.add(closed.tobytes())
        closed = closed ^ wrong
    raise ConvergenceError("the contact did not settle on which nodes touch")
