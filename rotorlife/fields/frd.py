"""CalculiX's results, in the text form of .frd."""

import re
from pathlib import Path

import numpy as np

from rotorlife.fields.field import LARGEST_MEGABYTES, ForeignField
from rotorlife.textfile import read_bytes, read_text

# For each type of element, what meshio calls its corners, and their number.
_SOLIDS = {1: ("hexahedron", 8), 2: ("wedge", 6), 3: ("tetra", 4)}
_KINDS = _SOLIDS | {kind + 3: shape for kind, shape in _SOLIDS.items()}
_KINDS |= {7: ("triangle", 3), 8: ("triangle6", 6), 9: ("quad", 4), 10: ("quad8", 8)}
_KINDS |= {11: ("line", 2), 12: ("line", 2)}
_REAL = re.compile(r"-?\d\.\d+E[-+]\d{2,3}?(?=-|\s|$|\d\.)|NaN|-?Inf\w*", re.I)


def _blocks(text: str, heading: str) -> list[list[str]]:
    starts = [match.end() for match in re.finditer(rf"(?m)^{heading}.*$", text)]
    return [text[start : text.find("\n -3", start)].split("\n") for start in starts]


def _rows(lines: list[str], count: int) -> dict[int, list[float]]:
    """Values run into each other, and their exponents are longer on Windows."""
    rows = {}
    for line in lines:
        if line.startswith(" -1"):
            width = 13 if line[8:13].strip().isdecimal() else 8
            rows[int(line[3:width])] = values = [float(x) for x in _REAL.findall(line[width:])]
            if len(values) != count:
                raise ValueError(f"expected {count} numbers in the line {line[:90]!r}")
    return rows


def read_frd(path: Path, step: int | None) -> ForeignField:
    if b"\0" in read_bytes(path, LARGEST_MEGABYTES):
        raise ValueError("it is binary: ask for *NODE FILE and *EL FILE, which write text")
    text = read_text(path, LARGEST_MEGABYTES, any_code_page=True)
    nodes, elements, stresses = (_blocks(text, x) for x in (" +2C", " +3C", r" -4 +STRESS\b"))
    if not (nodes and elements and text.rstrip().endswith("9999")):
        raise ValueError("this is not a whole .frd file")
    if not stresses:
        raise ValueError("it holds no stresses: ask for S under *EL FILE")
    if (step is None and len(stresses) > 1) or not 1 <= (step or 1) <= len(stresses):
        raise ValueError(
            f"it holds {len(stresses)} stress results: choose a `step`, counted from 1"
        )
    points, stress = _rows(nodes[0], 3), _rows(stresses[(step or 1) - 1], 6)
    if not stress or stress.keys() - points.keys():
        raise ValueError("its stresses are not at its nodes")
    index = {number: place for place, number in enumerate(stress)}
    cells: dict[str, list[list[int]]] = {}
    for record in "\n".join(elements[0]).split("\n -1")[1:]:
        try:
            head, *rest = record.split("\n -2")
            name, count = _KINDS[int(head.split()[1])]
            numbers = [int(number) for number in " ".join(rest).split()[:count]]
            if all(numbers[i] in index for i in range(count)):
                cells.setdefault(name, []).append([index[number] for number in numbers])
        except LookupError:
            raise ValueError(f"an element is damaged: {record[:60]!r}") from None
    return ForeignField(
        np.array([points[number] for number in stress]),
        [(name, np.array(rows)) for name, rows in cells.items()],
        np.array(list(stress.values())),
    )
