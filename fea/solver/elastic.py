"""The elastic solve: one factorization, and one right side for each load."""

import numpy as np

from fea.problem.model import Model
from fea.solver.body import Body
from fea.solver.coulomb import Condensed
from fea.solver.foundation import Foundation
from fea.solver.solution import Solution
from geometry import Mesh, make_mesh


def solve(model: Model, mesh: Mesh | None = None) -> Solution:
    """Solve on one mesh, by default a coarse one. `peak_stress` and `probe` refine it.

    A contact that starts closed is linear in the loads taken together. Its share of each load
    holds for this mix of them only.
    """
    body = Body(model, mesh or make_mesh(model.shape, marks=model.support_points))
    foundation = Foundation.under(body)
    displacements = body.displacements(body.forces)
    if not model.contact_edges:
        return body.solution(displacements)

    opening = foundation.interface.opening
    problem = Condensed(
        flexibility=body.flexibility(opening) + foundation.flexibility,
        rigid=opening @ body.motions.reshape(len(body.motions), opening.shape[1]).T,
    )
    gaps = displacements.reshape(len(displacements), -1) @ opening.T
    drives = np.einsum("lnd,mnd->lm", body.forces, body.motions)
    status = problem.solve(gaps.sum(axis=0), drives.sum(axis=0)).status
    states = [problem.with_status(status, *pair) for pair in zip(gaps, drives, strict=True)]
    forces = np.array([state.forces for state in states])
    displacements += body.displacements((forces @ opening).reshape(displacements.shape))
    displacements += np.tensordot([state.amplitudes for state in states], body.motions, axes=1)
    interface = foundation.interface
    tractions = -(forces / interface.lengths)[..., None] * interface.normals
    return body.solution(displacements, interface.by_chain(tractions))
