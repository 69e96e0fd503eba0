"""Bodies that touch, the loads on them, and the path that those loads follow."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fea.errors import ModelError, require_finite
from fea.materials.elastic import Material, Plane
from fea.problem.loads import Load, Pressure, Spin, Traction, angular_speed
from fea.problem.model import Model
from geometry import DovetailJoint, FrettingPad
from geometry.curves import Floats
from geometry.pair import Touch

MAX_TURNING_POINTS = 60
# With no load at all, a body that only its contacts hold has no position.
LEAST_LOAD = 1e-3


@dataclass(frozen=True, eq=False)
class Assembly:
    """The first body presses on the second across `touches`, or alone on a rigid surface.

    Each load follows one of two channels of a `LoadPath`: the second if it is in `secondary`.
    `first_size` is an element size that resolves the contact, where that can be foreseen.
    """

    models: Mapping[str, Model]
    friction: float
    touches: Sequence[Touch] = ()
    secondary: Sequence[Load] = ()
    first_size: float | None = None
    fretted: Sequence[str] = field(default=())

    def __post_init__(self) -> None:
        if not 0 <= self.friction <= 10:
            raise ModelError(f"must lie between 0 and 10, not {self.friction:g}", "friction")
        if not self.touches and not next(iter(self.models.values())).contact_edges:
            raise ModelError("no edge is in contact", "supports")
        object.__setattr__(self, "fretted", tuple(self.fretted or self.models))

    def mixes(self, body: str, channels: Floats) -> Floats:
        """The factor on each of a body's loads, for each row of channel values."""
        second = [any(x is other for other in self.secondary) for x in self.models[body].loads]
        return channels[..., np.array(second, dtype=int)]


@dataclass(frozen=True, eq=False)
class LoadPath:
    """Waypoints (two channels each) from zero load up to the peak, then those of one cycle,
    which ends on that peak again. `cycles` None repeats it until its loop settles."""

    approach: Floats
    cycle: Floats
    cycles: int | None = None

    @classmethod
    def ramp(cls) -> "LoadPath":
        """All the loads rise once, together."""
        return cls(np.ones((1, 2)), np.empty((0, 2)), 0)

    @classmethod
    def reversing(cls, cycles: int | None) -> "LoadPath":
        """The first channel rises and stays; the second then swings between 1 and −1."""
        return cls(np.array([[1.0, 0.0], [1.0, 1.0]]), np.array([[1.0, -1.0], [1.0, 1.0]]), cycles)

    @classmethod
    def following(
        cls,
        turning_points: Floats,
        cycles: int | None,
        *,
        steady: bool = False,
        swing: bool = False,
    ) -> "LoadPath":
        """The first channel follows a block that starts and ends on its peak.

        The second is `steady` throughout, or makes one full `swing` at the peak.
        """
        if len(turning_points) > MAX_TURNING_POINTS + 1:
            raise ModelError(
                f"a block for a contact may have {MAX_TURNING_POINTS} turning points, not "
                f"{len(turning_points) - 1}",
                "history",
            )
        peak, second = float(turning_points[0]), float(steady)
        least = LEAST_LOAD * peak
        levels = np.where(np.abs(turning_points) < least, least, turning_points)[1:]
        cycle = [(level, second) for level in levels]
        if swing:
            cycle = [(peak, 1.0), (peak, -1.0), (peak, 0.0), *cycle]
        return cls(
            np.array([(least, 1.0)] * steady + [(peak, second)]), np.reshape(cycle, (-1, 2)), cycles
        )


@dataclass(frozen=True)
class SideForce(Load):
    """A force along x that acts `arm` above a level edge centred on the y axis: a parabolic
    shear, and a linear traction for its moment."""

    edge: str
    force: float
    arm: float

    def loaded_edge(self, model: Model) -> str:
        return self.edge

    def traction(self, model: Model, points: Floats, normals: Floats) -> Floats:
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
    """Loaded by a speed, with the `airfoil`'s (mass in tonnes, radius), or else by a `pull`.

    `vibration` is a sideways force at the airfoil's centre, or else at the top of the neck.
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
        "disk": Model(joint.pieces["disk"], disk, spin or [Load()], plane=plane),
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
    """`tangential` pushes the pad along +x while `bulk` pulls the specimen's left end, so the
    trailing edge is the left one."""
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


def resting_assembly(model: Model, friction: float, steady: Sequence[Load] = ()) -> Assembly:
    """One body on a rigid surface, or a dovetail root on its die."""
    die = getattr(model.shape, "die", None)
    if die is None:
        return Assembly({"part": model}, friction, secondary=steady)
    normal = -model.section.curves_named("contact")[0].tangent(0.0) @ [[0.0, 1.0], [-1.0, 0.0]]
    models = {"part": model, "die": replace(model, shape=die, loads=[Load()])}
    return Assembly(
        models, friction, [Touch("contact", (normal[0], normal[1]))], steady, fretted=["part"]
    )
