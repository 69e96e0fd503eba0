"""What our counting and the peer's both start from."""

import numpy as np

CURVE = (206_000.0, 1184.0, 0.187)  # E, K and n of an assumed steel


def random_history(points: int) -> np.ndarray:
    return np.random.default_rng(0).normal(0, 300, points)


def sampled_sum(starts: np.ndarray, ends: np.ndarray) -> float:
    """The ranges of the first 300,000 cycles to close: a check that costs next to no time."""
    return float(np.abs(ends[:300_000] - starts[:300_000]).sum())
