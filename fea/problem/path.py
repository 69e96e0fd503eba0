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
    """The loads over time, as straight lines between waypoints.

    A waypoint has two channels: the factor on the main loads, and that on the `secondary` ones.

    Parameters
    ----------
    approach : ndarray
        The waypoints from zero load up to the peak.
    cycle : ndarray
        Those of one cycle, which ends on that peak again.
    cycles : int or None
        How many to run. None repeats the cycle until its loop settles.
    """

    approach: Floats
    cycle: Floats
    cycles: int | None = None

    @classmethod
    def ramp(cls) -> "LoadPath":
        """All the loads rise once, together."""
        return cls(np.ones((1, 2)), np.empty((0, 2)), 0)

    @classmethod
    def reversing(cls, cycles: int | None) -> "LoadPath":
        """The first channel rises and stays. The second then swings to ±1 for `cycles`."""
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
        """The first channel follows `turning_points` from their peak to their peak, for `cycles`.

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
