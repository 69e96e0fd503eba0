"""The problems of the shapes that have two bodies: the dovetail joint and the fretting pad."""

import math
from dataclasses import dataclass

import numpy as np

from fea.errors import ModelError, require_finite
from fea.materials.elastic import Material, Plane
from fea.problem.assembly import Assembly
from fea.problem.loads import Load, Part, Pressure, Spin, Traction, angular_speed
from fea.problem.model import ContactLoad, Model
from geometry import DovetailJoint, FrettingPad
from geometry.curves import Floats


@dataclass(frozen=True)
class SideForce(Load):
    """A force along x that acts `arm` above a level edge centred on the y axis: a parabolic
    shear, and a linear traction for its moment."""

    edge: str
    force: float
    arm: float

    def loaded_edge(self, model: Part) -> str:
        return self.edge

    def traction(self, model: Part, points: Floats, normals: Floats) -> Floats:
        width = model.section.curves_named(self.edge)[0].length
        across = points[..., 0] / width
        shares = [1.5 * (1 - 4 * across**2), -12 * self.arm / width * across]
        return self.force / (width * model.shape.thickness) * np.stack(shares, axis=-1)


def joint_assembly(
    joint: DovetailJoint,
    disk: Material,
    blade: Material,
    friction: float,
    *,
    rpm: float | None = None,
    airfoil: tuple[float, float] | None = None,
    pull: float | None = None,
    vibration: float | None = None,
    plane: Plane = "stress",
) -> Assembly:
    """A blade root in its disk, loaded by a speed or by a pull.

    Parameters
    ----------
    joint : geometry.DovetailJoint
        The shape.
    disk, blade : Material
        Those of the two bodies, which have these names.
    friction : float
        Coulomb's coefficient.
    rpm : float, optional
        The speed.
    airfoil : (float, float), optional
        With a speed, the airfoil's mass in tonnes and the radius of its centre in mm. It
        pulls with m·r·ω².
    pull : float, optional
        In place of a speed, the force on the neck, in N.
    vibration : float, optional
        A sideways force in N on the second channel, at the airfoil's centre or else the top
        of the neck. It needs the `whole` joint.
    plane : {"stress", "strain"}
        Plane stress for a thin part, or plane strain for a thick one.

    Returns
    -------
    Assembly
    """
    if (rpm is None) == (pull is None):
        raise ModelError("a joint takes a speed or a pull, and not both", "loads")
    if vibration is not None and not joint.whole:
        raise ModelError("a sideways load needs the whole sector to be modelled", "vibration")
    mass, radius = airfoil or (0.0, joint.top)
    if airfoil and (rpm is None or radius < joint.top):
        raise ModelError(
            f"needs a speed, and a centre beyond the neck's top, {joint.top:g}", "airfoil"
        )
    force = pull if pull is not None else mass * radius * angular_speed(rpm or 0.0) ** 2
    require_finite("loads", force, vibration or 0.0)
    if not (rpm or force) > 0:
        raise ModelError("the parts never touch: nothing pulls the blade onto its flanks", "loads")
    spin = [Spin(rpm)] if rpm else []
    sideways = [SideForce("top", vibration, radius - joint.top)] if vibration else []
    tension = Pressure("top", -force / (joint.neck_width * joint.thickness))
    models = {
        "blade": Model(joint.pieces["blade"], blade, [tension, *spin, *sideways], plane=plane),
        "disk": Model(joint.pieces["disk"], disk, spin or [ContactLoad()], plane=plane),
    }
    return Assembly(models, friction, joint.touches, sideways, joint.flat_length / 100)


def pad_assembly(
    shape: FrettingPad,
    specimen: Material,
    pad: Material,
    friction: float,
    *,
    normal: float,
    tangential: float = 0.0,
    bulk: float = 0.0,
    plane: Plane = "stress",
) -> Assembly:
    """A fretting pad pressed on a flat specimen.

    Parameters
    ----------
    shape : geometry.FrettingPad
        The shape.
    specimen, pad : Material
        Those of the two bodies, which have these names.
    friction : float
        Coulomb's coefficient.
    normal : float
        The force that presses them together, in N.
    tangential : float
        The force on the pad along +x, in N, on the second channel.
    bulk : float
        The tension on the specimen's left end, in MPa, on the second channel. So the
        trailing edge is the left one.
    plane : {"stress", "strain"}
        Plane stress for a thin part, or plane strain for a thick one.

    Returns
    -------
    Assembly
    """
    require_finite("loads", normal, tangential, bulk)
    if normal <= 0:
        raise ModelError(
            "the parts never touch: the normal load must press them together", "normal"
        )
    if tangential and abs(tangential) >= friction * normal >= 0:
        raise ModelError(
            f"{abs(tangential):g} N is not below μP, {friction * normal:g} N: the pad slides away",
            "tangential",
        )
    top_area = 2 * shape.pad_half_width * shape.thickness
    push, tension = Traction("top", (tangential / top_area, 0.0)), Pressure("pulled_end", -bulk)
    models = {
        "pad": Model(
            shape.pieces["pad"], pad, [Pressure("top", normal / top_area), push], plane=plane
        ),
        "specimen": Model(shape.pieces["specimen"], specimen, [tension], plane=plane),
    }
    compliance = sum(1 / model.law.E for model in models.values())
    hertz = math.sqrt(4 * normal / shape.thickness * shape.pad_radius * compliance / math.pi)
    # A flat spreads the load, and leaves less of the rounded edges in touch.
    beyond_flat = hertz * (hertz / (hertz + shape.flat_half_width)) ** (1 / 3)
    return Assembly(
        models, friction, shape.touches, [push, tension], beyond_flat / 10, ["specimen"]
    )
