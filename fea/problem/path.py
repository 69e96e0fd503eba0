"""The loads over time."""

from dataclasses import dataclass

import numpy as np

from fea.errors import ModelError
from geometry.curves import Floats

MAX_TURNING_POINTS = 60
# With no load at all, a body that only its contacts hold has no position.
LEAST_LOAD = 1e-3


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
