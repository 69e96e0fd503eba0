"""Edges that a file gives several names."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geometry.curves import Curve, Floats, distance

# While a file is read, a curve's name is all of its names with this between them, the best first.
_AND = "\x1f"


def joined(names: Iterable[str]) -> str:
    return _AND.join(dict.fromkeys(x for name in names for x in name.split(_AND) if x))


def best(names: str) -> str:
    return names.partition(_AND)[0]


def named_along(curves: list[Curve], points: Floats, names: list[str]) -> list[Curve]:
    """A loop's curves with all the names of the steps between its nodes, cut where those change."""
    if not any(_AND in name for name in names):
        return curves
    steps = np.roll(points, -1, axis=0) - points
    lengths = np.linalg.norm(steps, axis=1)
    for node in np.flatnonzero(np.array(names) != np.roll(names, 1)):
        index = int(np.argmin([distance(curve, points[node]) for curve in curves]))
        curve = curves[index]
        t = float(curve.nearest(points[node]))
        if min(t, 1 - t) * curve.length > 0.25 * min(lengths[node], lengths[node - 1]):
            curves = [*curves[:index], curve.part(0.0, t), curve.part(t, 1.0), *curves[index + 1 :]]

    def nearest_step(point: Floats) -> int:
        shares = np.clip(np.sum((point - points) * steps, axis=1) / lengths**2, 0.0, 1.0)
        return int(np.linalg.norm(points + shares[:, None] * steps - point, axis=1).argmin())

    return [replace(curve, name=names[nearest_step(curve.point(0.5))]) for curve in curves]


def with_groups(loops: list[list[Curve]]) -> tuple[list[list[Curve]], dict[str, tuple[str, ...]]]:
    """Curves with one name each, and the names that cover several of those.

    A curve is called by its best name. Where other curves of that name have a better one, it is
    the "rest of" it. Curves that are then alike, but differ in their other names, are numbered.
    """
    kinds = {curve.name: curve.name.split(_AND) for loop in loops for curve in loop if curve.name}
    shared = {name for names in kinds.values() for name in names[1:]}
    called = {k: f"rest of {n[0]}" if n[0] in shared else n[0] for k, n in kinds.items()}
    own, groups = {}, dict[str, list[str]]()
    for kind, name in called.items():
        alike = [other for other in called if called[other] == name]
        own[kind] = name if len(alike) == 1 else f"{name} ({alike.index(kind) + 1})"
        for each in dict.fromkeys([name, *kinds[kind]]):
            groups.setdefault(each, []).append(own[kind])
    renamed = [[replace(curve, name=own.get(curve.name, "")) for curve in loop] for loop in loops]
    return renamed, {name: tuple(parts) for name, parts in groups.items() if parts != [name]}
