"""One DXF entity as lines and arcs, where its blocks place it."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import scipy
from ezdxf.math import Matrix44, Vec3

from geometry.curves import Arc, Curve, Floats, Line, as_point, cross, left_of
from geometry.files.arcs import arc_between, arcs_along

CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")


def curves_of(entity: Any, matrix: Matrix44, name: str, heights: list[float]) -> list[Curve]:
    """`heights` gains the z of the points that were used."""

    def flat(point: Any) -> Floats:
        x, y, z = matrix.transform(point).xyz
        heights.append(z)
        return np.array([x, y])

    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return [Line(as_point(flat(dxf.start)), as_point(flat(dxf.end)), name)]
    if kind in ("ARC", "CIRCLE"):
        first = dxf.start_angle if kind == "ARC" else 0.0
        span = ((dxf.end_angle - first) % 360 if kind == "ARC" else 0.0) or 360.0
        center = flat(entity.ocs().to_wcs(dxf.center))
        axes = np.array([flat(point) - center for point in entity.vertices([0, 90])])
        return _elliptic(center, axes, math.radians(first), math.radians(span), name)
    if kind == "SPLINE" and entity.closed and not len(entity.control_points):
        return _closed_through(np.array([flat(Vec3(point)) for point in entity.fit_points]), name)
    tool = entity.construction_tool()
    if kind == "ELLIPSE":
        center = flat(tool.center)
        axes = np.array(
            [flat(tool.center + a) - center for a in (tool.major_axis, tool.minor_axis)]
        )
        return _elliptic(center, axes, tool.start_param, tool.param_span, name)

    def trace(t: float) -> tuple[Floats, Floats]:
        point, slope = tool.derivative(t, 1)
        return flat(point), _unit(np.array(matrix.transform_direction(slope).xyz[:2]))

    knots = tool.knots()
    # Each span is traced alone, since a spline may have a corner at a knot.
    spans = pairwise(np.unique(knots[tool.degree : len(knots) - tool.degree]))
    inset = [(a + 1e-10 * (b - a), b - 1e-10 * (b - a)) for a, b in spans]
    return [piece for span in inset for piece in arcs_along(trace, *span, name)]


def _elliptic(center: Floats, axes: Floats, first: float, span: float, name: str) -> list[Curve]:
    """center + cos t axes[0] + sin t axes[1]. A block's uneven scale makes a circle so too."""

    def trace(t: float) -> tuple[Floats, Floats]:
        along = _unit([-math.sin(t), math.cos(t)] @ axes)
        return center + [math.cos(t), math.sin(t)] @ axes, along

    sense, radius = math.copysign(1.0, cross(axes[0], axes[1])), math.hypot(*axes[0])
    if math.dist(sense * left_of(axes[0]), axes[1]) > 1e-8 * radius:
        return arcs_along(trace, first, first + span, name)
    start, end = trace(first)[0], trace(first + span)[0]
    if span < math.pi:
        return [arc_between(start, end, sense * span, name)]
    return [Arc(as_point(center), radius, math.atan2(*(start - center)[::-1]), sense * span, name)]


def _closed_through(points: Floats, name: str) -> list[Curve]:
    """ezdxf leaves a closed spline open if it has only fit points."""
    ring = np.vstack([points[: -1 if np.allclose(points[0], points[-1]) else None], points[:1]])
    reached = np.cumsum([0.0, *np.linalg.norm(np.diff(ring, axis=0), axis=1)])
    spline = scipy.interpolate.CubicSpline(reached, ring, bc_type="periodic")

    def trace(t: float) -> tuple[Floats, Floats]:
        return spline(t), _unit(spline(t, 1))

    return [piece for span in pairwise(reached) for piece in arcs_along(trace, *span, name)]


def _unit(vector: Floats) -> Floats:
    return vector / (math.hypot(*vector) or math.nan)
