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
_WHOLE, _FORWARD, _PERMUTE = 0, 4, 7  # its numbers for the systems of P K Pᵀ = L Lᵀ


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
        return self._through(right_sides, _WHOLE)

    def inverse_between(self, rows: Floats) -> Floats:
        """rows · K⁻¹ · rowsᵀ, from the forward half of a solve."""
        forward = self._through(rows.T, _PERMUTE, _FORWARD)
        return forward.T @ forward

    def _through(self, right_sides: Floats, *stages: int) -> Floats:
        solution = matrix(np.asfortranarray(right_sides, dtype=float))
        for stage in stages:
            cholmod.solve(self._factor, solution, sys=stage)
        return np.asarray(solution).reshape(right_sides.shape)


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
    lower = sp.tril(system, format="csc").tocoo()
    rows, columns = (matrix(index.astype(np.int64)) for index in (lower.row, lower.col))
    return spmatrix(matrix(lower.data), rows, columns, lower.shape)
