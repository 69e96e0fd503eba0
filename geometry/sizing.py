"""How large the elements should be, everywhere."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy

from geometry.curves import Curve, Floats, Ints, distance
from geometry.errors import MeshTooLargeError
from geometry.region import Region

MAX_ELEMENTS = 300_000
Span = tuple[Curve, float, float]  # with the values of t at its two ends


def too_large() -> MeshTooLargeError:
    return MeshTooLargeError(
        f"the mesh would need more than the limit of {MAX_ELEMENTS:,} elements; look for a very "
        "thin wall or ligament"
    )


@dataclass(frozen=True, eq=False)
class SizeField:
    """The element size everywhere: the least of √(sizeᵢ² + (grading·distanceᵢ)²) over the points.

    That is a distance to points lifted out of the plane, so one k-d tree gives it exactly.

    Parameters
    ----------
    points, sizes : ndarray
        Rows of x and y, and the size at each, in mm.
    largest : float
        No size is more than this, in mm.
    grading : float
        How fast sizes grow with distance.
    """

    points: Floats
    sizes: Floats
    largest: float
    grading: float = 0.3

    def __call__(self, points: Floats) -> Floats:
        """The size at each of the `points`, in mm."""
        in_plane = np.column_stack([points, np.zeros(len(points))])
        reach, _ = self._tree.query(in_plane, distance_upper_bound=self.largest / self.grading)
        return np.minimum(self.grading * reach, self.largest)

    def with_points(self, points: Floats, sizes: Floats) -> "SizeField":
        """The same field, held to these `sizes` at further `points`."""
        all_points = np.vstack([self.points, points])
        return replace(self, points=all_points, sizes=np.concatenate([self.sizes, sizes]))

    def scaled(self, factor: float) -> "SizeField":
        """With every size times a `factor`."""
        return SizeField(
            self.points, self.sizes * factor, self.largest * factor, self.grading * factor
        )

    @cached_property
    def _tree(self) -> "scipy.spatial.KDTree":
        return scipy.spatial.KDTree(np.column_stack([self.points, self.sizes / self.grading]))


def divide(spans: Sequence[Span], size_at: Callable[[Floats], Floats]) -> list[Floats]:
    """For each span, values of t whose spacing follows the size at its points.

    All are refined together, since one call for the sizes costs more than its points do.
    """
    curves, lengths = [curve for curve, *_ in spans], np.array([x[0].length for x in spans])

    def sizes_at(owners: Ints, t: Floats) -> Floats:
        firsts = np.searchsorted(owners, np.arange(len(spans) + 1)).tolist()
        own = zip(curves, pairwise(firsts), strict=True)
        return size_at(np.vstack([curve.point(t[a:b]) for curve, (a, b) in own if b > a]))

    starts, ends = np.transpose([span[1:] for span in spans])
    t = np.linspace(starts, ends, 17, axis=1).ravel()
    owners = np.arange(len(t)) // 17
    sizes = sizes_at(owners, t)
    while True:
        steps = np.diff(t) * lengths[owners[1:]] * (owners[1:] == owners[:-1])
        if not len(coarse := np.flatnonzero(steps > np.minimum(sizes[:-1], sizes[1:]))):
            break
        if len(t) > MAX_ELEMENTS:
            raise too_large()
        middles = (t[coarse] + t[coarse + 1]) / 2
        added = zip(
            (t, owners, sizes),
            (middles, owners[coarse], sizes_at(owners[coarse], middles)),
            strict=True,
        )
        t, owners, sizes = (np.insert(old, coarse + 1, new) for old, new in added)
    steps, found = steps * (1 / sizes[:-1] + 1 / sizes[1:]) / 2, []
    for first, end in pairwise(np.searchsorted(owners, np.arange(len(spans) + 1)).tolist()):
        edges_so_far = np.concatenate([[0.0], np.cumsum(steps[first : end - 1])])
        count = max(1, math.ceil(edges_so_far[-1] - 0.05))
        found.append(
            np.interp(np.linspace(0.0, edges_so_far[-1], count + 1), edges_so_far, t[first:end])
        )
    return found


@dataclass(frozen=True)
class Coarseness:
    """How coarse a first mesh may be.

    Parameters
    ----------
    arc_step : float
        The most that one element may turn along an arc, in radians.
    grading : float
        How fast elements grow with the distance from a small one.
    largest : float
        A factor on the largest element, which is otherwise an eighth of the part's size.
    edges_per_curve : int
        The fewest elements along a line or an arc.
    along_ligament : float
        How long an element may be, over the width of the ligament that it lies in.
    """

    arc_step: float
    grading: float
    largest: float
    edges_per_curve: int = 3
    along_ligament: float = 0.8


EVEN = Coarseness(math.radians(15), 0.3, 1.0)
# A peak sits on an arc: with those resolved from the start, it takes one mesh fewer.
FINE_ON_ARCS = Coarseness(math.radians(7.5), 0.4, 1.5)


def feature_sizes(region: Region, marks: Floats, coarseness: Coarseness = EVEN) -> SizeField:
    """A coarse grading that resolves every arc, short edge and narrow ligament.

    `marks` are points that must become nodes; one close to a corner or an edge is a feature too.
    """
    largest = coarseness.largest * min(region.size / 8, math.sqrt(region.area) / 2.5)
    points, sizes = [], []
    for curve in region.curves:
        size = min(curve.radius * coarseness.arc_step, curve.length / coarseness.edges_per_curve)
        count = math.ceil(curve.length / size) + 1
        points.append(curve.point(np.linspace(0.0, 1.0, count)))
        sizes.append(np.full(count, size))
    field = SizeField(np.vstack(points), np.concatenate(sizes), largest, coarseness.grading)
    if len(marks):
        gaps = region.distances(marks)
        gaps[gaps <= 1e-9 * region.size] = largest
        field = field.with_points(marks, gaps.min(axis=0))
    while True:
        nodes, gaps = _gaps_at_boundary_nodes(region, field)
        narrow = coarseness.along_ligament * gaps < 0.72 * field(nodes)
        if not narrow.any():
            return field
        field = field.with_points(nodes[narrow], coarseness.along_ligament * gaps[narrow])


def _gaps_at_boundary_nodes(region: Region, field: SizeField) -> tuple[Floats, Floats]:
    """Boundary nodes, and the distance from each to the nearest curve not joined to its own."""
    stops = divide([(curve, 0.0, 1.0) for curve in region.curves], field)
    chains = [curve.point(t) for curve, t in zip(region.curves, stops, strict=True)]
    nodes = np.vstack(chains)
    if len(nodes) > MAX_ELEMENTS / 4:
        raise too_large()
    owner = np.repeat(np.arange(len(chains)), [len(chain) for chain in chains])
    owners_successor = np.array(region.successors)[owner]
    gaps = np.full(len(nodes), np.inf)
    for index, curve in enumerate(region.curves):
        apart = (owner != index) & (owner != region.successors[index]) & (owners_successor != index)
        gaps[apart] = np.minimum(gaps[apart], distance(curve, nodes[apart]))
    return nodes, gaps


def sample_on_cells(field: SizeField, box: Floats) -> tuple[Floats, Floats]:
    """Square cells that cover the box, fine enough to carry the field: corners and sizes."""
    square = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])
    half = 0.51 * float(np.max(box[1] - box[0]))
    centers = box.mean(axis=0)[None]
    cells: list[Floats] = []
    while len(centers):
        beyond_box = np.maximum(box[0] - centers, centers - box[1]).max(axis=1)
        centers = centers[beyond_box < 1.01 * half]
        if len(centers) + sum(map(len, cells)) > MAX_ELEMENTS:
            raise too_large()
        split = half > 1.2 * field(centers)
        cells.append(centers[~split, None] + half * square)
        half /= 2
        centers = (centers[split, None] + half * square).reshape(-1, 2)
    corners = np.vstack(cells)
    return corners, field(corners.reshape(-1, 2)).reshape(-1, 4)
