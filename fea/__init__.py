"""Elasticity, contact and plasticity in the plane. Units: N, mm, MPa, tonne, s, radians."""

from fea import _own_geometry  # noqa: F401
from fea.categorization import scan_lines
from fea.contact.assembly import LoadPath, joint_assembly, pad_assembly, resting_assembly
from fea.contact.converge import ContactResult, solve_contact
from fea.elastic import solve
from fea.errors import ConvergenceError, ModelError, SingularityError
from fea.fracture.cracked import CrackedContact, CrackedModel
from fea.limit.bracket import Bracket, limit_load
from fea.limit.mode import collapse_mode
from fea.linearization import linearize
from fea.loads import Blades, Pressure, Pull, RadialTemperature, Spin, Traction
from fea.material import Material
from fea.modal import modes
from fea.model import Model
from fea.peak import Peak, peak_stress
from fea.plastic.path import PlasticPath, elastic_plastic
from fea.plastic.return_map import FlowCurve
from fea.probing import probe
from fea.slipline import slip_line_field
from fea.solution import Solution
from fea.supports import EdgeSupport, PointSupport, RigidContact

__all__ = [
    "Blades",
    "Bracket",
    "ContactResult",
    "ConvergenceError",
    "CrackedContact",
    "CrackedModel",
    "EdgeSupport",
    "FlowCurve",
    "LoadPath",
    "Material",
    "Model",
    "ModelError",
    "Peak",
    "PlasticPath",
    "PointSupport",
    "Pressure",
    "Pull",
    "RadialTemperature",
    "RigidContact",
    "SingularityError",
    "Solution",
    "Spin",
    "Traction",
    "collapse_mode",
    "elastic_plastic",
    "joint_assembly",
    "limit_load",
    "linearize",
    "modes",
    "pad_assembly",
    "peak_stress",
    "probe",
    "resting_assembly",
    "scan_lines",
    "slip_line_field",
    "solve",
    "solve_contact",
]
