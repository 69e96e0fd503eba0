"""The fields that an analysis hands over to be drawn and exported."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

import fea
from fea.convergence.singular import SingularPoint
from fea.tensors import largest_principal, von_mises
from geometry import Mesh
from geometry.curves import Floats, Line, Point


@dataclass(frozen=True, eq=False)
class MeshData:
    """Named arrays for a VTU file."""

    mesh: Mesh
    at_nodes: dict[str, Floats]
    in_elements: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class StressField:
    """A solution to draw and export. `singular` points stay off the colour scale.

    `beside` are the solutions of the bodies that it touches. `when` is for a caption.
    """

    solution: fea.Solution
    marks: Mapping[str, Point]
    singular: Sequence[SingularPoint] = ()
    lines: Sequence[Line] = ()
    beside: Sequence[fea.Solution] = ()
    when: str = "under the loads of [load]"
    kind: str = "Elastic"

    def mesh_data(self) -> MeshData:
        solutions = [self.solution, *self.beside]
        stress = np.vstack(
            [np.column_stack([s.stress[:, :3], s.out_of_plane_stress]) for s in solutions]
        )
        xx, yy, xy, zz = stress.T
        arrays = {
            "displacement": np.vstack([s.displacement for s in solutions]),
            # ParaView's order for a symmetric tensor: xx, yy, zz, xy, yz, xz.
            "stress": np.column_stack([xx, yy, zz, xy, 0 * xy, 0 * xy]),
            "max_principal": np.concatenate([largest_principal(s.stress) for s in solutions]),
            "von_mises": von_mises(stress, zz),
        }
        if np.any(self.solution.temperature != self.solution.model.reference_temperature):
            arrays["temperature"] = np.concatenate([s.temperature for s in solutions])
        return MeshData(joined([s.mesh for s in solutions]), arrays)


def joined(meshes: Sequence[Mesh]) -> Mesh:
    """Several bodies' meshes as one, for a file."""
    firsts = np.cumsum([0, *(len(mesh.nodes) for mesh in meshes)])
    triangles = np.vstack([mesh.triangles + n for mesh, n in zip(meshes, firsts, strict=False)])
    return Mesh(np.vstack([mesh.nodes for mesh in meshes]), triangles, ())
