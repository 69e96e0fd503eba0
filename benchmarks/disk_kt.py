"""The eight-hole disk's Kt to 0.1%, by us and by a plain gmsh and scikit-fem script."""

import math

CONVERGED_KT = 2.127
_NOMINAL = 652.23


def ours() -> float:
    import rotorlife

    case = rotorlife.example("disk")
    del case["initiation"]
    return rotorlife.run(case)["kt"]["value"]


def peer() -> float:
    """One uniform mesh that happens to be fine enough, with stock forms and no error estimate."""
    import gmsh
    import numpy as np
    import skfem
    from skfem.helpers import sym_grad
    from skfem.models.elasticity import linear_elasticity, linear_stress

    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    occ, angle = gmsh.model.occ, math.pi / 8
    spoke = occ.addLine(occ.addPoint(60, 0, 0), occ.addPoint(240, 0, 0))
    sector = [
        entity for entity in occ.revolve([(1, spoke)], 0, 0, 0, 0, 0, 1, angle) if entity[0] == 2
    ]
    occ.cut(sector, [(2, occ.addDisk(120, 0, 0, 30, 30))])
    occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMax", 1.5)
    gmsh.option.setNumber("Mesh.ElementOrder", 2)
    gmsh.model.mesh.generate(2)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    triangles = gmsh.model.mesh.getElementsByType(9)[1].reshape(-1, 6) - 1
    gmsh.finalize()
    nodes = coordinates.reshape(-1, 3)[np.argsort(tags), :2]

    mesh = skfem.MeshTri2(nodes.T.copy(), triangles.T.astype(int, order="C"))
    element = skfem.ElementVector(skfem.ElementTriP2())
    basis = skfem.Basis(mesh, element)
    shear = 206_682 / 2.58
    lame = (2 * shear * 0.29 / 0.71, shear)
    spin = 7.82e-9 * (500 * math.pi) ** 2
    stiffness = linear_elasticity(*lame).assemble(basis)
    force = skfem.LinearForm(lambda v, w: spin * (w.x * v).sum(axis=0)).assemble(basis)
    for side in (0, angle):
        normal = np.array([-math.sin(side), math.cos(side)])
        for node in np.flatnonzero(np.abs(normal @ basis.doflocs[:, 0::2]) < 1e-6):
            dofs = 2 * node + np.arange(2)
            stiffness[np.ix_(dofs, dofs)] += 1e14 * np.outer(normal, normal)
    corners = skfem.Basis(mesh, element, quadrature=(np.eye(3)[1:], np.ones(3)))
    stress = linear_stress(*lame)(sym_grad(corners.interpolate(skfem.solve(stiffness, force))))
    return float(np.linalg.eigvalsh(np.moveaxis(stress, (0, 1), (2, 3))).max() / _NOMINAL)
