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


class Cholesky:
    """Factors a symmetric positive definite matrix once, for any number of solves."""

    def __init__(self, system: sp.spmatrix, like: "Cholesky | None" = None) -> None:
        """`like` gives up its ordering, if it has the same pattern, and must not be used again."""
        triangle = sp.tril(system, format="csc")
        self._pattern = triangle.indptr.tobytes() + triangle.indices.tobytes()
        lower = _as_cvxopt(triangle)
        reusable = like is not None and like._pattern == self._pattern
        self._factor: Any = like._factor if like and reusable else cholmod.symbolic(lower)
        _factorize(lower, self._factor)

    def solve(self, right_sides: Floats) -> Floats:
        """One right side, or one in each column."""
        solution = matrix(np.asfortranarray(right_sides, dtype=float))
        cholmod.solve(self._factor, solution)
        return np.array(solution).reshape(right_sides.shape)


def inverse_block(system: sp.spmatrix, unknowns: Ints) -> Floats:
    """The block of the inverse on a few unknowns, for the price of one factorization.

    With those unknowns ordered last, the factor's last block is that of their Schur complement.
    """
    system = sp.csc_matrix(system)
    others = np.setdiff1d(np.arange(system.shape[0]), unknowns)
    sparing = np.ravel(amd.order(_as_cvxopt(sp.tril(system[others][:, others], format="csc"))))
    order = np.concatenate([others[sparing], unknowns])
    lower = _as_cvxopt(sp.tril(system[order][:, order], format="csc"))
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


def _as_cvxopt(triangle: sp.csc_matrix) -> spmatrix:
    lower = triangle.tocoo()
    rows, columns = (matrix(index.astype(np.int64)) for index in (lower.row, lower.col))
    return spmatrix(matrix(lower.data), rows, columns, lower.shape)
