"""Parametric shapes as named lines and arcs, and their meshes. Lengths in mm, angles in radians."""

from geometry.blade import Blade
from geometry.crack import Crack
from geometry.disk import HoledDisk, HoleRing
from geometry.errors import GeometryError, MesherUnavailableError, MeshingError
from geometry.imported import ImportedShape
from geometry.joint import DovetailJoint
from geometry.mesh import Mesh
from geometry.meshing import make_mesh
from geometry.outline import Hole, Outline, Vertex
from geometry.pad import FrettingPad
from geometry.root import DovetailRoot
from geometry.section import Shape
from geometry.slot import DovetailSlot

__all__ = [
    "Blade",
    "Crack",
    "DovetailJoint",
    "DovetailRoot",
    "DovetailSlot",
    "FrettingPad",
    "GeometryError",
    "Hole",
    "HoleRing",
    "HoledDisk",
    "ImportedShape",
    "Mesh",
    "MesherUnavailableError",
    "MeshingError",
    "Outline",
    "Shape",
    "Vertex",
    "make_mesh",
]
