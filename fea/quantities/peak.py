"""The peak stress and Kt, remeshed until they meet a tolerance."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fea.convergence.refine import FEWEST_MESHES, Refinement, remaining_error
from fea.convergence.singular import SingularPoint, listed
from fea.errors import ConvergenceError, ModelError, SingularityError
from fea.problem.model import Model
from fea.quantities.hotspot import HotSpot, hot_spot, searched_nodes
from fea.quantities.nominal import section_stresses, shape_stresses
from fea.solver.solution import Solution
from fea.tensors import largest_principal
from geometry.curves import Floats, Point, as_point, format_point
from geometry.sizing import FINE_ON_ARCS, MAX_ELEMENTS

TOLERANCE_RANGE = (1e-6, 0.1)
_RIVAL = 0.9  # nodes above this share of the peak are refined with it
_LEAST_CLAIM = 0.1  # of the tolerance: three meshes can agree more closely than they are right

Nominal = Callable[[Solution, Point], Floats | None]


@dataclass(frozen=True)
class MeshStep:
    elements: int
    unknowns: int
    stress: float
    kt: float | None


@dataclass(frozen=True, eq=False)
class Peak:
    """The largest in-plane principal stress. `error` is relative, and covers `kt` too.

    `kt` is None without a tensile nominal stress. `stress_by_load` and `nominal_by_load` split
    the two stresses among the model's loads. `singular` points were left out of the search.
    """

    stress: float
    location: Point
    edge: str | None
    nominal_stress: float | None
    kt: float | None
    error: float
    stress_by_load: Floats
    nominal_by_load: Floats | None
    steps: tuple[MeshStep, ...]
    singular: tuple[SingularPoint, ...]
    jumps: tuple[Point, ...]
    solution: Solution

    def spot(
        self, factors: ArrayLike | None = None, edge: str | Sequence[str] | None = None
    ) -> HotSpot:
        """The hot spot of other load factors or edges on the final mesh: a guide, not converged."""
        solution = self.solution if factors is None else self.solution.with_factors(factors)
        edges = searched_edges(solution.model, edge)
        return hot_spot(solution, edges, searched_nodes(solution, edges, self.singular, self.jumps))


def peak_stress(
    model: Model,
    *,
    tolerance: float = 1e-3,
    edge: str | Sequence[str] | None = None,
    nominal_stress: float | None = None,
    section: tuple[Point, Point] | None = None,
    factors: ArrayLike | None = None,
) -> Peak:
    """Search the whole part, or the named edges and the fillets at their ends.

    The nominal stress is `nominal_stress`, the mean normal stress across `section`, or else the
    shape's own. `factors` multiply the model's loads. A result that misses `tolerance` raises.
    """
    low, high = TOLERANCE_RANGE
    if not low <= tolerance <= high:
        raise ModelError(f"must lie between {low:g} and {high:g}, not {tolerance:g}", "tolerance")
    edges = searched_edges(model, edge)
    nominal = _nominal_rule(model, nominal_stress, section)
    refinement = Refinement(model, factors, FINE_ON_ARCS)
    singular = refinement.singular
    refuse_notches(singular, edges)

    def searched(solution: Solution) -> np.ndarray:
        return searched_nodes(solution, edges, singular, refinement.jumps)

    def rivals(solution: Solution) -> np.ndarray:
        principal = largest_principal(solution.stress)
        highest = principal[searched(solution)].max()
        return searched_nodes(solution, edges, singular) & (principal >= _RIVAL * highest)

    recent: list[Solution] = []
    steps: list[MeshStep] = []
    for solution in refinement.solutions(rivals):
        recent = [*recent[1 - FEWEST_MESHES :], solution]
        spot = hot_spot(solution, edges, searched(solution))
        by_load = nominal(solution, spot.location)
        reference = nominal_stress if by_load is None else float(solution.mix(by_load))
        kt = spot.stress / reference if reference and reference > 1e-4 * spot.stress else None
        steps.append(
            MeshStep(len(solution.mesh.triangles), solution.displacement.size, spot.stress, kt)
        )
        if len(steps) < FEWEST_MESHES:
            error = math.inf
            continue
        _refuse_no_tension(solution, spot)
        refuse_singular_peak(spot, singular, float(refinement.sizes(np.array([spot.location]))[0]))
        stresses = np.array([step.stress for step in steps[-FEWEST_MESHES:]])
        error = float(remaining_error(stresses)) / spot.stress
        if kt is not None and by_load is not None:
            ratios = stresses / _nominals_near(spot, recent, edges, searched, nominal)
            error = max(error, float(remaining_error(ratios)) / kt)
        if error <= tolerance:
            return Peak(
                stress=spot.stress,
                location=spot.location,
                edge=spot.edge,
                nominal_stress=reference,
                kt=kt,
                error=max(error, _LEAST_CLAIM * tolerance),
                stress_by_load=spot.by_load,
                nominal_by_load=by_load,
                steps=tuple(steps),
                singular=tuple(singular),
                jumps=tuple(refinement.jumps),
                solution=solution,
            )
    reached = f"to within {error:.2g}" if error < math.inf else "with no error estimate"
    raise ConvergenceError(
        f"the peak stress did not reach its tolerance of {tolerance:g} within the limit of "
        f"{MAX_ELEMENTS:,} elements; it stands at {spot.stress:.6g} MPa at "
        f"{format_point(spot.location)}, {reached}"
    )


def searched_edges(model: Model, edge: str | Sequence[str] | None) -> tuple[str, ...] | None:
    if edge is None:
        return None
    names = [edge] if isinstance(edge, str) else list(edge)
    if not names:
        raise ModelError("name at least one edge", "edge")
    for name in names:
        model.check_edge(name, "edge")
    fillets = (fillet for name in names for fillet in model.section.blends.get(name, ()))
    return model.section.parts(*names, *fillets)


def _nominal_rule(
    model: Model, given: float | None, section: tuple[Point, Point] | None
) -> Nominal:
    if given is not None:
        if section is not None:
            raise ModelError("give nominal_stress or section, not both", "section")
        if not 0 < given < math.inf:
            raise ModelError(f"must be a positive number, not {given:g}", "nominal_stress")
        return lambda solution, location: None
    if section is None:
        return lambda solution, location: shape_stresses(model, location)
    start, end = map(as_point, section)
    if not 0 < math.dist(start, end) < math.inf:
        raise ModelError("give two different points", "section")
    return lambda solution, location: section_stresses(solution, start, end)


def _nominals_near(
    spot: HotSpot,
    solutions: list[Solution],
    edges: Sequence[str] | None,
    searched_in: Callable[[Solution], np.ndarray],
    nominal: Nominal,
) -> Floats:
    """Each mesh's nominal stress for this hot spot, even where a rival spot won on that mesh."""
    section = solutions[0].model.section
    curves = section.curves_named(spot.edge or "")
    reach = min([section.region.size / 4, *(curve.radius / 2 for curve in curves)])
    values = []
    for solution in solutions:
        searched = searched_in(solution)
        gaps = np.linalg.norm(solution.mesh.nodes - spot.location, axis=1)
        near = searched & (gaps <= max(reach, gaps[searched].min()))
        by_load = nominal(solution, hot_spot(solution, edges, near).location)
        assert by_load is not None
        values.append(solution.mix(by_load))
    return np.array(values)


