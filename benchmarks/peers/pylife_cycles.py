"""pyLife on the histories of `benchmarks.cycles`."""

from functools import partial

import numpy as np
from pylife.materiallaws.notch_approximation_law import ExtendedNeuber, NotchApproxBinner
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from pylife.stress.rainflow.fkm_nonlinear import FKMNonlinearDetector
from pylife.stress.rainflow.recorders import FKMNonlinearRecorder

from benchmarks.histories import CURVE, random_history, sampled_sum
from benchmarks.worker import Work


def rainflow(points: int) -> Work:
    history = random_history(points)

    def work() -> list[float]:
        detector = FourPointDetector(recorder=LoopValueRecorder()).process(history)
        starts, ends = detector.recorder.values_from, detector.recorder.values_to
        return [len(starts) + (len(detector.residuals) - 1) / 2, sampled_sum(starts, ends)]

    return work


def local_response(points: int) -> Work:
    """With a lookup table, which is its quick way. A large K_p makes its rule plain Neuber."""
    history, binner = random_history(points), partial(NotchApproxBinner, number_of_bins=2000)

    def work() -> list[float]:
        recorder = FKMNonlinearRecorder()
        FKMNonlinearDetector(recorder, ExtendedNeuber(*CURVE, K_p=1000), binner).process(history)
        closed = np.array(recorder.is_closed_hysteresis)
        return [closed.sum(), 2 * recorder.epsilon_a[closed].sum()]

    return work
