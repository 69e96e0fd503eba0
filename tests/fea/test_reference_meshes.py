"""The stored meshes are read with meshio and solved with scikit-fem's own forms, as a second
route to our numbers."""

import math
from pathlib import Path

import meshio
import numpy as np
import pytest
import skfem
from skfem.models.elasticity import linear_elasticity

import fea
from tests.parts import D1, STEEL

FOLDER = Path(__file__).parents[2] / "meshes"


def read(name):
    file = meshio.read(FOLDER / f"{name}.msh", file_format="gmsh")
    mesh = skfem.MeshTri2(file.points[:, :2].T.copy(), file.cells_dict["triangle6"].T.copy())
    return file, skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()))


@pytest.mark.parametrize(
    ("name", "area", "edge"),
    [
        ("disk", math.pi * (240**2 - 60**2 - 8 * 30**2) / 16, "holes_0"),
        ("plate", 50 * 150 - 25 * math.pi, "hole"),
    ],
)
def test_area_and_names(name, area, edge):
    file, basis = read(name)
    assert basis.dx.sum() == pytest.approx(area, rel=1e-6)
    assert edge in file.field_data


def test_stock_forms_on_the_stored_disk_give_our_displacements():
    _, basis = read("disk")
    shear = STEEL.E / (2 * (1 + STEEL.nu))
    stiffness = linear_elasticity(2 * shear * STEEL.nu / (1 - STEEL.nu), shear).assemble(basis)
    spin = STEEL.density * (15_000 * math.tau / 60) ** 2
    force = skfem.LinearForm(lambda v, w: spin * (w.x * v).sum(axis=0)).assemble(basis)
    points = basis.doflocs[:, 0::2].T
    for angle in (0, math.pi / 8):
        normal = np.array([-math.sin(angle), math.cos(angle)])
        for node in np.flatnonzero(np.abs(points @ normal) < 1e-6):
            dofs = 2 * node + np.arange(2)
            stiffness[np.ix_(dofs, dofs)] += 1e14 * np.outer(normal, normal)
    theirs = skfem.solve(stiffness, force).reshape(-1, 2)
    ours = fea.peak_stress(fea.Model(D1, STEEL, [fea.Spin(15_000)])).solution.displacement_at(
        points
    )
    assert np.abs(ours - theirs).max() < 3e-4 * np.abs(theirs).max()
