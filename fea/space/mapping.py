"""The map from the unit triangle onto curved elements, for scikit-fem.

Its own isoparametric map stops at order 2, and fails to invert small elements that lie far from
the origin. This one works in coordinates that are local to each element.
"""

from functools import cached_property
from typing import Any

import numpy as np
from skfem import MeshTri
from skfem.mapping import Mapping

from fea.space.element import LagrangeTriangle
from geometry.curves import Floats, Ints, cross

_SIDE_STARTS = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 0.0]])
_SIDE_RUNS = np.array([[1.0, 0.0], [-1.0, 1.0], [0.0, 1.0]])
_SIDE_NORMALS = np.array([[0.0, -1.0], [1.0, 1.0], [-1.0, 0.0]])


class CurvedMapping(Mapping):
    """x = Σ Nᵢ(X)·xᵢ, through `nodes` (element, node, direction).

    The methods with capitals in their names are scikit-fem's, and have the direction first.
    """

    def __init__(self, mesh: MeshTri, element: LagrangeTriangle, nodes: Floats) -> None:
        self.mesh, self._element = mesh, element
        self._origins, self._local = nodes[:, 0], nodes - nodes[:, :1]
        self._last: tuple[Any, ...] | None = None

    def gradients(self, elements: Ints, places: Floats) -> tuple[Floats, Floats]:
        """Shape functions (point, node) and their gradients, at one place in each element."""
        values, slopes = self._element.shape_functions(places)
        return values, slopes @ np.linalg.inv(self._local[elements].mT @ slopes)

    def gradients_at(self, X: Floats, tind: Ints | None = None) -> Floats:
        """Those of all shape functions (element, point, direction, node), in one product."""
        return self._jacobians(X, tind)[3]

    def functions_at(self, X: Floats, tind: Ints | None = None) -> tuple[Floats, ...]:
        """Their values and gradients with the node first, and then scikit-fem's own axes."""
        return self._jacobians(X, tind)[4:]

    def invert(self, elements: Ints, points: Floats) -> tuple[Floats, np.ndarray]:
        """Each point's place in its element's unit triangle, and whether Newton's method found
        one. Places are kept within half a side of the triangle."""
        target = points - self._origins[elements]
        a, b = self._local[elements, 1], self._local[elements, 2]
        facing = cross(a, b)
        straight = np.column_stack([cross(target, b), cross(a, target)]) / facing[:, None]
        places = np.clip(straight, -0.5, 1.5)
        near, curved = np.all(places == straight, axis=1), self._curved[elements]
        found, moving = near & ~curved, np.flatnonzero(near & curved)
        for _ in range(12 if len(moving) else 0):
            values, slopes = self._element.shape_functions(places[moving])
            nodes = self._local[elements[moving]]
            at, a, b = (np.hstack([values[:, None], slopes.mT]) @ nodes).swapaxes(0, 1)
            miss, area = at - target[moving], cross(a, b)
            unfolded = area * facing[moving] > 0
            step = np.column_stack([cross(miss, b), cross(a, miss)])
            step /= np.where(unfolded, area, np.inf)[:, None]
            found[moving] = unfolded & (np.abs(step).max(axis=1) < 1e-6)
            moved = np.clip(places[moving] - step, -0.5, 1.5)
            going = np.abs(moved - places[moving]).max(axis=1) >= 1e-7
            places[moving], moving = moved, moving[going]
            if not len(moving):
                break
        return places, found

    def F(self, X: Floats, tind: Ints | None = None) -> Floats:
        chosen = np.s_[:] if tind is None else tind
        local = self._element.tabulated(X)[0] @ self._local[chosen]
        return np.moveaxis(local + self._origins[chosen, None], -1, 0)

    def invF(self, x: Floats, tind: Ints | None = None) -> Floats:
        chosen = np.arange(len(self._local)) if tind is None else tind
        points = np.broadcast_to(x, (2, len(chosen), x.shape[-1]))
        places, _ = self.invert(np.repeat(chosen, x.shape[-1]), points.reshape(2, -1).T)
        return places.T.reshape(points.shape)

    def DF(self, X: Floats, tind: Ints | None = None) -> Floats:
        return self._jacobians(X, tind)[0]

    def detDF(self, X: Floats, tind: Ints | None = None) -> Floats:
        return self._jacobians(X, tind)[1]

    def invDF(self, X: Floats, tind: Ints | None = None) -> Floats:
        return self._jacobians(X, tind)[2]

    def G(self, X: Floats, find: Ints | None = None) -> Floats:
        return self.F(*self._on_facets(X, find)[:2])

    def detDG(self, X: Floats, find: Ints | None = None) -> Floats:
        places, elements, runs = self._on_facets(X, find)
        return np.linalg.norm(np.einsum("ijeq,ej->ieq", self.DF(places, elements), runs), axis=0)

    def normals(self, X: Floats, tind: Ints, find: Ints, t2f: Ints) -> Floats:
        own = _SIDE_NORMALS[np.argmax(t2f[:, tind] == find, axis=0)]
        normals = np.einsum("ijeq,ei->jeq", self.invDF(X, tind), own)
        return normals / np.linalg.norm(normals, axis=0)

    @cached_property
    def _curved(self) -> np.ndarray:
        """Whether each element's nodes lie off the straight triangle's, beyond rounding."""
        corners = self._local[:, 1:3]
        offsets = np.abs(self._local - self._element.doflocs @ corners).max(axis=(1, 2))
        return offsets > 1e-10 * np.abs(corners).max(axis=(1, 2))

    def _on_facets(self, X: Floats, find: Ints | None) -> tuple[Floats, Ints, Floats]:
        facets = np.arange(self.mesh.nfacets) if find is None else find
        elements = self.mesh.f2t[0, facets]
        sides = np.argmax(self.mesh.t2f[:, elements] == facets, axis=0)
        runs = _SIDE_RUNS[sides]
        return _SIDE_STARTS[sides].T[..., None] + runs.T[..., None] * X[0], elements, runs

    def _jacobians(self, X: Floats, tind: Ints | None) -> tuple[Floats, ...]:
        """Kept, since a basis asks once for each shape function."""
        if (last := self._last) is None or last[0] is not X or last[1] is not tind:
            nodes = self._local[np.s_[:] if tind is None else tind]
            values, slopes = self._element.tabulated(X)
            if X.ndim == 2:
                forward = np.tensordot(nodes, slopes, (1, 1)).transpose(1, 3, 0, 2)
            else:
                forward = np.einsum("end,eqna->daeq", nodes, slopes)
            (x_r, x_s), (y_r, y_s) = forward
            determinant = x_r * y_s - x_s * y_r
            inverse = np.array([[y_s, -x_s], [-y_r, x_r]]) / determinant
            gradients = inverse.transpose(2, 3, 1, 0).copy() @ slopes.mT.copy()
            values = np.broadcast_to(values, gradients[:, :, 0].shape).transpose(2, 0, 1)
            found = (
                forward,
                determinant,
                inverse,
                gradients,
                values,
                gradients.transpose(3, 2, 0, 1),
            )
            last = self._last = (X, tind, *found)
        return last[2:]
