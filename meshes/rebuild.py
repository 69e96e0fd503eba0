"""Rebuild the reference meshes from the shipped examples: `make meshes`.

Each is the example's coarse mesh at half its element size, in Gmsh 2.2 text format, with a
physical group for every edge.
"""

from pathlib import Path

import meshio
import numpy as np

import rotorlife
from geometry import Mesh, make_mesh
from geometry.sizing import feature_sizes
from rotorlife.shapes import parse_shape

EXAMPLES = ("disk", "plate", "slot-r1.7")


def reference_mesh(example: str) -> Mesh:
    shape = parse_shape(rotorlife.example(example)["geometry"]).build()
    return make_mesh(shape, feature_sizes(shape.section.region, np.empty((0, 2))).scaled(0.5))


def write(mesh: Mesh, path: Path) -> None:
    names = list(dict.fromkeys(chain.name for chain in mesh.chains))
    lines = np.vstack([chain.nodes[chain.edges[:, [0, 2, 1]]] for chain in mesh.chains])
    line_groups = np.concatenate(
        [np.full(len(chain.edges), names.index(chain.name) + 1) for chain in mesh.chains]
    )
    body = len(names) + 1
    groups = [line_groups, np.full(len(mesh.triangles), body)]
    field_data = {name: [tag, 1] for tag, name in enumerate(names, 1)} | {"body": [body, 2]}
    meshio.Mesh(
        np.column_stack([mesh.nodes, np.zeros(len(mesh.nodes))]),
        [("line3", lines), ("triangle6", mesh.triangles)],
        cell_data={"gmsh:physical": groups, "gmsh:geometrical": groups},
        field_data=field_data,
    ).write(path, file_format="gmsh22", binary=False, float_fmt=".12g")


if __name__ == "__main__":
    for name in EXAMPLES:
        write(reference_mesh(name), Path(__file__).with_name(f"{name}.msh"))
