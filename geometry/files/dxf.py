"""The curves of a DXF drawing's model space, with their layers as names."""

import logging
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
import scipy
from ezdxf import units
from ezdxf.filemanagement import new, readfile
from ezdxf.math import Vec3

from geometry.curves import Arc, Curve, Floats, Line, as_point
from geometry.errors import GeometryError
from geometry.files.arcs import Tracer, arc_between, arcs_along

_MOST_ENTITIES, _DEEPEST_BLOCK = 200_000, 16
_CURVES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_BROKEN_LINE = re.compile(r"cent(er|re)|phantom|dash|dot|hidden|divide|ACAD_ISO(?!01)", re.I)
_UNREADABLE = ("REGION", "3DSOLID", "BODY", "SURFACE", "MESH", "3DFACE")


def read_dxf(path: Path, layers: Sequence[str] | None) -> tuple[list[Curve], float | None, int]:
    """The curves, the millimetres in one unit if the drawing says, and how many broken lines
    were left out."""
    logging.getLogger(ezdxf.__name__).setLevel(logging.CRITICAL)
    try:
        drawing = readfile(path)
        hidden = {x.dxf.name.lower() for x in drawing.layers if x.is_off() or x.is_frozen()}
        hidden = set() if layers else hidden | {"defpoints"}
        styles = {x.dxf.name.lower(): x.dxf.linetype for x in drawing.layers}
        entities, present, broken = [], set(), 0
        for count, (entity, layer) in enumerate(_flattened(drawing.modelspace(), hidden)):
            if count > _MOST_ENTITIES:
                raise GeometryError(f"the limit is {_MOST_ENTITIES:,} entities")
            present.add(layer)
            style = entity.dxf.get("linetype", "BYLAYER") if entity.dxftype() in _CURVES else ""
            if style.upper() == "BYLAYER":
                style = "" if layers else styles.get(layer.lower(), "")
            if _BROKEN_LINE.search(style):
                broken += not layers or layer in layers
            elif not layers or layer in layers:
                entities.append((entity, "" if layer == "0" else layer))
        if missing := set(layers or ()) - present:
            cause = f"nothing is on layer '{missing.pop()}'; there are {', '.join(sorted(present))}"
            raise GeometryError(cause, "layers")
        heights: list[float] = []
        curves = [curve for entity, name in entities for curve in _curves(entity, name, heights)]
        scale = units.conversion_factor(drawing.units, units.MM) if drawing.units else None
    except GeometryError:
        raise
    except Exception as error:  # a damaged drawing fails in many ways
        raise GeometryError(f"this is not a whole DXF drawing ({type(error).__name__})") from None
    if curves and np.ptp(heights) > 1e-6 * max(curve.length for curve in curves):
        raise GeometryError("the drawing is 3D: a profile must lie in one plane of constant z")
    return curves, scale, broken


def _flattened(
    entities: Iterable[Any], hidden: set[str], outer_layer: str = "0", depth: int = 0
) -> Iterator[tuple[Any, str]]:
    if depth > _DEEPEST_BLOCK:
        raise GeometryError("its blocks hold themselves")
    for entity in entities:
        layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        layer, kind = outer_layer if layer == "0" else layer, entity.dxftype()
        if layer.lower() in hidden or (
            entity.dxf.is_supported("invisible") and entity.dxf.invisible
        ):
            continue
        yield entity, layer
        if kind == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _flattened(copy.virtual_entities(), hidden, layer, depth + 1)
        elif kind in ("LWPOLYLINE", "POLYLINE"):
            if kind == "POLYLINE":  # a smoothed one keeps its frame among its vertices
                entity.vertices[:] = [v for v in entity.vertices if not v.dxf.flags & 16]
            yield from _flattened(entity.virtual_entities(), hidden, layer, depth + 1)


def _curves(entity: Any, name: str, heights: list[float]) -> list[Curve]:
    def flat(point: Any) -> Floats:
        heights.append(point.z)
        return np.array([point.x, point.y])

    kind, dxf = entity.dxftype(), entity.dxf
    if kind in _UNREADABLE:
        raise GeometryError(f"it holds a {kind}: explode that to curves, or choose the `layers`")
    if kind == "LINE":
        return [Line(as_point(flat(dxf.start)), as_point(flat(dxf.end)), name)]
    if kind in ("ARC", "CIRCLE"):
        first = dxf.start_angle if kind == "ARC" else 0.0
        span = ((dxf.end_angle - first) % 360 if kind == "ARC" else 0.0) or 360.0
        start, _, end = map(flat, entity.vertices([first, first + span / 3, first + span]))
        center = flat(entity.ocs().to_wcs(dxf.center))
        sweep = math.copysign(math.radians(span), dxf.extrusion.z)
        if span < 180:
            return [arc_between(start, end, sweep, name)]
        angle = math.atan2(*(start - center)[::-1])
        return [Arc(as_point(center), abs(dxf.radius), angle, sweep, name)]
    if kind not in _CURVES:
        return []
    if kind == "SPLINE" and entity.closed and not len(entity.control_points):
        return _closed_through(np.array([flat(Vec3(point)) for point in entity.fit_points]), name)
    tool = entity.construction_tool()
    trace: Tracer
    if kind == "ELLIPSE":
        center, major, minor = (
            flat(tool.center),
            *(flat(tool.center + axis) for axis in (tool.major_axis, tool.minor_axis)),
        )
        axes = np.array([major - center, minor - center])

        def trace(t: float) -> tuple[Floats, Floats]:
            return center + [math.cos(t), math.sin(t)] @ axes, _unit(
                [-math.sin(t), math.cos(t)] @ axes
            )

        return arcs_along(trace, tool.start_param, tool.start_param + tool.param_span, name)

    def trace_spline(t: float) -> tuple[Floats, Floats]:
        point, slope = tool.derivative(t, 1)
        return flat(point), _unit(np.array([slope.x, slope.y]))

    knots = tool.knots()
    # Each span is traced alone, since a spline may have a corner at a knot.
    spans = pairwise(np.unique(knots[tool.degree : len(knots) - tool.degree]))
    inset = [(a + 1e-10 * (b - a), b - 1e-10 * (b - a)) for a, b in spans]
    return [piece for span in inset for piece in arcs_along(trace_spline, *span, name)]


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


def write_dxf(curves: Iterable[Curve], path: Path) -> None:
    drawing = new(units=units.MM)
    space = drawing.modelspace()
    for curve in curves:
        if curve.name not in drawing.layers:
            drawing.layers.add(curve.name)
        layer = {"layer": curve.name}
        if isinstance(curve, Line):
            space.add_line(curve.start, curve.end, dxfattribs=layer)
        elif abs(curve.sweep) > math.tau - 1e-9:
            space.add_circle(curve.center, curve.radius, dxfattribs=layer)
        else:
            first, last = sorted(np.degrees([curve.start_angle, curve.start_angle + curve.sweep]))
            space.add_arc(curve.center, curve.radius, first, last, dxfattribs=layer)
    drawing.saveas(path)
