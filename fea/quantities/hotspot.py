"""The largest principal stress of one solution, between the nodes as well as at them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fea.convergence.singular import SingularPoint
from fea.solver.solution import Solution
from fea.tensors import component, largest_principal, principal_direction
from geometry.curves import Floats, Point, as_point
from geometry.mesh import Chain
from geometry.section import CUTS

# Elements overshoot beside a jump in stress however small they are. This many are left out, so
# the search closes in on the jump as the mesh is refined.
_RINGING = 4


@dataclass(frozen=True, eq=False)
class HotSpot:
    """`by_load` is each load's normal stress along the spot's principal direction."""

    stress: float
    location: Point
    edge: str | None
    by_load: Floats


def searched_nodes(
    solution: Solution,
    edges: Sequence[str] | None,
    singular: Sequence[SingularPoint],
    jumps: Sequence[Point] = (),
) -> np.ndarray:
    """Flags for the nodes on `edges` (or all) that are clear of singular points and jumps."""
    mesh = solution.mesh
    searched = np.full(len(mesh.nodes), edges is None)
    for chain in mesh.chains_named(*(edges or ())):
        searched[chain.nodes] = True
    for point in singular:
        searched &= np.linalg.norm(mesh.nodes - point.location, axis=1) >= point.reach
    for location in jumps:
        gaps = np.linalg.norm(mesh.nodes - location, axis=1)
        size = np.partition(gaps[: mesh.corner_count], 2)[2]
        clear = searched & (gaps >= _RINGING * size)
        searched = clear if clear.any() else searched
    return searched


def hot_spot(solution: Solution, edges: Sequence[str] | None, searched: np.ndarray) -> HotSpot:
    mesh = solution.mesh
    spots = [
        _on_chain(solution, chain, stresses, searched[chain.nodes])
        for chain, stresses in zip(mesh.chains, solution.load_surface_stresses, strict=True)
        if (edges is None or chain.name in edges) and searched[chain.nodes].any()
    ]
    inside = np.flatnonzero(searched & ~mesh.on_boundary)
    if len(inside):
        node = inside[largest_principal(solution.stress[inside]).argmax()]
        spots.append(_spot(solution, solution.load_stresses[:, node], mesh.nodes[node], None))
    highest = max(spot.stress for spot in spots)
    level = [spot for spot in spots if spot.stress >= highest - 1e-9 * abs(highest)]
    # In a tie a crack starts at a free surface.
    return max(level, key=lambda spot: spot.edge is not None and solution.model.is_free(spot.edge))


def _on_chain(solution: Solution, chain: Chain, stresses: Floats, searched: np.ndarray) -> HotSpot:
    principal = np.where(searched, largest_principal(solution.mix(stresses)), -np.inf)
    best = int(principal.argmax())
    middle = min(max(best, 1), len(principal) - 2)
    trio = np.arange(middle - 1, middle + 2)
    weights = (trio == best).astype(float)
    if searched[trio].all():
        places = chain.arc_length[trio] - chain.arc_length[middle]
        places /= places[2] - places[0]
        inverse = np.linalg.inv(np.vander(places))
        curvature, slope, _ = inverse @ principal[trio]
        if curvature < 0:
            top = np.clip(-slope / (2 * curvature), places[0], places[2])
            # On a mirror line the peak is at the node itself.
            top = next((place for place in places if abs(place - top) < 0.05), top)
            weights = np.array([top**2, top, 1.0]) @ inverse
    location = weights @ solution.mesh.nodes[chain.nodes[trio]]
    edge = None if chain.name in CUTS else solution.model.section.edge_of(chain.name)
    # The principal direction turns with the surface, so interpolate values and not tensors.
    along = principal_direction(solution.mix(stresses[:, trio]))
    by_load = component(stresses[:, trio], along, along) @ weights
    return HotSpot(float(solution.factors @ by_load), as_point(location), edge, by_load)


def _spot(solution: Solution, stresses: Floats, location: Floats, edge: str | None) -> HotSpot:
    along = principal_direction(solution.mix(stresses))
    by_load = component(stresses, along, along)
    return HotSpot(float(solution.factors @ by_load), as_point(location), edge, by_load)
