"""Plane elasticity, and what is read off a field. Units: N, mm, MPa, tonne, s, radians."""

from fea.elastic import solve
from fea.errors import ConvergenceError, ModelError, SingularityError
from fea.loads import Blades, Pressure, Pull, RadialTemperature, Spin, Traction
from fea.material import Material
from fea.model import Model
from fea.peak import Peak, peak_stress
from fea.probing import probe
from fea.solution import Solution
from fea.supports import EdgeSupport, PointSupport

__all__ = [
    "Blades",
    "ConvergenceError",
    "EdgeSupport",
    "Material",
    "Model",
    "ModelError",
    "Peak",
    "PointSupport",
    "Pressure",
    "Pull",
    "RadialTemperature",
    "SingularityError",
    "Solution",
    "Spin",
    "Traction",
    "peak_stress",
    "probe",
    "solve",
]
