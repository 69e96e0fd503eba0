"""A stress tensor from a VTU file."""

import contextlib
import io
import re
from pathlib import Path

import numpy as np

from rotorlife.errors import suggestion
from rotorlife.fields.field import LARGEST_MEGABYTES, ForeignField
from rotorlife.textfile import read_bytes

# Where xx, yy, zz, xy, yz and zx stand among an array's components; −1 is a zero.
_ORDERS = {3: [0, 1, -1, 2, -1, -1], 6: [0, 1, 2, 3, 4, 5], 9: [0, 4, 8, 1, 5, 2]}
_USUAL_NAME = re.compile(r"s|.*stress.*|sigma.*|cauchy.*", re.I)
_DERIVED = re.compile(r"princ|dev|mises|back|error|dir", re.I)
_COMPONENTS = ({"x"}, {"y"}, {"z"}, {"x", "y"}, {"y", "z"}, {"x", "z"})


def read_vtu(path: Path, array: str | None) -> ForeignField:
    import meshio

    data = read_bytes(path, LARGEST_MEGABYTES)
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            mesh = meshio.vtu.read(path)
        in_cells = {name: np.concatenate(parts) for name, parts in mesh.cell_data.items()}
        arrays = {n: v.reshape(len(v), -1) for n, v in (in_cells | mesh.point_data).items()}
    except (Exception, SystemExit) as error:  # meshio fails in many ways
        raise ValueError(f"this is not a whole VTU file ({type(error).__name__})") from None
    tensors = [name for name, values in arrays.items() if values.shape[1] in (3, 4, 6, 9)]
    found = [n for n in tensors if (n == array if array else _USUAL_NAME.fullmatch(n))]
    found = found if array else [n for n in found if not _DERIVED.search(n)]
    if len(found) != 1:
        hint = suggestion(array or "", tensors) if tensors else "it holds no tensor"
        raise ValueError(f"name the stress tensor with `array`; {hint}")
    values = np.pad(arrays[found[0]].astype(float), ((0, 0), (0, 1)))
    order = _ORDERS.get(values.shape[1] - 1)
    if named := _named_order(data, found[0]):
        order = named
    elif values.shape[1] == 4 and "princ" in found[0].lower():
        order = [0, 1, 2, -1, -1, -1]
    elif order is None:  # a full 2 × 2 tensor, or xx, yy, zz, xy
        full = np.allclose(values[:, 1], values[:, 2]) and np.any(values[:, 3])
        order = [0, 3, -1, 1, -1, -1] if full else [0, 1, 2, 3, -1, -1]
    points = np.pad(mesh.points.astype(float), ((0, 0), (0, 3 - mesh.points.shape[1])))
    cells = [(block.type, np.asarray(block.data)) for block in mesh.cells]
    return ForeignField(points, cells, values[:, order], found[0] in mesh.point_data)


def _named_order(data: bytes, array: str) -> list[int] | None:
    """From an array's ComponentName attributes, such as S12 or XY, if it has them."""
    name = re.escape(array.encode())
    tag = re.search(rb'<DataArray[^>]*\sName="%s"[^>]*>' % name, data)
    places: dict[int, int] = {}
    for place, label in re.findall(rb'ComponentName(\d)="([^"]*)"', tag[0] if tag else b""):
        axes = label.decode(errors="replace").lower().translate(str.maketrans("123", "xyz"))[-2:]
        if len(axes) < 2 or set(axes) not in _COMPONENTS:
            return None
        places[_COMPONENTS.index(set(axes))] = int(place)
    return [places.get(component, -1) for component in range(6)] if places else None
