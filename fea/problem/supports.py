"""Supports: which edges and points are held, and in which directions."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geometry.curves import Floats, Point, left_of

_AXES = {"x": (1.0, 0.0), "y": (0.0, 1.0)}


@dataclass(frozen=True)
class EdgeSupport:
    edge: str
    fix: Literal["x", "y", "xy", "normal", "tangent"]

    def directions(self, normals: Floats) -> list[Floats]:
        if self.fix == "normal":
            return [normals]
        if self.fix == "tangent":
            return [left_of(normals)]
        return [np.zeros_like(normals) + _AXES[axis] for axis in self.fix]


@dataclass(frozen=True)
class PointSupport:
    at: Point
    fix: Literal["x", "y", "xy"]

    def directions(self) -> list[Floats]:
        return [np.array([_AXES[axis]]) for axis in self.fix]


@dataclass(frozen=True)
class RigidContact:
    """The edge rests on a rigid surface of its own shape, and may lift off it."""

    edge: str


Support = EdgeSupport | PointSupport | RigidContact
