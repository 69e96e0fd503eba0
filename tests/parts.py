"""Shapes and materials that several test modules use."""

import math

import fea
from geometry import DovetailRoot, HoledDisk, HoleRing, Outline, Vertex

STEEL = fea.Material(E=206_000, nu=0.29, density=7.82e-9, expansion=1.2e-5)
QUARTER = [fea.EdgeSupport("bottom", "y"), fea.EdgeSupport("left", "x")]
D1 = HoledDisk(60, 240, 20, [HoleRing(8, 60, 120)])


def rectangle(width, height, holes=(), thickness=1):
    corners = [(0, 0), (width, 0), (width, height), (0, height)]
    names = ["bottom", "right", "top", "left"]
    return Outline([Vertex(*pair) for pair in zip(corners, names, strict=True)], thickness, holes)


def quarter_plate(radius, half_width):
    points = [
        Vertex((radius, 0), "bottom"),
        Vertex((half_width, 0), "right"),
        Vertex((half_width, half_width), "top"),
        Vertex((0, half_width), "left"),
        Vertex((0, radius), "hole", center=(0, 0)),
    ]
    return Outline(points, 1)


def polar(radius, degrees):
    return radius * math.cos(math.radians(degrees)), radius * math.sin(math.radians(degrees))


def ring_sector(inner, outer, first, last):
    points = [
        Vertex(polar(inner, first), "first"),
        Vertex(polar(outer, first), "rim", center=(0, 0)),
        Vertex(polar(outer, last), "last"),
        Vertex(polar(inner, last), "bore", center=(0, 0)),
    ]
    return Outline(points, 1)


def bracket(fillet=0.0, holes=()):
    points = [
        Vertex((0, 0), "bottom"),
        Vertex((60, 0)),
        Vertex((60, 30), "shoulder"),
        Vertex((25, 30), fillet=fillet),
        Vertex((25, 100), "top"),
        Vertex((0, 100), "left"),
    ]
    return Outline(points, 1, holes)


def dovetail(degrees, base_width, neck_length=3.5, plane="stress", **die):
    """A root of the Collapse paper, one unit thick."""
    root = DovetailRoot(20, neck_length, 4, math.radians(degrees), 5, base_width, 1, **die)
    return fea.Model(root, STEEL, [fea.Pull(8000)], plane=plane)


def punch():
    """Half of a strip load on a block, in plane strain."""
    corners = [
        ((0, 0), "bottom"),
        ((50, 0), "right"),
        ((50, 30),),
        ((10, 30), "top"),
        ((0, 30), "left"),
    ]
    held = [fea.EdgeSupport(*pair) for pair in (("bottom", "xy"), ("left", "x"), ("right", "xy"))]
    block = Outline([Vertex(*corner) for corner in corners], 1)
    return fea.Model(block, STEEL, [fea.Pressure("top", 100)], held, "strain")
