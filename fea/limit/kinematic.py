"""The upper bound: the mechanism that dissipates least for the work that the loads do.

Velocity is quadratic, so the strain rate is linear in each element. Dissipation is convex in it,
so taking it at the corners can only overestimate.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from fea.errors import ConvergenceError
from fea.limit.cones import minimize
from fea.limit.polygon import Polygon
from fea.materials.mises import TO_STRESS, yielding_components
from fea.solver.interface import Interface, along
from fea.space.kinematics import in_plane_strain_matrix
from fea.space.quadrature import node_dofs
from geometry.curves import Floats

_LARGEST_VIOLATION = 1e-4
_SUBDIVISIONS = 6
_TINY_AREA = 1e-7  # of the square of the part's size


@dataclass(frozen=True, eq=False)
class Mechanism:
    """`rates` are (element, corner, Mises coordinate); `dissipation` is each element's.

    They are scaled so that the live loads do unit work.
    """

    factor: float
    velocity: Floats
    rates: Floats
    dissipation: Floats


def upper_bound(polygon: Polygon, gap: float) -> Mechanism:
    model, mesh = polygon.model, polygon.mesh
    basis = polygon.constraints.pinned(polygon.free_motions).matrix
    live, steady = (polygon.nodal_forces(x).ravel() for x in (polygon.live, polygon.steady))
    # Each corner's rate, times its share of the area: its length is that corner's dissipation.
    local = TO_STRESS.T @ in_plane_strain_matrix(polygon.corner_gradients)
    weighted = local * polygon.areas[:, None, None, None] / 3
    dofs = np.broadcast_to(node_dofs(mesh.triangles)[:, None, None], local.shape)
    rows = np.arange(0, local.size + 1, 12)
    rates = (
        sp.csr_matrix((weighted.ravel(), dofs.ravel(), rows), (len(rows) - 1, len(live))) @ basis
    )
    # Scaled to velocities and cones of order one, which the solver's tolerances assume.
    corner_sizes = np.repeat(np.sqrt(polygon.areas), 3)
    rates = sp.diags(np.repeat(1 / corner_sizes, 3)) @ rates
    force = np.abs(live).sum()

    count, yielding = len(corner_sizes), yielding_components(model.plane)
    one_cone = np.vstack([np.zeros(3), np.eye(3)[yielding]])
    tips = sp.kron(sp.identity(count), np.eye(len(one_cone))[:, :1])
    cones = sp.hstack([sp.kron(sp.identity(count), one_cone) @ rates, tips])
    swelling = rates[0::3] if model.plane == "strain" else rates[:0]
    contact = Interface.along_chains(mesh, mesh.chains_named(*model.contact_edges))
    closing = along(contact.normals, contact.own) @ basis

    def padded(block: sp.spmatrix) -> sp.spmatrix:
        return sp.hstack([block, sp.csr_matrix((block.shape[0], count))])

    equalities = padded(sp.vstack([sp.csr_matrix(live @ basis / force), swelling]))
    x, _ = minimize(
        np.concatenate([-steady @ basis, corner_sizes]) / np.sqrt(polygon.areas.sum()),
        (equalities, np.eye(1, equalities.shape[0])[0]),
        padded(closing),
        (cones, np.zeros(cones.shape[0])),
        len(one_cone),
        gap,
        # A tiny mechanism is swamped by small errors in the rigid part round it.
        1e-9 if polygon.areas.min() < _TINY_AREA else 1e-6,
    )
    unknowns = x[: basis.shape[1]]
    velocity = basis @ unknowns
    velocity /= live @ velocity
    corner_rates = np.einsum("ecid,ed->eci", local, velocity[node_dofs(mesh.triangles)])
    dissipation = polygon.areas * _mean_length(corner_rates[..., yielding])
    violation = max(
        (closing @ unknowns).max(initial=0.0) / np.abs(unknowns).max(),
        (model.plane == "strain")
        * polygon.areas
        @ np.abs(corner_rates[..., 0]).mean(axis=1)
        / dissipation.sum(),
    )
    if not violation <= _LARGEST_VIOLATION:
        raise ConvergenceError(f"the upper bound's mechanism is inadmissible by {violation:.1g}")
    factor = float(dissipation.sum() - steady @ velocity)
    return Mechanism(factor, velocity.reshape(-1, 2), corner_rates, dissipation)


def _mean_length(corner_values: Floats) -> Floats:
    """The corner rule on a finer lattice: tighter, and still never too small."""
    n = _SUBDIVISIONS
    lattice = np.array([(i, j, n - i - j) for i in range(n + 1) for j in range(n + 1 - i)])
    touching = np.array([6, 3, 1])[np.sum(lattice == 0, axis=1)]
    return np.linalg.norm(lattice / n @ corner_values, axis=-1) @ touching / touching.sum()
