"""Mechanisms, slip-line nets, load-displacement curves and stress against line angle."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

import fea
from fea.limit.kinematic import Mechanism
from fea.limit.mode import CollapseMode
from fea.limit.polygon import Polygon
from fea.limit.slipline import SlipLineField
from fea.quantities.categorization import Scan
from geometry import Mesh
from geometry.curves import Floats
from geometry.section import Section
from rotorlife.report.canvas import (
    ACCENT,
    INK,
    MATERIAL,
    MUTED,
    SERIES,
    new_chart,
    new_figure,
    tidy,
    to_png,
)
from rotorlife.report.shape_plot import draw_edges
from rotorlife.report.yield_plots import draw_outline

_MOST_TRIANGLES = 80_000
_ARROWS_ACROSS = 14


def mechanism_plot(
    polygon: Polygon, mechanism: Mechanism, mode: CollapseMode | None, net: SlipLineField | None
) -> bytes:
    section, mesh = polygon.model.section, polygon.mesh
    density = mechanism.dissipation / polygon.areas
    top = np.quantile(density, 0.995, weights=polygon.areas, method="inverted_cdf")
    figure, axes = _element_map(section, mesh, density / top, 1.0, "Dissipation, relative")
    # One arrow in each cell of a grid, so that fine elements do not crowd them.
    cells = np.round(mesh.nodes / polygon.size * _ARROWS_ACROSS)
    order = np.argsort(np.linalg.norm(mesh.nodes / polygon.size * _ARROWS_ACROSS - cells, axis=1))
    nodes = order[np.unique(cells[order], axis=0, return_index=True)[1]]
    arrows = mechanism.velocity[nodes] / np.abs(mechanism.velocity).max() * polygon.size / 18
    axes.quiver(
        *mesh.nodes[nodes].T,
        *arrows.T,
        color=INK,
        angles="xy",
        scale_units="xy",
        scale=1,
        width=0.003,
        minlength=0,
    )
    if mode and (wedge := section.wedge):
        (ray,) = section.rays_from_lip(np.array([mode.angle]))
        ends = np.array([ray.start, ray.end])
        if mode.name == "neck":
            heights = mesh.nodes[mesh.triangles[:, :3], 1].mean(axis=1)
            y = np.average(heights, weights=mechanism.dissipation)
            ends = np.array([[wedge.neck_width / 2, y], [0.0, y]])
        for side in (1, -1):
            axes.plot(side * ends[:, 0], ends[:, 1], "--", color=INK, lw=1.2)
        if net:
            lines = [line * [-1, 1] * wedge.lip[0] + [0.0, wedge.lip[1]] for line in net.lines]
            axes.add_collection(LineCollection(lines, colors=SERIES[0], linewidths=0.7))
            axes.autoscale_view()
    return to_png(figure)


def plastic_strain_plot(section: Section, path: fea.PlasticPath) -> bytes:
    strain = 100 * path.plastic_strain
    top = max(float(np.quantile(strain, 0.97)), 1e-6)
    return to_png(_element_map(section, path.mesh, strain, top, "Plastic strain [%]")[0])


def deformed_plot(section: Section, path: fea.PlasticPath) -> bytes:
    strain, moved = 100 * path.plastic_strain, path.displacement
    top = max(float(np.quantile(strain, 0.97)), 1e-6)
    figure, axes = _element_map(section, path.mesh, strain, top, "Plastic strain [%]", moved)
    if wedge := section.wedge:
        lip, run = np.array(wedge.lip), np.subtract(wedge.heel, wedge.lip)
        for side in (1, -1):
            axes.plot(*(np.array([lip, lip + 1.3 * run]) * [side, 1]).T, color=SERIES[0], lw=1.5)
    return to_png(figure)


def path_plot(
    bracket: fea.Bracket, plateau: fea.PlasticPath | None, hardening: fea.PlasticPath | None
) -> bytes:
    figure, axes = new_chart("Mean displacement along the load [mm]", "Factor on the load")
    axes.axhspan(bracket.lower, bracket.upper, color="#b9cbe0", label="bracket")
    for path, label, colour in (
        (plateau, "perfectly plastic", SERIES[0]),
        (hardening, "hardening", ACCENT),
    ):
        if path:
            axes.plot(path.travel, path.factors, "o-", color=colour, ms=3, label=label)
    if hardening:
        travel = 2 * hardening.factor / hardening.elastic_slope
        axes.plot(
            [0, travel],
            [0, hardening.factor],
            "--s",
            color=MUTED,
            markevery=[1],
            label="twice elastic slope",
        )
    axes.set(xlim=(0, None), ylim=(0, None))
    figure.legend(loc="outside right upper", frameon=False)
    return to_png(figure)


def joint_plot(paths: Sequence[fea.PlasticPath]) -> bytes:
    """`paths` are those of each body."""
    figure = new_figure(5.0)
    curve, field = figure.subplots(1, 2)
    tidy(curve).plot(paths[0].travel, paths[0].factors, "o-", color=SERIES[0], ms=3)
    curve.set(xlabel="Mean displacement along the load [mm]", ylabel="Factor on the load")
    top = max(
        float(np.quantile(np.concatenate([100 * x.plastic_strain for x in paths]), 0.97)), 1e-6
    )
    for path in paths:
        corners = path.mesh.nodes[path.mesh.triangles[:, :3]]
        cells = PolyCollection(list(corners), cmap="YlOrRd", edgecolors=MUTED, linewidths=0.1)
        cells.set(array=100 * path.plastic_strain, clim=(0, top))
        field.add_collection(cells)
    flowing = np.vstack(
        [x.mesh.nodes[x.mesh.triangles[100 * x.plastic_strain > top / 10, 0]] for x in paths]
    )
    middle, reach = (flowing.min(0) + flowing.max(0)) / 2, 0.8 * np.ptp(flowing, axis=0).max()
    field.set(xlim=middle[0] + [-reach, reach], ylim=middle[1] + [-reach, reach], aspect="equal")
    figure.colorbar(cells, label="Plastic strain [%]", shrink=0.7)
    return to_png(figure)


def scan_plot(scan: Scan, design_stress: float) -> bytes:
    figure, axes = new_chart("Angle of the line [°]", "Equivalent stress [MPa]")
    *lines, neck = scan.linearization.lines
    degrees = np.degrees(scan.angles)
    parts = (("membrane", "Sm", 1.0, SERIES[0]), ("membrane_plus_bending", "1.5 Sm", 1.5, ACCENT))
    for key, limit, share, colour in parts:
        axes.plot(
            degrees, [getattr(x, key) for x in lines], color=colour, label=key.replace("_", " ")
        )
        axes.axhline(share * design_stress, color=colour, ls=":", label=limit)
    axes.plot(0, neck.membrane, "s", color=SERIES[0], label="the neck", clip_on=False)
    axes.axvline(math.degrees(scan.angle), color=MUTED, ls="--", label="governs")
    axes.set(xlim=(-2, 90), ylim=(0, None))
    figure.legend(loc="outside right upper", frameon=False)
    return to_png(figure)


def slip_line_plot(field: SlipLineField, angle: float, reduction: float) -> bytes:
    entry = 1 / (1 - reduction)
    heel = -(entry - 1) / math.tan(math.radians(angle))
    first = min(line[:, 1].min() for line in field.lines) - 0.4 * entry
    last = max(line[:, 1].max() for line in field.lines) + 0.6 * entry
    figure = new_figure(3.4)
    axes = figure.add_subplot(aspect="equal")
    axes.set_axis_off()
    axes.fill([first, first, heel, 0, last, last], [0, entry, entry, 1, 1, 0], color=MATERIAL)
    axes.plot([heel, 0], [entry, 1], color=INK, lw=3)
    axes.plot([first, last], [0, 0], "-.", color=MUTED, lw=0.8)
    axes.add_collection(
        LineCollection([line[:, ::-1] for line in field.lines], colors=SERIES[0], linewidths=0.7)
    )
    axes.annotate(
        "", (last, 0.5), (last - 0.4 * entry, 0.5), arrowprops={"arrowstyle": "-|>", "color": INK}
    )
    return to_png(figure)


def _element_map(
    section: Section,
    mesh: Mesh,
    values: Floats,
    top: float,
    label: str,
    moved: Floats | None = None,
) -> tuple[Figure, Axes]:
    """One colour an element, over the whole part if that is not too many."""
    figure = new_figure(5.0)
    axes = figure.add_subplot(aspect="equal", xlabel="x [mm]", ylabel="y [mm]")
    transforms = section.symmetry.transforms()[: max(1, _MOST_TRIANGLES // len(values))]
    nodes = mesh.nodes if moved is None else mesh.nodes + moved
    corners = np.vstack([nodes[mesh.triangles[:, :3]] @ matrix.T for matrix in transforms])
    patches = PolyCollection(
        list(corners), cmap="OrRd", norm=PowerNorm(0.6, 0, top), antialiased=False, lw=0
    )
    patches.set_array(np.tile(values, len(transforms)))
    axes.add_collection(patches)
    draw_edges(axes, section, section.edges, INK if moved is None else MUTED, 0.8)
    if moved is not None:
        draw_outline(axes, section, mesh, moved, INK)
    axes.autoscale_view()
    figure.colorbar(patches, ax=axes, label=label, extend="max", shrink=0.85)
    figure.set_layout_engine("compressed")  # or a tall part stands at the right, by its scale
    return figure, axes
