"""The mesh of an Abaqus or CalculiX deck. Its materials, loads and steps are not read."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from geometry.curves import Floats
from geometry.errors import GeometryError
from geometry.files.boundary import ForeignMesh, Side
from geometry.mesh import Mesh
from geometry.section import rotation

_PLANE = re.compile(r"(?:CPS|CPEG?|DC2D|S|M3D|STRI|R3D)([34689])[A-Z5]*")
_LINE = re.compile(r"(?:T[23]D|B[23])[123][A-Z]*")
_REFUSED = ("include", "ngen", "nfill", "ncopy", "elgen", "elcopy", "nmap", "system")
_MOST_GENERATED = 10_000_000
Card = tuple[str, dict[str, str], list[list[str]]]


def _cards(text: str) -> Iterator[Card]:
    text = re.sub(r"(?m)^[ \t]*\*\*.*\n?", "", text)
    for card in re.split(r"(?m)^[ \t]*\*", text)[1:]:
        head, *lines = card.split("\n")
        while head.rstrip().endswith(",") and lines and re.match(r"\s*[A-Za-z]+\s*=", lines[0]):
            head += lines.pop(0)
        keyword, *options = (part.strip() for part in head.split(","))
        pairs = (option.partition("=") for option in options)
        rows = [
            [cell.strip() for cell in line.rstrip(" ,\t").split(",")]
            for line in lines
            if line.strip()
        ]
        yield keyword.lower(), {k.strip().lower(): v.strip(' "') for k, _, v in pairs}, rows


class _Deck:
    def __init__(self) -> None:
        self.nodes: dict[int, list[float]] = {}
        self.blocks: list[list[list[int]]] = []
        self.corners: dict[int, list[int]] = {}
        self.sets: dict[str, dict[str, set[int]]] = {"nset": {}, "elset": {}}
        self.faces: dict[str, set[Side]] = {}
        self.spellings: dict[str, str] = {}
        self.placements: list[list[list[str]]] = []

    def named(self, kind: str, name: str) -> set[int]:
        return self.sets[kind].setdefault(self.spellings.setdefault(name.lower(), name), set())

    def members(self, kind: str, cell: str) -> set[int]:
        """A number or a set, perhaps after its instance's name."""
        name = (
            cell.strip('"')
            if cell.strip('"').lower() in self.spellings
            else cell.rpartition(".")[2]
        )
        return {int(name)} if name.isdecimal() else self.sets[kind][self.spellings[name.lower()]]

    def read(self, keyword: str, options: dict[str, str], rows: list[list[str]]) -> None:
        if keyword in _REFUSED and (rows or keyword == "include"):
            raise GeometryError(
                f"*{keyword.upper()} is not read: write the mesh out as one flat deck"
            )
        if keyword in ("node", "element") and "input" in options:
            raise GeometryError("INPUT= is not read: write the mesh out as one flat deck")
        if keyword == "node":
            new = {int(r[0]): [_real(x) for x in [*r[1:], "", "", ""][:3]] for r in rows}
            if new.keys() & self.nodes.keys() and self.placements:
                new = {}  # an assembly's reference points, numbered afresh
            elif new.keys() & self.nodes.keys():
                raise GeometryError("it holds several parts; give one")
            self.nodes |= new
            self.named("nset", options.get("nset", "")).update(new)
        elif keyword == "element":
            self._elements(options["type"].upper(), options.get("elset", ""), rows)
        elif keyword in self.sets:
            self._set(keyword, options, rows)
        elif keyword == "surface":
            self._surface(options, rows)
        elif keyword == "instance":
            self.placements.append(rows)

    def _elements(self, kind: str, name: str, rows: list[list[str]]) -> None:
        numbers = [[int(cell) for cell in row] for row in rows]
        if plane := _PLANE.fullmatch(kind):
            table = np.reshape(
                [n for row in numbers for n in row], (-1, int(plane[1]) + 1)
            ).tolist()
            self.blocks += [[row[1:] for row in table]] if table else []
            self.corners |= {row[0]: row[1 : 4 if plane[1] in "36" else 5] for row in table}
        elif _LINE.fullmatch(kind):
            table = numbers
            self.corners |= {row[0]: [row[1], row[-1]] for row in table}
        elif kind.startswith(("MASS", "ROTARYI", "SPRING", "DASHPOT")):
            table = numbers
        else:
            what = "the mesh is 3D" if "3D" in kind else "only plane elements are read"
            raise GeometryError(f"{what}: it holds {kind} elements")
        self.named("elset", name).update(row[0] for row in table)

    def _set(self, kind: str, options: dict[str, str], rows: list[list[str]]) -> None:
        found = self.named(kind, options[kind])
        for row in rows:
            if "generate" in options:
                first, last, step = map(int, [*row, "1"][:3])
                found.update(range(first, last + 1, step)[:_MOST_GENERATED])
            else:
                found.update(*[set(self.members(kind, cell)) for cell in row if cell])

    def _surface(self, options: dict[str, str], rows: list[list[str]]) -> None:
        if options.get("type", "").lower() == "node":
            self.named("nset", options["name"]).update(
                *[set(self.members("nset", r[0])) for r in rows]
            )
        elif options.get("type", "element").lower() == "element":
            for row in rows:
                if face := re.fullmatch(r"[SE](\d)", row[-1].upper()):
                    for element in self.members("elset", row[0]):
                        ring = self.corners[element] * 2
                        a, b = ring[int(face[1]) - 1 : int(face[1]) + 1]
                        self.faces.setdefault(options["name"], set()).add((a, b))

    def refuse_cut_short(self) -> None:
        """A few nodes in no element are only the centres of arcs."""
        unused = self.nodes.keys() - {n for block in self.blocks for row in block for n in row}
        if self.blocks and len(unused) > 3 + len(self.nodes) / 50:
            raise GeometryError(
                f"it ends among its elements, and {len(unused)} nodes are in none: it is cut short"
            )

    def placed(self) -> Floats:
        points = np.reshape(list(self.nodes.values()), (-1, 3))
        if len(self.placements) > 1:
            raise GeometryError("its assembly holds several instances; give one")
        for row in self.placements[0] if self.placements else ():
            values = np.array([_real(cell) for cell in row])
            if len(values) < 7:
                points[:, : len(values)] += values
                continue
            origin, axis = values[:3], values[3:6] - values[:3]
            if np.hypot(*axis[:2]) > 1e-6 * abs(axis[2]):
                raise GeometryError("its instance is turned out of the x-y plane")
            turned = rotation(math.copysign(1, axis[2]) * math.radians(values[6]))
            points[:, :2] = (points - origin)[:, :2] @ turned.T + origin[:2]
        return points


