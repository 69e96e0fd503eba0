"""The tangent stiffness, assembled and factored again and again on one pattern."""

import numpy as np
import scipy.sparse as sp

from fea.solver.cholesky import Cholesky
from fea.space.elements import Quadrature
from geometry.curves import Floats


class TangentSystem:
    """Tᵀ K T for a basis T. One product takes the elements' blocks to its lower triangle."""

    def __init__(self, quadrature: Quadrature, basis: sp.csr_matrix) -> None:
        self._quadrature = quadrature
        self._factor: Cholesky | None = None
        size, counts = basis.shape[1], np.diff(basis.indptr)
        used = np.arange(counts.max()) < counts[:, None]
        unknowns, shares = np.zeros(used.shape, dtype=np.int64), np.zeros(used.shape)
        unknowns[used], shares[used] = basis.indices, basis.data
        unknowns, shares = unknowns[quadrature.dofs], shares[quadrature.dofs]

        # Axes: element, row, column, the row's unknown, the column's unknown.
        down, across = np.s_[:, :, None, :, None], np.s_[:, None, :, None, :]
        products = shares[down] * shares[across]
        kept = (products != 0) & (unknowns[down] >= unknowns[across])
        places, targets = np.unique(
            (unknowns[across] * size + unknowns[down])[kept], return_inverse=True
        )
        sources = np.flatnonzero(kept) // used.shape[1] ** 2
        self._gather = sp.csr_matrix(
            (products[kept], (targets, sources)), (len(places), 144 * len(unknowns))
        )
        self._places = np.divmod(places, size)[::-1]

    def factored(self, tangent: Floats) -> Cholesky:
        """The factor that the last call gave is overwritten."""
        values = self._gather @ self._quadrature.element_stiffness(tangent).ravel()
        if self._factor is None:
            self._factor = Cholesky(sp.csc_matrix((values, self._places)))
        else:
            self._factor.refactor(values)
        return self._factor
