"""A dovetail root's collapse load by stress categorization.

After Naruse and Mackenzie, "Design analysis of ductile failure in dovetail connections": on every
line from the die's lip, membrane stress is held to Sm and membrane plus bending to 1.5 Sm. With
Sm = 2σy/3 and the design factor of 1.5 taken off again, those limits are σy and 1.5 σy.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fea.errors import ModelError
from fea.limit.mode import ANGLES
from fea.problem.model import Model
from fea.quantities.linearization import (
    Bending,
    Criterion,
    Linearization,
    Linearized,
    linearize_inside,
)
from geometry.curves import Floats, Line
from geometry.sizing import Coarseness

# Most elements go to the grading towards the lip, which the lines' integrals allow to be steep.
_ROUND_THE_LIP = Coarseness(math.radians(15), 0.6, 1.0)
# At the fillet the head holds the neck from narrowing, which lowers its equivalent stress. So a
# longer neck gets a second line, far from there. Both are shares of its width.
_SHORT_NECK, _BELOW_THE_GRIP = 0.1, 0.05


@dataclass(frozen=True, eq=False)
class Scan:
    """The linearized stresses on lines from a dovetail root's lip, and last across its neck.

    Attributes
    ----------
    angles : ndarray
        Of the lines from the lip, below the horizontal, in radians.
    linearization : Linearization
        The stresses on each line.
    """

    angles: Floats
    linearization: Linearization

    @property
    def utilizations(self) -> Floats:
        """For each line, the larger of membrane and (membrane + bending)/1.5, in MPa."""
        return np.array([_utilization(line) for line in self.linearization.lines])

    @property
    def neck_governs(self) -> bool:
        """Whether the line across the neck is the most used."""
        return int(self.utilizations.argmax()) == len(self.angles)

    @property
    def governing(self) -> Linearized:
        """The most used line."""
        return self.linearization.lines[int(self.utilizations.argmax())]

    @property
    def angle(self) -> float:
        """That of the most used line, in radians. It is 0 across the neck."""
        return float(np.append(self.angles, 0.0)[self.utilizations.argmax()])

    def collapse_factor(self, yield_stress: float) -> float:
        """The factor on the pull at which a line reaches a `yield_stress` in MPa."""
        return yield_stress / float(self.utilizations.max())


def scan_lines(
    model: Model,
    *,
    bending: Bending = "normal",
    criterion: Criterion = "mises",
    tolerance: float = 5e-3,
) -> Scan:
    """A dovetail root's collapse load by stress categorization, on every line from the die's lip.

    After Naruse and Mackenzie, "Design analysis of ductile failure in dovetail connections":
    membrane stress is held to σy, and membrane plus bending to 1.5 σy. The neck is read where its
    fillet ends, and a longer one near its grip too.

    Parameters
    ----------
    model : Model
        A dovetail root under its pull.
    bending, criterion, tolerance
        As in `linearize`.

    Returns
    -------
    Scan
    """
    if (wedge := model.section.wedge) is None:
        raise ModelError("sweeps the lines of a dovetail root; this shape is not one", "scan")
    half, top = wedge.neck_width / 2, float(model.section.region.box[1, 1])
    heights = [wedge.neck_start]
    if top - wedge.neck_start > _SHORT_NECK * wedge.neck_width:
        heights.append(top - _BELOW_THE_GRIP * wedge.neck_width)
    lines = [*model.section.rays_from_lip(ANGLES), *(Line((-half, y), (half, y)) for y in heights)]
    found = linearize_inside(model, lines, bending, criterion, tolerance, _ROUND_THE_LIP, True)
    neck = max(found.lines[len(ANGLES) :], key=_utilization)
    return Scan(ANGLES, replace(found, lines=(*found.lines[: len(ANGLES)], neck)))


def _utilization(line: Linearized) -> float:
    return max(line.membrane, line.membrane_plus_bending / 1.5)
