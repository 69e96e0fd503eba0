"""The eight-hole disk: its Kt from the case, and one elastic solve of a given size."""

import math

import numpy as np

import fea
import geometry
import rotorlife
from benchmarks.calculix import body_cards, node_set, run_deck
from benchmarks.measure import Measured
from benchmarks.mesh_file import by_ngsolve
from benchmarks.worker import Work
from geometry.sizing import SizeField

_DISK = geometry.HoledDisk(60, 240, 20, [geometry.HoleRing(8, 60, 120)])
_MODEL = fea.Model(_DISK, fea.Material(206_682, 0.29, density=7.82e-9), [fea.Spin(15_000)])


def kt(tolerance: float = 1e-3) -> Work:
    case = rotorlife.example("disk") | {"kt": {"tolerance": tolerance}}
    del case["initiation"]

    def work() -> list[float]:
        found = rotorlife.run(case)["kt"]
        return [found["value"], found["meshes"][-1]["unknowns"]]

    return work


def _mesh(unknowns: int) -> tuple[geometry.Mesh, int]:
    """A uniform mesh, and its node at the outer radius on the x axis."""
    size = math.sqrt(_DISK.section.region.area / (unknowns / 4.05) / (math.sqrt(3) / 4))
    mesh = geometry.make_mesh(_DISK, SizeField(np.zeros((1, 2)), np.array([size]), size))
    return mesh, int(mesh.nodes[:, 0].argmax())


def elastic(unknowns: int) -> Work:
    """From the mesh to displacements and nodal stresses. The answer is the rim's growth."""
    mesh, rim = _mesh(unknowns)
    return lambda: [fea.solve(_MODEL, mesh).displacement[rim, 0], mesh.nodes.size]


def elastic_by_ngsolve(unknowns: int) -> Measured:
    return by_ngsolve("elastic", _mesh(unknowns)[0])


def elastic_peer(unknowns: int) -> Measured:
    mesh, rim = _mesh(unknowns)
    cards = [*body_cards(_MODEL, mesh, "DISK"), "*DENSITY", "7.82e-9", *node_set("RIM", [rim + 1])]
    cards += ["*STEP", "*STATIC", "*DLOAD", f"DISK,CENTRIF,{(500 * math.pi) ** 2},0,0,0,0,0,1"]
    cards += ["*NODE PRINT,NSET=RIM", "U", "*EL FILE", "S,NOE", "*END STEP"]
    return run_deck(cards, lambda rows: [rows[0, 1]], repeats=3)
