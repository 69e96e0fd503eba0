"""Known shapes, and other programs' ways of writing them."""

import math
from contextlib import contextmanager

import numpy as np

from geometry import Hole, Outline, Vertex
from geometry.curves import Line, distance
from geometry.gmsh_session import scratch_model
from geometry.section import rotation

STEEL = {"E": 200_000, "nu": 0.3}
BAR_MESH = """*NODE
1, 0, 0
2, 10, 0
3, 20, 0
4, 0, 10
5, 10, 10
6, 20, 10
*ELEMENT, TYPE=CPS4, ELSET=A
1, 1, 2, 5, 4
*ELEMENT, TYPE=CPS4, ELSET=B
2, 2, 3, 6, 5
*NSET, NSET=left
1, 4
*NSET, NSET=right
3, 6
"""
BAR_PHYSICS = """*MATERIAL, NAME=STEEL
*ELASTIC
200000, 0.3
*SOLID SECTION, ELSET=A, MATERIAL=STEEL
1
*SOLID SECTION, ELSET=B, MATERIAL=STEEL
1
"""


def pulled_bar(path, **geometry):
    """20 × 10 mm at 100 MPa. By Hooke's law its tip moves 0.01 mm, or 0.0091 in plane strain."""
    return {
        "material": STEEL,
        "geometry": {"kind": "file", "path": path, "thickness": 1, **geometry},
        "support": {"edges": {"left": "x"}, "points": [{"at": [0, 0], "fix": "y"}]},
        "load": {"pressure": {"right": -100}},
        "probe": {"web": [2, 5], "tip": [20, 0]},
    }


def stepped_plate(random, far=0.0, turned=False):
    """A shoulder with a fillet and a hole, about `far` from the origin."""
    width, step, radius = random.uniform(30, 50), random.uniform(8, 14), random.uniform(2, 6)
    matrix = rotation(random.uniform(0, math.tau) * turned)
    shift = far * random.uniform(0.5, 1, 2)

    def at(x, y):
        return tuple((matrix @ [x, y] + shift).tolist())

    points = [
        Vertex(at(0, 0), "base"),
        Vertex(at(width, 0), "side"),
        Vertex(at(width, 30), "shoulder"),
        Vertex(at(width - step, 30), "shoulder", fillet=radius),
        Vertex(at(width - step, 70), "end"),
        Vertex(at(0, 70), "axis"),
    ]
    return Outline(points, 1, [Hole(at(width / 2, 12), random.uniform(1.5, 4), "hole")])


def largest_miss(found, true):
    """The farthest that either section's edge is from the other's edge of that name."""
    return max(
        np.min(
            [distance(c, curve.point(np.linspace(0, 1, 9))) for c in b.curves_named(name)], 0
        ).max()
        for a, b in ((found, true), (true, found))
        for name in true.edges
        for curve in a.curves_named(name)
    )


@contextmanager
def gmsh_with(**options):
    with scratch_model() as gmsh:
        before = {key: gmsh.option.getNumber(f"Mesh.{key}") for key in options}
        for key, value in options.items():
            gmsh.option.setNumber(f"Mesh.{key}", value)
        try:
            yield gmsh
        finally:
            for key, value in before.items():
                gmsh.option.setNumber(f"Mesh.{key}", value)


def add_face(gmsh, section):
    """The face's tag, and the tags of each edge's curves."""
    occ, loops, edges = gmsh.model.occ, [], {}
    for loop in section.region.loops:
        curves = [
            curve.part(i / count, (i + 1) / count)
            for curve in loop
            for count in [math.ceil(abs(getattr(curve, "sweep", 1)) / 2.5)]
            for i in range(count)
        ]
        points, tags = [occ.addPoint(*curve.start, 0) for curve in curves], []
        for curve, a, b in zip(curves, points, [*points[1:], points[0]], strict=True):
            if isinstance(curve, Line):
                tags.append(occ.addLine(a, b))
            else:
                center = occ.addPoint(*curve.center, 0)
                tags.append(occ.addCircleArc(a, center, b))
                occ.remove([(0, center)])
            edges.setdefault(curve.name, []).append(tags[-1])
        # OpenCASCADE wants holes to turn as the outline does.
        loops.append(occ.addCurveLoop(tags))
    face = occ.addPlaneSurface(loops)
    occ.synchronize()
    return face, edges


def write_mesh(section, path, *, reverse=False, partitions=0, **options):
    with gmsh_with(**{"MeshSizeMax": 8, "MeshSizeFromCurvature": 24} | options) as gmsh:
        face, edges = add_face(gmsh, section)
        for name, tags in edges.items():
            gmsh.model.addPhysicalGroup(1, [-tag if reverse else tag for tag in tags], name=name)
        gmsh.model.addPhysicalGroup(2, [face], name="part")
        gmsh.model.mesh.generate(2)
        if partitions:
            gmsh.model.mesh.partition(partitions)
        gmsh.write(str(path))
    return path


ROUNDINGS = {
    "single precision": lambda x: f"{np.float32(x):.9g}",
    "single precision, in full": lambda x: repr(float(np.float32(x))),
    "six digits": lambda x: f"{x:.5e}",
    "seven digits": lambda x: f"{x:.7g}",
    "four decimals": lambda x: f"{x:.4f}",
}


def round_nodes(path, rounding):
    """Rewrite the coordinates of a deck that gmsh wrote."""
    head, _, rest = path.read_text().partition("*NODE\n")
    nodes, star, tail = rest.partition("*")
    rows = [line.split(",") for line in nodes.splitlines()]
    lines = [", ".join([row[0], *(ROUNDINGS[rounding](float(x)) for x in row[1:])]) for row in rows]
    path.write_text(head + "*NODE\n" + "\n".join(lines) + "\n" + star + tail)
    return path
