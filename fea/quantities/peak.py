"""The peak stress and Kt, refined until they meet a tolerance."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from fea.convergence.loop import Estimate, converge
from fea.convergence.refine import BodyRefinement
from fea.convergence.series import FieldSeries
from fea.convergence.singular import SingularPoint, listed
from fea.errors import ModelError, SingularityError
from fea.problem.model import Model
from fea.quantities.hotspot import HotSpot, clear_spot, hot_spot, searched_nodes
from fea.quantities.nominal import section_stresses, shape_stresses
from fea.solver.solution import Solution
from fea.tensors import largest_principal
from geometry.curves import Floats, Point, as_point, format_point
from geometry.sizing import FINE_ON_ARCS

TOLERANCE_RANGE = (1e-6, 0.1)
_RIVAL = 0.9  # nodes above this share of the peak are refined with it
_LEAST_CLAIM = 0.1  # of the tolerance: solutions can agree more closely than they are right

Nominal = Callable[[Solution, Point], Floats | None]


@dataclass(frozen=True)
class MeshStep:
    """One solution on the way to a peak.

    Attributes
    ----------
    elements, unknowns : int
        Its size.
    stress : float
        Its peak stress, in MPa.
    kt : float or None
        Its stress concentration factor.
    order : int
        That of its elements.
    """

    elements: int
    unknowns: int
    stress: float
    kt: float | None
    order: int = 2


@dataclass(frozen=True, eq=False)
class Peak:
    """The largest principal stress in the plane, and the stress concentration factor.

    Attributes
    ----------
    stress : float
        In MPa.
    location : (x, y)
        In mm.
    edge : str or None
        The edge that it lies on; None inside the material.
    nominal_stress : float or None
        In MPa.
    kt : float or None
        `stress` over `nominal_stress`; None unless that is a tension.
    error : float
        Relative, for both `stress` and `kt`.
    stress_by_load, nominal_by_load : ndarray
        The two stresses, split among the model's loads, in MPa.
    steps : tuple of MeshStep
        Every solution that was tried.
    singular : tuple of SingularPoint
        Where the stress is unbounded. These were left out of the search.
    jumps : tuple of (x, y)
        Where the stress is bounded but has no one value, as at a step in pressure.
    solution : Solution
        The finest one.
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
        """The hot spot for other load `factors` or another `edge`: a guide, not converged."""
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
    quadratic: bool = False,
) -> Peak:
    """The peak stress and Kt of an elastic part, refined until they meet a tolerance.

    Parameters
    ----------
    model : Model
        The part, with its loads and supports.
    tolerance : float
        The relative error to reach, from 1e-6 to 0.1.
    edge : str or sequence of str, optional
        Search only these edges and the fillets at their ends, and not the whole part.
    nominal_stress : float, optional
        What Kt is measured against, in MPa. By default, the shape's own nominal stress.
    section : ((x, y), (x, y)), optional
        In its place, a line whose mean normal stress is the nominal one.
    factors : array_like, optional
        A factor on each of the model's loads.
    quadratic : bool
        Use six-node elements only. That is slower, and gives a mesh that suits another solver.

    Returns
    -------
    Peak

    Raises
    ------
    SingularityError
        If the stress is unbounded where it is highest.
    ConvergenceError
        If the tolerance is not met within 600,000 unknowns. It gives the best value and its error.

    Examples
    --------
    Disk D1 of Posavljak, "On Design of Fatigue Resistance Metallic Parts":

    >>> import fea, geometry
    >>> disk = geometry.HoledDisk(60, 240, 20, [geometry.HoleRing(8, 60, 120)])
    >>> steel = fea.Material(E=206_682, nu=0.29, density=7.82e-9)
    >>> peak = fea.peak_stress(fea.Model(disk, steel, [fea.Spin(15_000)]))
    >>> print(f"Kt {peak.kt:.3f} on {peak.edge}", peak.error <= 1e-3)
    Kt 2.127 on holes_0 True
    """
    low, high = TOLERANCE_RANGE
    if not low <= tolerance <= high:
        raise ModelError(f"must lie between {low:g} and {high:g}, not {tolerance:g}", "tolerance")
    search = PeakSearch(searched_edges(model, edge), tolerance, nominal_stress, section)
    refinement = BodyRefinement(model, tolerance, factors, FINE_ON_ARCS, quadratic)
    _refuse_notches(refinement.series.singular, search.edges)
    return converge(refinement, search)[0].result


