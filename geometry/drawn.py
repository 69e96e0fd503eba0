"""Shapes that draw themselves in a notebook."""

import math
from collections.abc import Iterable

import numpy as np

from geometry.curves import Arc, Curve, Floats
from geometry.section import CUTS, MIRRORED_ABOUT_Y, Section

_PIXELS = 340


def shown_copies(section: Section) -> Floats:
    """All of a part, but of a bladed disk only the sector that holds one blade."""
    if section.keyed:
        return MIRRORED_ABOUT_Y.transforms()[: 1 + section.symmetry.mirrored]
    return section.symmetry.transforms()


def polyline(curve: Curve) -> Floats:
    steps = math.ceil(abs(curve.sweep) / 0.03) if isinstance(curve, Arc) else 1
    return curve.point(np.linspace(0.0, 1.0, steps + 1))


class Drawn:
    section: Section

    def _drawn_sections(self) -> list[Section]:
        return [self.section]

    def _repr_svg_(self) -> str:
        loops, edges = [], []
        for section in self._drawn_sections():
            for matrix in shown_copies(section) * [[1], [-1]]:  # y runs down the page
                for loop in section.region.loops:
                    lines = [polyline(curve) @ matrix.T for curve in loop]
                    loops.append(np.vstack(lines)[:: round(np.linalg.det(matrix))])
                    edges += [x for x, c in zip(lines, loop, strict=True) if c.name not in CUTS]
        points = np.vstack(loops)
        margin = 0.02 * np.ptp(points, axis=0).max()
        (left, top), size = points.min(axis=0) - margin, np.ptp(points, axis=0) + 2 * margin
        scale = _PIXELS / size.max()
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0] * scale:.0f}" '
            f'height="{size[1] * scale:.0f}" viewBox="{left:g} {top:g} {size[0]:g} {size[1]:g}">'
            f'<path d="{_path(loops)}" fill="#e4e9ef"/>'
            f'<path d="{_path(edges)}" fill="none" stroke="#1d2733" stroke-width="{1 / scale:g}"/>'
            "</svg>"
        )


def _path(lines: Iterable[Floats]) -> str:
    return "".join("M" + " ".join(f"{x:.5g},{y:.5g}" for x, y in line) for line in lines)