def refuse_notches(singular: Sequence[SingularPoint], edges: Sequence[str] | None) -> None:
    notches = [p for p in singular if p.notch and (edges is None or set(edges) & set(p.edges))]
    if notches:
        raise SingularityError(
            f"there is no Kt: the stress is unbounded at {listed(notches)}. Give each corner a "
            "fillet, or name an edge away from them to search",
            notches[0].location,
        )


def is_beside(spot: HotSpot, point: SingularPoint, size: float) -> bool:
    """Whether a hot spot only marks where the search stops short of a singular point."""
    return math.dist(spot.location, point.location) < 1.25 * point.reach + size


def refuse_singular_peak(spot: HotSpot, singular: Sequence[SingularPoint], size: float) -> None:
    for point in singular:
        if is_beside(spot, point, size):
            raise SingularityError(
                f"there is no Kt: the stress rises without bound towards {point}. Hold or load "
                "the part differently, or name an edge away from it to search",
                point.location,
            )


def _refuse_no_tension(solution: Solution, spot: HotSpot) -> None:
    law = solution.model.law
    heat = np.abs(solution.mix(solution.model.temperature_rises(solution.mesh.nodes))).max()
    scale = max(1e-4 * np.abs(solution.stress).max(), 1e-8 * law.E * abs(law.expansion) * heat)
    if spot.stress <= scale:
        raise ModelError("the loads cause no tensile stress there, so there is no peak", "loads")
