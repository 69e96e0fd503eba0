"""NGSolve on a mesh of ours: a large elastic solve, and a perfectly plastic path.

Both run on two threads, which is quicker than one, with the sparse Cholesky solver that
NGSolve ships. The mesh is read before the clock starts.
"""

import math

import ngsolve as ng
import numpy as np
from netgen import meshing

from benchmarks.worker import Work

_PENALTY = 1e10  # MPa/mm, for an edge that slides along its own direction


def _mesh(path: str) -> ng.Mesh:
    """The file has `nodes`, six-node `triangles`, and the nodes of each edge as `edge NAME`."""
    arrays, mesh = np.load(path), meshing.Mesh(dim=2)
    mesh.AddPoints(np.pad(arrays["nodes"], ((0, 0), (0, 1))))
    points, face = meshing.PointId, mesh.AddRegion("part", dim=2)
    for triangle in arrays["triangles"][:, [0, 1, 2, 4, 5, 3]].tolist():
        mesh.Add(meshing.Element2D(face, [points(n + 1) for n in triangle]))
    for key in (key for key in arrays if key.startswith("edge ")):
        index = mesh.AddRegion(key.removeprefix("edge ").strip("()").replace(" ", "_"), dim=1)
        for side in arrays[key][:, [0, 2, 1]].tolist():
            mesh.Add(meshing.Element1D([points(n + 1) for n in side], index=index))
    return ng.Mesh(mesh)


def _sliding(
    u: ng.CoefficientFunction, v: ng.CoefficientFunction, edge: str
) -> ng.comp.SumOfIntegrals:
    normal = ng.specialcf.normal(2)
    return _PENALTY * (u * normal) * (v * normal) * ng.ds(edge)


def elastic(path: str) -> Work:
    """The spinning eight-hole disk, to displacements and nodal stresses."""
    mesh, shear, spin = _mesh(path), 206_682 / 2.58, 7.82e-9 * (500 * math.pi) ** 2
    ng.SetNumThreads(2)

    def stress(u: ng.CoefficientFunction) -> ng.CoefficientFunction:
        return 2 * shear * (ng.Sym(ng.Grad(u)) + 0.29 / 0.71 * ng.div(u) * ng.Id(2))

    def work() -> list[float]:
        with ng.TaskManager():
            space = ng.VectorH1(mesh, order=2, dirichlety="first_cut")
            u, v = space.TnT()
            energy = ng.InnerProduct(stress(u), ng.Sym(ng.Grad(v))).Compile() * ng.dx
            stiffness = ng.BilinearForm(energy + _sliding(u, v, "second_cut"), symmetric=True)
            force = ng.LinearForm(spin * ng.CF((ng.x, ng.y)) * v * ng.dx).Assemble()
            inverse = stiffness.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
            moved = ng.GridFunction(space)
            moved.vec.data = inverse * force.vec
            nodal = ng.GridFunction(ng.H1(mesh, order=2, dim=3))
            found = stress(moved)
            nodal.Set(ng.CF((found[0, 0], found[1, 1], found[0, 1])).Compile(), dual=True)
        return [moved(mesh(240, 0))[0]]

    return work


