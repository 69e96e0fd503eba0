"""Finding points in curved elements."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from fea.errors import ModelError
from fea.space.elements import shape_functions
from geometry import Mesh
from geometry.curves import Floats, Ints, cross, format_point

# A point on a true arc can miss the element's parabola by this much of the element.
_JUST_OUTSIDE = 0.02


class Locator:
    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        # Several fields are often read at the same points in a row.
        self._last: tuple[Floats, tuple[Ints, Floats]] | None = None

    def interpolate(self, nodal: Floats, points: Floats) -> Floats:
        """A field given at the nodes (second axis from the end), at any points of the mesh."""
        elements, reference = self.find(points)
        values, _ = shape_functions(reference)
        return np.einsum("pn,...pnc->...pc", values, nodal[..., self._mesh.triangles[elements], :])

    def gradients(self, points: Floats) -> tuple[Ints, Floats]:
        """The nodes of the element at each point, and their shape functions' gradients there."""
        elements, reference = self.find(points)
        nodes, (_, slopes) = self._mesh.triangles[elements], shape_functions(reference)
        return nodes, slopes @ np.linalg.inv(self._mesh.nodes[nodes].mT @ slopes)

    def find(self, points: Floats) -> tuple[Ints, Floats]:
        """The element that holds each point, and the point's place in the unit triangle."""
        if self._last is None or not np.array_equal(self._last[0], points):
            self._last = (points.copy(), self._search(points))
        return self._last[1]

    def _search(self, points: Floats) -> tuple[Ints, Floats]:
        count = len(self._mesh.triangles)
        elements, reference = np.zeros(len(points), dtype=np.int64), np.zeros((len(points), 2))
        misses = np.full(len(points), np.inf)
        for neighbours, retry_above in ((2, 0.0), (6, 1e-9), (24, 1e-9), (400, _JUST_OUTSIDE)):
            todo = np.flatnonzero(misses > retry_above)
            if not len(todo):
                break
            _, near = self._tree.query(points[todo], k=list(range(1, min(neighbours, count) + 1)))
            places, outside = self._invert(near.ravel(), np.repeat(points[todo], near.shape[1], 0))
            best = outside.reshape(near.shape).argmin(axis=1) + np.arange(len(todo)) * near.shape[1]
            elements[todo], reference[todo] = near.ravel()[best], places[best]
            misses[todo] = outside[best]
        if np.any(misses > _JUST_OUTSIDE):
            where = format_point(points[misses.argmax()])
            raise ModelError(f"the point {where} lies outside the mesh", "points")
        return elements, reference

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._mesh.nodes[self._mesh.triangles].mean(axis=1))

    def _invert(self, elements: Ints, points: Floats) -> tuple[Floats, Floats]:
        """Newton's method on the element's map: the place, and how far outside it falls."""
        nodes = self._mesh.nodes[self._mesh.triangles[elements]] - points[:, None]
        reference = np.full((len(points), 2), 1 / 3)
        settled, moving = np.zeros(len(points), dtype=bool), np.arange(len(points))
        for _ in range(8):
            values, gradients = shape_functions(reference[moving])
            miss, a, b = (np.concatenate([values[:, None], gradients.mT], 1) @ nodes).swapaxes(0, 1)
            area = cross(a, b)
            step = np.column_stack([cross(miss, b), cross(a, miss)])
            step /= np.where(area > 0, area, np.inf)[:, None]
            settled[moving] = (area > 0) & (np.abs(step).max(axis=1) < 1e-6)
            place = np.clip(reference[moving] - step, -0.5, 1.5)
            going = np.abs(place - reference[moving]).max(axis=1) >= 1e-7
            reference[moving] = place
            moving, nodes = moving[going], nodes[going]
            if not len(moving):
                break
        outside = np.maximum(-reference.min(axis=1), reference.sum(axis=1) - 1).clip(min=0.0)
        return reference, np.where(settled, outside, np.inf)
