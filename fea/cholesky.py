"""The one sparse factorization: CHOLMOD, from cvxopt's wheel."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from cvxopt import cholmod, matrix, spmatrix

from fea.errors import ConvergenceError
from geometry.curves import Floats


class Cholesky:
    """Factors a symmetric positive definite matrix once, for any number of solves."""

    def __init__(self, system: sp.spmatrix, like: "Cholesky | None" = None) -> None:
        """`like` gives up its ordering, if it has the same pattern, and must not be used again."""
        triangle = sp.tril(system, format="csc")
        self._pattern = triangle.indptr.tobytes() + triangle.indices.tobytes()
        lower = _as_cvxopt(triangle)
        reusable = like is not None and like._pattern == self._pattern
        self._factor: Any = like._factor if like and reusable else cholmod.symbolic(lower)
        try:
            cholmod.numeric(lower, self._factor)
        except ArithmeticError as error:
            raise ConvergenceError(
                "the stiffness matrix is singular to working precision"
            ) from error

    def solve(self, right_sides: Floats) -> Floats:
        """One right side, or one in each column."""
        solution = matrix(np.asfortranarray(right_sides, dtype=float))
        cholmod.solve(self._factor, solution)
        return np.array(solution).reshape(right_sides.shape)


def _as_cvxopt(triangle: sp.csc_matrix) -> spmatrix:
    lower = triangle.tocoo()
    rows, columns = (matrix(index.astype(np.int64)) for index in (lower.row, lower.col))
    return spmatrix(matrix(lower.data), rows, columns, lower.shape)
