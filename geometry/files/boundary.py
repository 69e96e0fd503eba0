"""The boundary of another program's mesh, as loops of points with a name on each step."""

import re
from dataclasses import dataclass, field

import numpy as np

from geometry.curves import Floats, Ints, cross, format_point
from geometry.errors import GeometryError

Side = tuple[int, int]
# Names that Gmsh and Abaqus make up give way to those that a person chose.
_MADE_UP = re.compile(r"(Line|Surface)\d+|_.*")


@dataclass(frozen=True, eq=False)
class ForeignMesh:
    """Each of `blocks` is one surface's elements: corners, then any mid-side nodes.

    A group is given by its element sides, or by its nodes. A side lists its lower node first.
    """

    nodes: Floats
    blocks: list[Ints]
    side_groups: dict[str, set[Side]] = field(default_factory=dict)
    node_groups: dict[str, set[int]] = field(default_factory=dict)


def corner_count(block: Ints) -> int:
    return 3 if block.shape[1] in (3, 6) else 4


def boundary_loops(mesh: ForeignMesh) -> list[tuple[Floats, list[str], bool]]:
    """Each loop's points, the name of the step after each, and whether the elements are curved."""
    if not mesh.blocks:
        raise GeometryError("it holds no triangles or quadrilaterals")
    used = np.unique(np.concatenate([block.ravel() for block in mesh.blocks]))
    if used[0] < 0 or used[-1] >= len(mesh.nodes) or not np.isfinite(mesh.nodes[used]).all():
        raise GeometryError("an element uses a node that is missing")
    extent = np.ptp(mesh.nodes[used], axis=0)
    if extent[2:].sum() > 1e-6 * extent.max():
        raise GeometryError("the mesh is 3D: it must lie in one plane of constant z")
    nodes = mesh.nodes[:, :2]
    sides = np.vstack([_sides(nodes, block) for block in mesh.blocks])
    keys, reverse = (sides[:, i] * len(nodes) + sides[:, 1 - i] for i in (0, 1))
    _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
    if counts.max() > 1:
        where = format_point(nodes[sides[firsts[counts.argmax()], 0]])
        raise GeometryError(f"elements are inverted or overlap at {where}")
    outer = sides[~np.isin(keys, reverse)]
    starts, counts = np.unique(outer[:, 0], return_counts=True)
    if counts.max() > 1:
        raise GeometryError(
            f"the mesh is pinched at {format_point(nodes[starts[counts.argmax()]])}"
        )
    ends = nodes[outer[:, :2]]
    bulges = cross(ends[:, 1] - ends[:, 0], nodes[outer[:, 2]] - ends[:, 0]) * (outer[:, 2] >= 0)
    # Mid-side nodes that all lie on their chords say nothing about the true curve.
    curved = np.any(np.abs(bulges) > 1e-3 * np.sum((ends[:, 1] - ends[:, 0]) ** 2, axis=1))
    rows = dict(
        zip(
            outer[:, 0].tolist(),
            zip(outer.tolist(), _names(mesh, outer, len(used)), strict=True),
            strict=True,
        )
    )
    loops = []
    while rows:
        node, points = next(iter(rows)), []
        names: list[str] = []
        while node in rows:
            (start, node, middle), name = rows.pop(node)
            points += [start, middle][: 1 + (curved and middle >= 0)]
            names += [name] * (len(points) - len(names))
        ring = nodes[points]
        if len(ring) == 3 and cross(ring, np.roll(ring, -1, axis=0)).sum() < 0:
            raise GeometryError(f"an element is missing at {format_point(ring.mean(axis=0))}")
        loops.append((ring, names, bool(curved)))
    bodies = sum(cross(points, np.roll(points, -1, axis=0)).sum() > 0 for points, *_ in loops)
    if bodies > 1:
        raise GeometryError(f"the mesh is in {bodies} pieces; are there nodes to merge?")
    return loops


def _sides(nodes: Floats, block: Ints) -> Ints:
    """The start, end and middle (or −1) of every side, with the element on its left."""
    count = corner_count(block)
    corners = block[:, :count]
    following = np.roll(corners, -1, axis=1)
    spokes = nodes[corners] - nodes[corners[:, :1]]
    areas = cross(spokes, np.roll(spokes, -1, axis=1)).sum(axis=1)
    clockwise = np.sum(areas < 0) > len(areas) / 2
    if (inverted := areas * (-1 if clockwise else 1) <= 0).any():
        where = format_point(nodes[corners[inverted.argmax()]].mean(axis=0))
        raise GeometryError(f"{inverted.sum()} elements are inverted or flat, the first at {where}")
    middles = block[:, count : 2 * count] if block.shape[1] > 4 else np.full_like(corners, -1)
    ends = (following, corners) if clockwise else (corners, following)
    sides = np.stack([*ends, middles], axis=-1).reshape(-1, 3)
    return sides[sides[:, 0] != sides[:, 1]]


def _names(mesh: ForeignMesh, outer: Ints, node_count: int) -> list[str]:
    """Where groups overlap the smaller keeps its name, and what is left of the other is marked."""
    pairs = [(min(a, b), max(a, b)) for a, b, _ in outer.tolist()]
    members = {n: np.array([p in sides for p in pairs]) for n, sides in mesh.side_groups.items()}
    for name, nodes in mesh.node_groups.items():
        if len(nodes) < node_count:
            members.setdefault(name, np.logical_and(*np.isin(outer[:, :2].T, list(nodes))))
    names = np.full(len(outer), "", dtype=object)
    for name, flags in sorted(
        members.items(), key=lambda m: (bool(_MADE_UP.fullmatch(m[0])), m[1].sum())
    ):
        free = flags & (names == "")
        names[free] = name if free.sum() == flags.sum() else f"rest of {name}"
    return names.tolist()
