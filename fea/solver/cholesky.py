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


class Cholesky:
    """Factors a symmetric positive definite matrix once, for any number of solves."""

    def __init__(self, system: sp.spmatrix) -> None:
        """Only the lower triangle is read."""
        self._lower = _lower_triangle(system)
        self._factor = cholmod.symbolic(self._lower)
        _factorize(self._lower, self._factor)

    def refactor(self, values: Floats) -> None:
        """New values for the same lower triangle, column by column. The ordering is kept."""
        self._lower.V = matrix(values)
        _factorize(self._lower, self._factor)

    def solve(self, right_sides: Floats) -> Floats:
        """One right side, or one in each column."""
        solution = matrix(np.asfortranarray(right_sides, dtype=float))
        cholmod.solve(self._factor, solution)
        return np.asarray(solution).reshape(right_sides.shape)

    def inverse_between(self, rows: sp.csr_matrix) -> Floats:
        """rows · K⁻¹ · rowsᵀ, from the forward half of a solve, which leaves them sparse."""
        order = matrix(np.arange(rows.shape[1], dtype=float))
        cholmod.solve(self._factor, order, sys=_PERMUTE)
        permuted = _as_cvxopt(rows[:, np.ravel(order).astype(int)].T)
        starts, places, values = map(
            np.ravel, cholmod.spsolve(self._factor, permuted, sys=_FORWARD).CCS
        )
        reached, places = np.unique(places, return_inverse=True)
        forward = sp.csr_matrix((values, places, starts), (rows.shape[0], len(reached))).toarray()
        return forward @ forward.T


def inverse_block(system: sp.spmatrix, unknowns: Ints) -> Floats:
    """The block of the inverse on a few unknowns, for the price of one factorization.

    With those unknowns ordered last, the factor's last block is that of their Schur complement.
    """
    system = sp.csc_matrix(system)
    others = np.setdiff1d(np.arange(system.shape[0]), unknowns)
    sparing = np.ravel(amd.order(_lower_triangle(system[others][:, others])))
    order = np.concatenate([others[sparing], unknowns])
    lower = _lower_triangle(system[order][:, order])
    with _OPTIONS_LOCK:
        callers = dict(cholmod.options)
        cholmod.options.update(nmethods=1, postorder=False, supernodal=2)
        try:
            factor = cholmod.symbolic(lower, p=matrix(np.arange(len(order))))
        finally:
            cholmod.options.clear()
            cholmod.options.update(callers)
    _factorize(lower, factor)
    last = np.array(matrix(cholmod.getfactor(factor)[len(others) :, len(others) :]))
    return scipy.linalg.cho_solve((last, True), np.eye(len(unknowns)))


def _factorize(lower: spmatrix, factor: Any) -> None:
    try:
        cholmod.numeric(lower, factor)
    except ArithmeticError as error:
        raise ConvergenceError("the stiffness matrix is singular to working precision") from error


def _lower_triangle(system: sp.spmatrix) -> spmatrix:
    return _as_cvxopt(sp.tril(system))


def _as_cvxopt(sparse: sp.spmatrix) -> spmatrix:
    # cvxopt is quickest with the entries in its own order.
    entries = sparse.tocsc()
    columns = np.repeat(np.arange(entries.shape[1], dtype=np.int64), np.diff(entries.indptr))
    rows = entries.indices.astype(np.int64)
    return spmatrix(matrix(entries.data), matrix(rows), matrix(columns), entries.shape)
