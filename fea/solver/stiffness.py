"""A body's stiffness, assembled on its free unknowns and factored."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from fea.errors import ConvergenceError
from fea.solver.cholesky import Cholesky
from fea.solver.constraints import Constraints
from fea.space.quadrature import node_dofs, sum_into
from fea.space.space import Space
from geometry.curves import Floats, Ints

_LARGEST_ROUNDING = 1e-4  # of the displacement


class Stiffness:
    """Tᵀ K T, from the elements' own matrices. Rigid motions that nothing holds are pinned.

    The unknowns inside a high-order element touch no other, so they are condensed out first.
    """

    def __init__(self, space: Space, constraints: Constraints, blocks: Floats) -> None:
        on_sides, inside = np.split(space.elements, [3 * space.order], axis=1)
        self._on_sides, self._inside = node_dofs(on_sides), node_dofs(inside)
        reduced = constraints.without(constraints.columns[inside])
        reduced = reduced.pinned(constraints.free_motions)
        self._free, self._reduce = reduced.matrix, reduced.matrix.T.tocsr()
        # Only elements with a node on a support or a cut need turning onto that node's axes.
        self._turned = np.flatnonzero(
            (reduced.axes != np.eye(2)).any(axis=(1, 2))[on_sides].any(axis=1)
        )
        axes, count = reduced.axes[on_sides[self._turned]], on_sides.shape[1]
        self._turns = np.einsum("enda,nm->endma", axes, np.eye(count)).reshape(-1, *[2 * count] * 2)
        columns = reduced.columns[on_sides].reshape(len(on_sides), -1).astype(np.int32)
        down, across = np.broadcast_arrays(columns[:, :, None], columns[:, None])
        self._lower = (down >= across) & (across >= 0)
        self._places = down[self._lower], across[self._lower]
        shape = (self._free.shape[1],) * 2
        self._factor = Cholesky(sp.csc_matrix((self._entries(blocks), self._places), shape))

    def refactor(self, blocks: Floats) -> None:
        """Take new matrices for the same elements."""
        self._factor.refactor(np.bincount(self._slots, self._entries(blocks)).astype(float))

    def solve(self, forces: Floats, check: bool = False) -> Floats:
        """The displacements under each row of nodal forces. `check` corrects them for rounding."""
        loads = forces.reshape(len(forces), self._free.shape[0]).T
        inside = loads[self._inside]
        if inside.size:
            loads = loads - sum_into(self._on_sides, self._follow.mT @ inside, len(loads))
        right_sides = self._reduce @ loads
        unknowns = self._factor.solve(right_sides)
        if check:
            correction = self._factor.solve(right_sides - self._factor.times(unknowns))
            if not np.linalg.norm(correction) <= _LARGEST_ROUNDING * np.linalg.norm(unknowns):
                raise ConvergenceError(
                    "rounding swamps the solve: the body is too slender, or barely held"
                )
            unknowns = unknowns + correction
        moved = self._free @ unknowns
        if inside.size:
            moved[self._inside] = self._inverses @ inside - self._follow @ moved[self._on_sides]
        return moved.T.reshape(forces.shape)

    def flexibility(self, rows: sp.csr_matrix) -> Floats:
        """rows · K⁻¹ · rowsᵀ."""
        if self._inside.size:
            return rows @ self.solve(rows.toarray()).T
        return self._factor.flexibility(rows @ self._free)

    def _entries(self, blocks: Floats) -> Floats:
        """Those of the lower triangle, not yet summed. `blocks` are overwritten."""
        if self._inside.size:
            count = self._on_sides.shape[1]
            self._inverses = np.linalg.inv(blocks[:, count:, count:])
            self._follow = self._inverses @ blocks[:, count:, :count]
            blocks = blocks[:, :count, :count] - blocks[:, :count, count:] @ self._follow
        blocks[self._turned] = self._turns.mT @ blocks[self._turned] @ self._turns
        return blocks[self._lower]

    @cached_property
    def _slots(self) -> Ints:
        down, across = self._places
        return np.unique(across.astype(np.int64) * self._free.shape[1] + down, return_inverse=True)[
            1
        ]
