"""The one sparse factorization: CHOLMOD, from cvxopt's wheel."""

import threading
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from cvxopt import amd, cholmod, matrix, spmatrix

from fea.errors import ConvergenceError
from geometry.curves import Floats, Ints

# cvxopt keeps its options in one global dictionary.
_OPTIONS_LOCK = threading.Lock()
_FORWARD, _PERMUTE = 4, 7  # its numbers for the systems of P K Pᵀ = L Lᵀ
_MOST_SOLVED_ROWS = 200


class Cholesky:
    """Factors a symmetric positive definite matrix once, for any number of solves."""

    def __init__(self, lower: sp.csc_matrix) -> None:
        """`lower` is the matrix's lower triangle."""
        self._lower, self._own = lower, _as_cvxopt(lower)
        self._factor = cholmod.symbolic(self._own)
        _factorize(self._own, self._factor)

    def refactor(self, values: Floats) -> None:
        """New values for the same lower triangle, column by column. The ordering is kept."""
        self._lower.data, self._own.V = values, matrix(values)
        _factorize(self._own, self._factor)

    def solve(self, right_sides: Floats) -> Floats:
        """One right side, or one in each column."""
        solution = matrix(np.asfortranarray(right_sides, dtype=float))
        cholmod.solve(self._factor, solution)
        return np.asarray(solution).reshape(right_sides.shape)

    def times(self, columns: Floats) -> Floats:
        """K · columns."""
        lower = self._lower
        return lower @ columns + lower.T @ columns - lower.diagonal()[:, None] * columns

    def flexibility(self, rows: sp.csr_matrix) -> Floats:
        """rows · K⁻¹ · rowsᵀ, from the part of L that the rows reach."""
        touched = np.unique(rows.indices)
        if rows.shape[0] > _MOST_SOLVED_ROWS and len(touched) < rows.shape[1] / 2:
            inverse, _ = scipy.linalg.lapack.dpotri(self._last_block(touched), lower=True)
            return rows[:, touched] @ (rows[:, touched] @ (inverse + np.tril(inverse, -1).T)).T
        # It is Hᵀ H, where L·H = rowsᵀ is the forward half of a solve, and H is sparse.
        order = matrix(np.arange(rows.shape[1], dtype=float))
        cholmod.solve(self._factor, order, sys=_PERMUTE)
        permuted = _as_cvxopt(rows[:, np.ravel(order).astype(int)].T)
        forward = cholmod.spsolve(self._factor, permuted, sys=_FORWARD)
        starts, places, values = map(np.ravel, forward.CCS)
        reached, places = np.unique(places, return_inverse=True)
        half = sp.csc_matrix((values, places, starts), (len(reached), rows.shape[0])).toarray()
        return half.T @ half

    def _last_block(self, touched: Ints) -> Floats:
        """Of L, with these unknowns ordered last: the factor of their Schur complement.

        For many rows on a few unknowns, this second factorization is quicker than their solves.
        """
        others = np.setdiff1d(np.arange(self._lower.shape[0]), touched)
        sparing = np.ravel(amd.order(_as_cvxopt(self._lower[:, others][others])))
        order = matrix(np.concatenate([others[sparing], touched]).astype(np.int64))
        with _OPTIONS_LOCK:
            callers = dict(cholmod.options)
            cholmod.options.update(nmethods=1, postorder=False, supernodal=2)
            try:
                factor = cholmod.symbolic(self._own, p=order)
            finally:
                cholmod.options.clear()
                cholmod.options.update(callers)
        _factorize(self._own, factor)
        return np.array(matrix(cholmod.getfactor(factor)[len(others) :, len(others) :]))


def _factorize(lower: spmatrix, factor: Any) -> None:
    try:
        cholmod.numeric(lower, factor)
    except ArithmeticError as error:
        raise ConvergenceError("the stiffness matrix is singular to working precision") from error


def _as_cvxopt(sparse: sp.spmatrix) -> spmatrix:
    # cvxopt is quickest with the entries in its own order.
    entries = sparse.tocsc()
    columns = np.repeat(np.arange(entries.shape[1], dtype=np.int64), np.diff(entries.indptr))
    rows = entries.indices.astype(np.int64)
    return spmatrix(matrix(entries.data), matrix(rows), matrix(columns), entries.shape)