class PeakSearch:
    """The peak on `edges`, or anywhere, as a quantity to converge.

    `pulls` gives a solution's pull for its nominal stress, where that is no load but a result.
    """

    def __init__(
        self,
        edges: Sequence[str] | None,
        tolerance: float,
        nominal_stress: float | None,
        section: tuple[Point, Point] | None,
        pulls: Mapping[Solution, Floats] | None = None,
    ) -> None:
        self.edges, self._tolerance, self._given = edges, tolerance, nominal_stress
        self._nominal = _nominal_rule(nominal_stress, section, pulls or {})
        self._steps: list[MeshStep] = []
        self._found: WeakKeyDictionary[Solution, _Found] = WeakKeyDictionary()

    def __call__(self, series: FieldSeries) -> Estimate[Peak]:
        _refuse_notches(series.singular, self.edges)
        *_, found = (self._read(solution, series) for solution in series.solutions)
        solution, spot, error = series.last, found.spot, math.inf
        principal = largest_principal(solution.stress)
        if series.has_estimate:
            _refuse_no_tension(solution, spot)
            _refuse_unbounded(found, self.edges)
            # Any point may be the true peak if its own error could lift it that high.
            rival = (principal + series.stress_errors)[found.searched].max() - spot.stress
            near = series.stress_errors[series.nearest_nodes(np.array([spot.location]))[0]]
            error = float(series.error(lambda s: self._found[s].spot.stress))
            if series.by_order:
                error = max(
                    error,
                    near,
                    rival,
                    _rise_towards_jump(solution, found, self.edges, series.jumps),
                )
            error /= spot.stress
            if found.kt is not None and found.by_load is not None:
                change = series.error(lambda s: self._kt_near(spot, s))
                error = max(error, float(change) / found.kt)
        peak = Peak(
            stress=spot.stress,
            location=spot.location,
            edge=spot.edge,
            nominal_stress=found.nominal,
            kt=found.kt,
            error=max(error, _LEAST_CLAIM * self._tolerance),
            stress_by_load=spot.by_load,
            nominal_by_load=found.by_load,
            steps=tuple(self._steps),
            singular=series.singular,
            jumps=series.jumps,
            solution=solution,
        )
        if series.by_order:
            lifted = principal + series.stress_errors / self._tolerance * (1 - _RIVAL)
            rivals = found.searched & (principal >= _RIVAL * spot.stress) & (lifted >= spot.stress)
        else:
            rivals = searched_nodes(solution, self.edges, series.singular)
            rivals &= principal >= _RIVAL * principal[found.searched].max()
        value = f"{spot.stress:.6g} MPa at {format_point(spot.location)}"
        focus = solution.mesh.nodes[rivals]
        return Estimate(peak, error, self._tolerance, focus, "the peak stress", value)

    def _read(self, solution: Solution, series: FieldSeries) -> "_Found":
        if solution not in self._found:
            searched = searched_nodes(solution, self.edges, series.singular, series.jumps)
            spot, searched, beside = clear_spot(solution, self.edges, searched, series.singular)
            by_load = self._nominal(solution, spot.location)
            nominal = self._given if by_load is None else float(solution.mix(by_load))
            kt = spot.stress / nominal if nominal and nominal > 1e-4 * spot.stress else None
            self._found[solution] = _Found(spot, searched, beside, by_load, nominal, kt)
            space = solution.space
            size = len(space.elements), space.mesh.nodes.size
            self._steps.append(MeshStep(*size, spot.stress, kt, space.order))
        return self._found[solution]

    def _kt_near(self, spot: HotSpot, solution: Solution) -> float:
        """With the nominal stress of this hot spot, even where a rival won in that solution."""
        section, found = solution.model.section, self._found[solution]
        radii = [curve.radius for curve in section.curves_named(spot.edge or "")]
        reach, by_load = min([section.region.size / 2, *radii]) / 2, found.by_load
        if math.dist(found.spot.location, spot.location) > reach:
            gaps = np.linalg.norm(solution.mesh.nodes - spot.location, axis=1)
            near = found.searched & (gaps <= max(reach, gaps[found.searched].min()))
            by_load = self._nominal(solution, hot_spot(solution, self.edges, near).location)
        assert by_load is not None
        return found.spot.stress / float(solution.mix(by_load))


