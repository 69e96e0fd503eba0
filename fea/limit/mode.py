"""How a dovetail root collapses, read from the dissipation of its mechanism."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fea.limit.kinematic import Mechanism, upper_bound
from fea.limit.polygon import Polygon
from fea.locate import Locator
from fea.mises import yielding_components
from fea.model import Model
from geometry import DovetailRoot, make_mesh
from geometry.curves import Floats, Line, as_point
from geometry.sizing import feature_sizes

_ANGLES = np.radians(np.arange(0.0, 90.5, 1.0))
_BLUR = math.radians(3)
_SLIDING = 0.25  # of the pull's speed, below which the head counts as at rest


@dataclass(frozen=True, eq=False)
class CollapseMode:
    """`angle` runs down from the horizontal, for a band that leaves the die's lip inwards."""

    name: Literal["line", "V", "neck"]
    angle: float
    polygon: Polygon
    mechanism: Mechanism


def collapse_mode(model: Model, yield_stress: float) -> CollapseMode:
    """A band that ends on the base is a line, and one that meets its mirror image is a V.

    The mechanism is found on a mesh of its own, with elements a twenty-fifth of the lip's width.
    So the answer does not depend on the bracket's tolerance, and plane stress cannot hide the
    band by crushing an ever thinner skin of the flank.
    """
    root = model.shape
    assert isinstance(root, DovetailRoot)
    features = feature_sizes(model.section.region, np.empty((0, 2))).scaled(1.5)
    sizes = features.with_points(np.array([root.lip]), np.array([root.lip_width / 25]))
    mesh = make_mesh(root, replace(sizes, grading=0.07))
    polygon = Polygon(model, mesh, yield_stress, np.ones(len(model.loads), dtype=bool))
    mechanism = upper_bound(polygon, gap=1e-4)

    (grip,), (flank,) = (mesh.chains_named(name) for name in ("pulled", "contact"))
    sliding = mechanism.velocity[flank.nodes, 1].mean() / mechanism.velocity[grip.nodes[0], 1]
    if sliding < _SLIDING:
        return CollapseMode("neck", 0.0, polygon, mechanism)
    rays = rays_from_lip(root, _ANGLES)
    angle = _strongest_ray(polygon, mechanism, rays)
    (band,) = rays_from_lip(root, np.array([angle]))
    return CollapseMode(
        "V" if band.end[0] < 1e-6 * root.lip_width else "line", angle, polygon, mechanism
    )


def rays_from_lip(root: DovetailRoot, angles: Floats) -> list[Line]:
    """Each runs inwards and down from the lip until it meets the axis or leaves the head."""
    rays = []
    for angle in angles:
        heading = -np.array([math.cos(angle), math.sin(angle)])
        reach = min(root.lip[0] / max(-heading[0], 1e-9), 2 * root.section.region.size)
        ray = Line(root.lip, as_point(root.lip + reach * heading))
        rays.append(ray.part(0.0, root.section.stretches_inside(ray)[0][1]))
    return rays


def _strongest_ray(polygon: Polygon, mechanism: Mechanism, rays: list[Line]) -> float:
    """The angle at which most is dissipated for each degree, away from the lip's own fan."""
    t = np.linspace(0.25, 0.95, 36)
    elements, reference = Locator(polygon.mesh).find(np.vstack([ray.point(t) for ray in rays]))
    corners = np.column_stack([1 - reference.sum(axis=1), reference])
    rates = np.einsum("pc,pci->pi", corners, mechanism.rates[elements])
    density = np.linalg.norm(rates[:, yielding_components(polygon.model.plane)], axis=1)
    per_degree = density.reshape(len(rays), -1) @ t * np.array([ray.length for ray in rays])
    blur = np.exp(-(((_ANGLES[:, None] - _ANGLES) / _BLUR) ** 2) / 2)
    return float(_ANGLES[(blur @ per_degree / blur.sum(axis=1)).argmax()])
