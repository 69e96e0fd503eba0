"""A sequence of ever finer meshes, and the error of a number that is followed along it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fea.convergence.singular import SingularPoint, singular_points, stress_jumps
from fea.problem.model import Model
from fea.solver.elastic import solve
from fea.solver.solution import Solution
from geometry import make_mesh
from geometry.curves import Floats, direction
from geometry.errors import MeshTooLargeError
from geometry.sizing import EVEN, MAX_ELEMENTS, Coarseness, SizeField, feature_sizes

FEWEST_MESHES = 3
_MOST_MESHES = 10
# Every element shrinks at every step, so that no source of error can hide from the change.
_LEAST_SHRINK, _FOCUS_SHRINK, _MOST_SHRINK = 0.75, 0.5, 0.3


class Refinement:
    """Starts from a coarse solution, graded towards singular points and jumps in stress."""

    def __init__(
        self, model: Model, factors: ArrayLike | None = None, coarseness: Coarseness = EVEN
    ) -> None:
        """`factors` multiply the model's loads in every solution."""
        self._model = model
        self._factors = np.ones(len(model.loads)) if factors is None else factors
        self.sizes = first_sizes(model, coarseness)
        self.coarse = self._solve()
        self.singular: list[SingularPoint] = singular_points(self.coarse)
        self.jumps = stress_jumps(self.coarse)

    def solutions(
        self, focus: Callable[[Solution], np.ndarray], most_elements: int = MAX_ELEMENTS
    ) -> Iterator[Solution]:
        """Solutions until a limit is met. `focus` flags the nodes where the answer is read."""
        solution = self.coarse
        if self.singular or self.jumps:
            points = np.array([*(point.location for point in self.singular), *self.jumps])
            sizes = self.sizes(points)
            sizes[: len(self.singular)] = [point.reach for point in self.singular]
            self.sizes = self.sizes.with_points(points, sizes / 4)
            solution = self._solve()
        for count in range(1, _MOST_MESHES + 1):
            yield solution
            shrink = _shrink_factors(solution)
            shrink = np.where(focus(solution), np.minimum(shrink, _FOCUS_SHRINK), shrink)
            expected = np.sum(shrink[solution.mesh.triangles].mean(axis=1) ** -2)
            if expected > (most_elements if count >= FEWEST_MESHES else MAX_ELEMENTS):
                return
            self.sizes = self._shrunk(solution.mesh.nodes, shrink)
            try:
                solution = self._solve()
            except MeshTooLargeError:
                return

    def is_regular(self, points: Floats) -> np.ndarray:
        """Whether the stress has one finite value at each point of the model."""
        irregular = np.reshape([*(p.location for p in self.singular), *self.jumps], (-1, 2))
        gaps = np.linalg.norm(points[:, None] - irregular, axis=-1)
        return np.all(gaps > 1e-6 * self._model.section.region.size, axis=1)

    def around(self, solution: Solution, points: Floats) -> np.ndarray:
        """Flags for the nodes within three elements of any of the points."""
        near = np.zeros(len(solution.mesh.nodes), dtype=bool)
        for point, size in zip(points, self.sizes(points), strict=True):
            near |= np.linalg.norm(solution.mesh.nodes - point, axis=1) < 3 * size
        return near

    def _shrunk(self, nodes: Floats, shrink: Floats) -> SizeField:
        sizes = np.maximum(self.sizes(nodes) * shrink, 1e-8 * self._model.section.region.size)
        return replace(self.sizes, points=nodes, sizes=sizes, largest=float(sizes.max()))

    def _solve(self) -> Solution:
        model = self._model
        mesh = make_mesh(model.shape, self.sizes, model.support_points)
        return solve(model, mesh).with_factors(self._factors)


def first_sizes(model: Model, coarseness: Coarseness = EVEN) -> SizeField:
    """The shape's features, and any layer of load that would fall between Gauss points unseen."""
    region = model.section.region
    sizes = feature_sizes(region, model.support_points, coarseness)
    for radius, width in (layer for load in model.loads for layer in load.thin_layers()):
        count = min(math.ceil(2 * math.tau * radius / width), 2 * MAX_ELEMENTS)
        ring = radius * direction(np.linspace(0.0, math.tau, max(count, 1)))
        ring = ring[np.all((ring > region.box[0] - width) & (ring < region.box[1] + width), axis=1)]
        sizes = sizes.with_points(ring, np.full(len(ring), width / 1.5))
    return sizes


def remaining_error(values: Floats) -> Floats:
    """An estimate of the last value's error, from its last three meshes (first axis).

    A step cuts the error by three or more, so the last change bounds what is left. A quarter
    of the change before it guards against two meshes that agree by chance; changes that hardly
    shrink are summed as a geometric series.
    """
    if len(values) < FEWEST_MESHES:
        return np.full(values.shape[1:], np.inf)
    earlier, last = np.diff(values[-3:], axis=0)
    rate = np.clip(last / np.where(earlier == 0, np.inf, earlier), 0.5, 0.75)
    return np.maximum(np.abs(last) * rate / (1 - rate), np.abs(earlier) / 4)


def _shrink_factors(solution: Solution) -> Floats:
    """For each node: shrink most where the elements' share of the error is largest."""
    mesh = solution.mesh
    sides = np.linalg.norm(np.subtract(*mesh.nodes[mesh.triangles[:, :2].T]), axis=1)
    noise = 1e-7 * np.abs(solution.load_stresses).max() * sides + 1e-300
    errors = np.log(solution.element_errors + noise)
    # An element's error goes as its size cubed.
    wanted = _LEAST_SHRINK * np.exp((np.quantile(errors, 0.75) - errors) / 3)
    shrink = np.full(len(mesh.nodes), _LEAST_SHRINK)
    np.minimum.at(shrink, mesh.triangles, np.maximum(wanted, _MOST_SHRINK)[:, None])
    return shrink