@dataclass(frozen=True, eq=False)
class _Found:
    """One solution's peak. It is no true peak if it lies `beside` a singular point."""

    spot: HotSpot
    searched: np.ndarray
    beside: SingularPoint | None
    by_load: Floats | None
    nominal: float | None
    kt: float | None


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
    given: float | None, section: tuple[Point, Point] | None, pulls: Mapping[Solution, Floats]
) -> Nominal:
    if given is not None:
        if section is not None:
            raise ModelError("give nominal_stress or section, not both", "section")
        if not 0 < given < math.inf:
            raise ModelError(f"must be a positive number, not {given:g}", "nominal_stress")
        return lambda solution, location: None
    if section is None:
        return lambda solution, at: shape_stresses(solution.model, at, pulls.get(solution))
    start, end = map(as_point, section)
    if not 0 < math.dist(start, end) < math.inf:
        raise ModelError("give two different points", "section")
    return lambda solution, location: section_stresses(solution, start, end)


def _refuse_notches(singular: Sequence[SingularPoint], edges: Sequence[str] | None) -> None:
    notches = [p for p in singular if p.notch and (edges is None or set(edges) & set(p.edges))]
    if notches:
        raise SingularityError(
            f"there is no Kt: the stress is unbounded at {listed(notches)}. Give each corner a "
            "fillet, or name an edge away from them to search",
            notches[0].location,
        )


def _rise_towards_jump(
    solution: Solution, found: _Found, edges: Sequence[str] | None, jumps: Sequence[Point]
) -> float:
    """How much more the stress may rise where the search stops short of a jump.

    It rises about linearly there, so twice its rise from twice as far away is enough.
    """
    for jump in jumps:
        gaps, apart = (
            np.linalg.norm(solution.mesh.nodes - jump, axis=1),
            math.dist(found.spot.location, jump),
        )
        further = found.searched & (gaps >= 2 * apart)
        if apart < 2 * gaps[found.searched].min() and further.any():
            return 2 * (found.spot.stress - hot_spot(solution, edges, further).stress)
    return 0.0


def _refuse_unbounded(found: _Found, edges: Sequence[str] | None) -> None:
    if (point := found.beside) is None:
        return
    cause = (
        f"the stress rises without bound towards {point}. Hold or load the part differently, or "
        "name an edge away from it to search"
    )
    if edges is not None:
        cause = (
            f"along '{found.spot.edge}' the stress has no peak of its own, and rises without bound "
            f"towards {point}. In place of [kt] and [initiation], read the stress at a chosen "
            "point with [probe]"
        )
    raise SingularityError(f"there is no Kt: {cause}", point.location)


def _refuse_no_tension(solution: Solution, spot: HotSpot) -> None:
    law = solution.model.law
    heat = np.abs(solution.mix(solution.model.temperature_rises(solution.mesh.nodes))).max()
    scale = max(1e-4 * np.abs(solution.stress).max(), 1e-8 * law.E * abs(law.expansion) * heat)
    if spot.stress <= scale:
        raise ModelError("the loads cause no tensile stress there, so there is no peak", "loads")