def _real(cell: str) -> float:
    return float(cell.lower().replace("d", "e") or 0)


def read_inp(text: str) -> ForeignMesh:
    deck, keyword = _Deck(), ""
    try:
        for keyword, options, rows in _cards(text):
            deck.read(keyword, options, rows)
        if keyword == "element":
            deck.refuse_cut_short()
        keyword = "instance"
        points = deck.placed()
    except GeometryError:
        raise
    except (ValueError, LookupError, OverflowError) as error:
        raise GeometryError(f"a *{keyword.upper()} is cut short or damaged: {error}") from None
    index = {number: place for place, number in enumerate(deck.nodes)}
    for name, elements in deck.sets["elset"].items():
        lines = [ends for e in elements if len(ends := deck.corners.get(e, [])) == 2]
        if name and lines:
            deck.faces.setdefault(name, set()).update((a, b) for a, b in lines)

    def side(ends: Side) -> Side:
        a, b = sorted(index.get(node, -1) for node in ends)
        return a, b

    return ForeignMesh(
        points,
        [
            np.array([[index.get(node, -1) for node in row] for row in block])
            for block in deck.blocks
        ],
        {name: set(map(side, sides)) for name, sides in deck.faces.items()},
        {n: {index[i] for i in nodes if i in index} for n, nodes in deck.sets["nset"].items() if n},
    )


def write_inp(mesh: Mesh, names: dict[str, str], plane: str, path: Path) -> None:
    """Each edge is a node set, and a surface of the same name."""
    lines = ["** Lengths in mm.", "*NODE, NSET=NALL"]
    lines += [f"{i}, {x:.12e}, {y:.12e}" for i, (x, y) in enumerate(mesh.nodes, 1)]
    lines += [f"*ELEMENT, TYPE={'CPS6' if plane == 'stress' else 'CPE6'}, ELSET=EALL"]
    lines += [", ".join(map(str, (i, *row + 1))) for i, row in enumerate(mesh.triangles, 1)]
    owners = dict(
        zip(mesh.triangles[:, 3:].ravel().tolist(), np.ndindex(len(mesh.triangles), 3), strict=True)
    )
    for name in dict.fromkeys(names.values()):
        chains = [chain for chain in mesh.chains if names[chain.name] == name]
        lines += [f"*NSET, NSET={name}"]
        lines += [f"{node + 1}," for node in np.unique(np.concatenate([c.nodes for c in chains]))]
        faces = [owners[node] for chain in chains for node in chain.nodes[1::2].tolist()]
        lines += [f"*SURFACE, NAME={name}, TYPE=ELEMENT", *(f"{e + 1}, S{s + 1}" for e, s in faces)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
