"""A stress at each node, or in each element, of any mesh."""

from dataclasses import dataclass

import numpy as np

from geometry.curves import Floats, Ints

LARGEST_MEGABYTES = 500


@dataclass(frozen=True, eq=False)
class ForeignField:
    """`cells` pair meshio's names with nodes. `stress` is xx, yy, zz, xy, yz, zx."""

    points: Floats
    cells: list[tuple[str, Ints]]
    stress: Floats
    at_nodes: bool = True

    def __post_init__(self) -> None:
        nodes = [nodes for _, nodes in self.cells]
        if not nodes or any(n.min() < 0 or n.max() >= len(self.points) for n in nodes):
            raise ValueError("its elements are missing, or use nodes that are")
        if not np.all(np.abs(self.points) < 1e15) or not np.all(np.abs(self.stress) < 1e15):
            raise ValueError("a coordinate or a stress is not a finite number")

    @property
    def places(self) -> Floats:
        if self.at_nodes:
            return self.points
        return np.vstack([self.points[nodes].mean(axis=1) for _, nodes in self.cells])

    def extreme_principals(self) -> Floats:
        """The lowest and the highest principal stress at each place."""
        tensors = self.stress[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
        return np.linalg.eigvalsh(tensors)[:, [0, 2]].astype(float)
