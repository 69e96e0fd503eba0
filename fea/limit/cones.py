"""Second-order cone programs, solved by Clarabel."""

import clarabel
import numpy as np
import scipy.sparse as sp

from fea.errors import ConvergenceError
from geometry.curves import Floats


class NoOptimumError(Exception):
    """The program is `unbounded`, or else infeasible."""

    def __init__(self, unbounded: bool) -> None:
        self.unbounded = unbounded


def minimize(
    cost: Floats,
    equalities: tuple[sp.spmatrix, Floats],
    not_positive: sp.spmatrix,
    in_cones: tuple[sp.spmatrix, Floats],
    cone_size: int,
    gap: float,
    feasibility: float = 1e-6,
) -> tuple[Floats, Floats]:
    """The least cost·x with A x = b, N x ≤ 0, and each `cone_size` rows of C x + d in a cone.

    Returns x and each cone's multiplier. The caller checks x: it need not be quite optimal.
    """
    cone_count = len(in_cones[1]) // cone_size
    cones = [
        clarabel.ZeroConeT(len(equalities[1])),
        clarabel.NonnegativeConeT(not_positive.shape[0]),
        *[clarabel.SecondOrderConeT(cone_size)] * cone_count,
    ]
    matrix = sp.vstack([equalities[0], not_positive, -in_cones[0]], format="csc")
    matrix.eliminate_zeros()
    limits = np.concatenate([equalities[1], np.zeros(not_positive.shape[0]), in_cones[1]])
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"
    # A third faster, and the callers measure the residuals themselves.
    settings.iterative_refinement_enable = False
    settings.tol_gap_rel, settings.tol_gap_abs = gap, gap
    settings.tol_feas = feasibility
    settings.tol_ktratio = 1e-2
    no_quadratic = sp.csc_matrix((len(cost), len(cost)))
    solution = clarabel.DefaultSolver(no_quadratic, cost, matrix, limits, cones, settings).solve()
    status = str(solution.status)
    if status.endswith("Infeasible"):
        raise NoOptimumError(unbounded="Dual" in status)
    x = np.array(solution.x)
    if not np.isfinite(x).all():
        raise ConvergenceError(f"the cone solver failed ({status})")
    return x, np.array(solution.z)[-len(in_cones[1]) :: cone_size]
