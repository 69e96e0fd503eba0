"""Seeded families of shapes and loads, for checking the error estimate."""

import math

import numpy as np

import fea
from geometry import Blade, DovetailSlot, GeometryError, Hole, HoledDisk, HoleRing, Outline, Vertex
from tests.parts import QUARTER, STEEL


def mirrored_disk(rng):
    count = int(rng.integers(2, 25))
    rings = [HoleRing(count, rng.uniform(4, 70), rng.uniform(70, 220))]
    if rng.random() < 0.6:
        rings.append(HoleRing(count, rng.uniform(4, 40), rng.uniform(70, 220), math.pi / count))
    disk = HoledDisk(rng.uniform(10, 90), 240, 20, rings)
    loads = [fea.Spin(12_000)]
    if rng.random() < 0.5:
        loads += [fea.Blades(40, 2e-4, 300, 12_000), fea.RadialTemperature([(0, 20), (240, 200)])]
    return fea.Model(disk, STEEL, loads, plane=rng.choice(["stress", "strain"])), {}


def cyclic_disk(rng):
    count = int(rng.integers(3, 13))
    rings = [
        HoleRing(count, rng.uniform(15, 60), rng.uniform(90, 200), rng.uniform(0, 1))
        for _ in range(2)
    ]
    return fea.Model(HoledDisk(rng.choice([0, 50]), 240, 20, rings), STEEL, [fea.Spin(9000)]), {}


def slot(rng):
    two_radii = rng.random() < 0.5
    shape = DovetailSlot(
        width=rng.uniform(24, 45),
        height=rng.uniform(20, 40),
        thickness=10,
        mouth_width=8,
        depth=rng.uniform(8, 13),
        flank_angle=math.radians(rng.uniform(20, 55)),
        contact_length=rng.uniform(2, 6),
        root_radius=rng.uniform(0.4, 4, size=2).tolist() if two_radii else rng.uniform(0.4, 3),
        blend_angle=rng.uniform(0.3, 1.4) if two_radii else None,
        mouth_depth=rng.choice([0, 1]),
        sides=rng.choice(["free", "repeating"]),
    )
    pressure = rng.choice(["uniform", "rising-to-root", "rising-to-mouth"])
    return fea.Model(shape, STEEL, [fea.Pull(40_000, pressure)]), {}


def shouldered_bar(rng):
    narrow, wide = rng.uniform(5, 20), rng.uniform(25, 45)
    points = [
        Vertex((0, 0), "bottom"),
        Vertex((wide, 0)),
        Vertex((wide, 50)),
        Vertex((narrow, rng.uniform(50, 70)), fillet=math.exp(rng.uniform(-2, 2))),
        Vertex((narrow, 130), "top"),
        Vertex((0, 130), "left"),
    ]
    loads = [fea.Traction("top", (0, 100))]
    return fea.Model(Outline(points, 2), STEEL, loads, QUARTER), {"nominal_stress": 100}


def holed_plate(rng):
    corners = [((0, 0), "bottom"), ((100, 0), "right"), ((100, 80), "top"), ((0, 80), "left")]
    holes = [
        Hole(tuple(rng.uniform((10, 10), (90, 70))), rng.uniform(1, 18))
        for _ in range(rng.integers(1, 3))
    ]
    loads = [fea.Traction("top", (0, 100)), fea.Pressure("hole_0", rng.uniform(0, 80))]
    plate = Outline([Vertex(*corner) for corner in corners], 2, holes)
    level = holes[0].center[1]
    return fea.Model(plate, STEEL, loads, QUARTER), {"section": ((0, level), (100, level))}


def notched_strip(rng):
    radius, depth = math.exp(rng.uniform(-1.5, 1.5)), rng.uniform(6, 20)
    points = [
        Vertex((0, 0), "bottom"),
        Vertex((30 - depth, 0), "notch", center=(30 - depth + radius, 0)),
        Vertex((30 - depth + radius, radius)),
        Vertex((30, radius)),
        Vertex((30, 90), "top"),
        Vertex((0, 90), "left"),
    ]
    loads = [fea.Pressure("top", -50)]
    return fea.Model(Outline(points, 2), STEEL, loads, QUARTER), {"section": ((0, 0), (30, 0))}


def clamped_bracket(rng):
    """Its clamped corners and its shear load are singular, and the fillet is what is asked for."""
    post, arm, height = rng.uniform(8, 20), rng.uniform(5, 15), rng.uniform(25, 70)
    reach = post + rng.uniform(20, 60)
    points = [
        Vertex((0, 0), "foot"),
        Vertex((post, 0)),
        Vertex((post, height), fillet=math.exp(rng.uniform(-1, 2)), fillet_edge="fillet"),
        Vertex((reach, height), "end"),
        Vertex((reach, height + arm)),
        Vertex((0, height + arm)),
    ]
    loads, held = [fea.Traction("end", (rng.uniform(-5, 5), 10))], [fea.EdgeSupport("foot", "xy")]
    model = fea.Model(Outline(points, 5), STEEL, loads, held, rng.choice(["stress", "strain"]))
    return model, {"edge": "fillet", "nominal_stress": 100}


def blade(rng):
    root = rng.uniform(3, 9)
    shape = Blade(
        rng.uniform(100, 300),
        rng.uniform(40, 150),
        root,
        root * rng.uniform(0.3, 1),
        rng.uniform(0.5, 5),
        30,
        rng.uniform(4, 12),
        40,
    )
    return fea.Model(shape, STEEL, [fea.Spin(9000)]), {}


FAMILIES = [
    mirrored_disk,
    cyclic_disk,
    slot,
    shouldered_bar,
    holed_plate,
    notched_strip,
    clamped_bracket,
    blade,
]


def varied_model(seed):
    """A model, and the arguments that give it a nominal stress."""
    rng = np.random.default_rng(seed)
    while True:
        try:
            return FAMILIES[seed % len(FAMILIES)](rng)
        except GeometryError:
            continue
