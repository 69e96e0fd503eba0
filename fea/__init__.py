"""Elasticity, contact and plasticity in the plane. Units: N, mm, MPa, tonne, s, radians."""

from fea import _own_geometry  # noqa: F401
from fea.convergence.contact import ContactResult, solve_contact
from fea.errors import ConvergenceError, ModelError, SingularityError
from fea.fracture.cracked import CrackedContact, CrackedModel
from fea.limit.bracket import Bracket, limit_load
from fea.limit.mode import collapse_mode
from fea.limit.slipline import slip_line_field
from fea.materials.elastic import Material
from fea.materials.plastic import FlowCurve
from fea.problem.assembly import resting_assembly
from fea.problem.joints import joint_assembly, pad_assembly
from fea.problem.loads import Blades, Pressure, Pull, RadialTemperature, Spin, Traction
from fea.problem.model import Model
from fea.problem.path import LoadPath
from fea.problem.supports import EdgeSupport, PointSupport, RigidContact
from fea.quantities.categorization import scan_lines
from fea.quantities.linearization import linearize
from fea.quantities.modal import modes
from fea.quantities.peak import Peak, peak_stress
from fea.quantities.probing import probe
from fea.solver.elastic import solve
from fea.solver.incremental import PlasticPath, elastic_plastic
from fea.solver.solution import Solution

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
