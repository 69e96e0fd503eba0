"""What is read off a solved contact: its size, pressure and slip, and the stress beneath it."""

from collections.abc import Callable

import numpy as np

from fea.convergence.contact import ContactResult
from fea.solver.trajectory import Surface, Trajectory, cycle_steps
from fea.tensors import transformed
from geometry.curves import Floats

# In mm, MPa and mJ. Widths are those of the face that carries most, at the peak load.
MEASURES: dict[str, Callable[[Trajectory], float]] = {
    "half_width": lambda r: _half(r.extent(r.main_face, r.peak.status.closed)),
    "peak_pressure": lambda r: r.largest_pressure,
    "stick_half_width": lambda r: _half(stick_zone(r)),
    "slip_amplitude": lambda r: r.slip_amplitude(r.peak.cycle),
    "dissipated_energy": lambda r: dissipated_energy(r, r.peak.cycle),
}
# Tractions ripple from node to node, and a step may pass the moment at which a node starts to slip.
# Neither shrinks steadily from mesh to mesh, so no smaller relative error is claimed than these.
_LEAST_ERRORS = {
    "half_width": 5e-4,
    "stick_half_width": 5e-3,
    "peak_pressure": 0.008,
    "slip_amplitude": 0.04,
    "dissipated_energy": 0.02,
}
_MARGIN = 2  # for the same reason, on the change between meshes


def measure_errors(result: ContactResult) -> dict[str, float]:
    """The absolute error of each of `MEASURES`. A zone's ends are known only to a node."""
    final = result.final
    least = {key: share * abs(MEASURES[key](final)) for key, share in _LEAST_ERRORS.items()}
    zones = {
        "half_width": final.extent(final.main_face, final.peak.status.closed),
        "stick_half_width": stick_zone(final),
    }
    places = final.main_face.positions
    for key, ends in zones.items():
        inner = [end for end in ends or () if places[0] < end < places[-1]]
        least[key] += float(np.diff(places)[np.searchsorted(places, inner) - 1].sum())
    return {key: max(_MARGIN * result.error_of(read), least[key]) for key, read in MEASURES.items()}


def stick_zone(response: Trajectory) -> tuple[float, float] | None:
    """The first and last position that sticks at the peak load, in mm."""
    sticks = response.peak.status.sticks & bool(response.system.assembly.friction)
    return response.extent(response.main_face, sticks)


def dissipated_energy(response: Trajectory, cycle: int) -> float:
    """The work of friction in mJ, for the whole of one joint or part."""
    system = response.system
    copies = system.assembly.models[system.first].section.symmetry.copies
    return copies * sum(step.dissipated for step in cycle_steps(response.steps, cycle)[1:])


def stress_beneath(response: Trajectory, surface: Surface, depths: Floats) -> Floats:
    """The stress (step, node, depth, component) under a surface's nodes, in its frames.

    Raises ModelError if a depth reaches through the body.
    """
    points = surface.points[:, None] - depths[:, None] * surface.frames[:, None, 1]
    inside = response.stress_inside(surface.body, points.reshape(-1, 2))
    return transformed(inside.reshape(-1, *points.shape[:2], 3), surface.frames[:, None])


def _half(extent: tuple[float, float] | None) -> float:
    return (extent[1] - extent[0]) / 2 if extent else 0.0
