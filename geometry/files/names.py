"""Edges that a file gives several names."""

from collections.abc import Iterable
from dataclasses import replace

from geometry.curves import Curve

# While a file is read, a curve's name is all of its names with this between them, the best first.
_AND = "\x1f"


def joined(names: Iterable[str]) -> str:
    return _AND.join(dict.fromkeys(x for name in names for x in name.split(_AND) if x))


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