class _Plastic:
    """Von Mises in plane strain, by the radial return with its consistent tangent.

    Deviators have the components xx, yy, zz and √2·xy. The return is done on arrays of the
    integration points, which is quicker than NGSolve's symbolic linearization.
    """

    shear, bulk, radius = 207_000 / 2.6, 207_000 / 1.2, 784 * math.sqrt(2 / 3)

    def __init__(self, mesh: ng.Mesh) -> None:
        self.space = ng.VectorH1(mesh, order=2, dirichletx="first_cut|pulled", dirichlety="pulled")
        self.moved, points = (
            ng.GridFunction(self.space),
            ng.comp.IntegrationRuleSpace(mesh, order=1),
        )
        self._strain, self._stress, self._normal = (ng.GridFunction(points**4) for _ in range(3))
        self._secant = ng.GridFunction(points)
        (u, v), dx = self.space.TnT(), ng.dx(intrules=points.GetIntegrationRules())
        linear = self.bulk * ng.div(u) * ng.div(v) * dx + _sliding(u, v, "contact")
        self._linear = ng.BilinearForm(linear, symmetric=True).Assemble()
        du, dv = self._deviator(u), self._deviator(v)
        tangent = self._secant * (du * dv - (self._normal * du) * (self._normal * dv))
        self.tangent = ng.BilinearForm(tangent.Compile() * dx + linear, symmetric=True)
        self._internal = ng.LinearForm((self._stress * dv).Compile() * dx)
        self._to_strain = self._deviator(self.moved).Compile()
        self.plastic = self.trial = np.zeros((4, points.ndof))

    @staticmethod
    def _deviator(u: ng.CoefficientFunction) -> ng.CoefficientFunction:
        grad, third = ng.Grad(u), ng.Trace(ng.Grad(u)) / 3
        shear = (grad[0, 1] + grad[1, 0]) / math.sqrt(2)
        return ng.CF((grad[0, 0] - third, grad[1, 1] - third, -third, shear))

    def forces(self) -> np.ndarray:
        """The internal forces at the present displacement. It also sets the tangent's fields."""
        self._strain.Interpolate(self._to_strain)
        strain = self._strain.vec.FV().NumPy().reshape(4, -1)
        stress = 2 * self.shear * (strain - self.plastic)
        size = np.linalg.norm(stress, axis=0) + 1e-30
        share = np.minimum(self.radius / size, 1.0)
        self.trial = strain - share * stress / (2 * self.shear)
        self._stress.vec.FV().NumPy()[:] = (share * stress).ravel()
        self._normal.vec.FV().NumPy()[:] = ((share < 1) * (1 - 1e-7) * stress / size).ravel()
        self._secant.vec.FV().NumPy()[:] = 2 * self.shear * share
        total = self._internal.Assemble().vec
        total.data += self._linear.mat * self.moved.vec
        return total.FV().NumPy().copy()


def incremental(path: str, travels: list[float]) -> Work:
    """The dovetail root through our own steps. The answer is its last pull on half its neck."""
    mesh = _mesh(path)
    ng.SetNumThreads(2)

    def work() -> list[float]:
        with ng.TaskManager():
            return [_last_pull(mesh, travels)]

    return work


def _dot(one: np.ndarray, other: np.ndarray) -> float:
    """Without BLAS, whose threads would take the cores from NGSolve's."""
    return float(np.sum(one * other))


def _last_pull(mesh: ng.Mesh, travels: list[float]) -> float:
    body = _Plastic(mesh)
    body.moved.Set(ng.CF((0, 1)), definedon=mesh.Boundaries("pulled"))
    moved, free = body.moved.vec.FV().NumPy(), np.array(body.space.FreeDofs())
    lift, residual = moved.copy(), body.moved.vec.CreateVector()
    moved[:] = 0.0
    body.forces()
    inverse = body.tangent.Assemble().mat.Inverse(body.space.FreeDofs(), inverse="sparsecholesky")

    def solved(forces: np.ndarray) -> np.ndarray:
        residual.FV().NumPy()[:] = -forces
        return (inverse * residual).Evaluate().FV().NumPy().copy()

    # The first step starts from the elastic solution, and each later one from the step before.
    residual.FV().NumPy()[:] = lift
    rate = lift + solved((body.tangent.mat * residual).Evaluate().FV().NumPy().copy())
    for step in np.diff(travels):
        start = moved.copy()
        moved += step * rate
        forces = body.forces()
        while _dot(forces[free], forces[free]) > 1e-12 * _dot(forces, forces):
            body.tangent.Assemble()
            inverse.Update()
            change, base, share = solved(forces), moved.copy(), 1.0
            slope = -_dot(forces, change)
            while True:  # a line search on the step's energy
                moved[:] = base + share * change
                forces = body.forces()
                if _dot(forces, change) < 0.3 * slope:
                    break
                share *= max(0.1, slope / (slope + _dot(forces, change)))
        body.plastic, rate = body.trial, (moved - start) / step
    return _dot(forces, lift)
