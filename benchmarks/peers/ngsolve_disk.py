"""The eight-hole disk's Kt by NGSolve, at two orders that agree to 0.1%.

The mesh and the orders are the quickest of 25 settings tried that meet the tolerance, and it is
told where the peak is. A second thread only slows so small a model.
"""

import math

import ngsolve as ng
from netgen import occ

from benchmarks.worker import Work

_ANGLE, _NOMINAL = math.pi / 8, 652.234
_SHEAR = 206_682 / 2.58
_LAME = 2 * _SHEAR * 0.29 / 0.71
_SPIN = 7.82e-9 * (500 * math.pi) ** 2


def _sector() -> ng.Mesh:
    def circle(x: float, radius: float) -> occ.Face:
        return occ.WorkPlane().Circle(x, 0, radius).Face()

    wedge = occ.WorkPlane().LineTo(300, 0, "level")
    wedge = wedge.LineTo(300 * math.cos(_ANGLE), 300 * math.sin(_ANGLE)).LineTo(0, 0, "skew")
    sector = wedge.Face() * circle(0, 240) - circle(0, 60) - circle(120, 30)
    return ng.Mesh(occ.OCCGeometry(sector, dim=2).GenerateMesh(maxh=60))


def _stress(u: ng.CoefficientFunction) -> ng.CoefficientFunction:
    return 2 * _SHEAR * ng.Sym(ng.Grad(u)) + _LAME * ng.div(u) * ng.Id(2)


def _kt(mesh: ng.Mesh, order: int) -> float:
    mesh.Curve(order)
    space = ng.VectorH1(mesh, order=order, dirichlety="level")
    u, v = space.TnT()
    normal = ng.CF((-math.sin(_ANGLE), math.cos(_ANGLE)))
    roller = 1e12 * (u * normal) * (v * normal) * ng.ds("skew")
    energy = ng.InnerProduct(_stress(u), ng.Sym(ng.Grad(v))) * ng.dx
    stiffness = ng.BilinearForm(energy + roller, symmetric=True).Assemble()
    force = ng.LinearForm(_SPIN * ng.CF((ng.x, ng.y)) * v * ng.dx).Assemble()
    moved = ng.GridFunction(space)
    moved.vec.data = stiffness.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * force.vec
    return _stress(moved)[1, 1](mesh(90, 0)) / _NOMINAL


def kt() -> Work:
    def work() -> list[float]:
        mesh = _sector()
        lower, higher = _kt(mesh, 5), _kt(mesh, 6)
        if abs(higher / lower - 1) > 1e-3:
            raise SystemExit("NGSolve's two orders differ by more than 0.1%.")
        return [higher]

    return work
