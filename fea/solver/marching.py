"""Following a load path step by step, with the memory that friction gives it."""

from dataclasses import dataclass

import numpy as np

from fea.errors import ConvergenceError
from fea.problem.assembly import LoadPath
from fea.solver.coulomb import Status
from fea.solver.system import ContactSystem
from geometry.curves import Floats

MAX_CYCLES = 50
SETTLED = 0.01  # the change in a loop from one cycle to the next
_MOST_CUTS = 10
_ONSET_CUTS = 4
_FIRST_LEG_FINER = 5
_MOST_CYCLES_TO_SETTLE = 20


@dataclass(frozen=True, eq=False)
class Step:
    """`slide` is the relative movement along the contact; `slip` is what of it happened in touch.

    `cycle` is 0 on the way up. `dissipated` is the work of friction in this step. A step
    that is not `planned` was put in by cutting one.
    """

    channels: Floats
    cycle: int
    turning: bool
    planned: bool
    status: Status
    forces: Floats
    amplitudes: Floats
    gap: Floats
    slide: Floats
    slip: Floats
    dissipated: float


def march(system: ContactSystem, path: LoadPath, steps_per_leg: int) -> list[Step]:
    count = len(system.areas)
    zeros, touching = np.zeros(count), system.initial[:count] <= system.initial[:count].min() + 1e-9
    modes = np.zeros(system.drive.shape[1])
    steps = [
        Step(
            np.zeros(2),
            0,
            True,
            True,
            Status.stuck(touching),
            np.zeros(2 * count),
            modes,
            system.initial[:count],
            zeros,
            zeros,
            0.0,
        )
    ]
    earlier: list[Status] = []
    for cycle in range(1 + (_MOST_CYCLES_TO_SETTLE if path.cycles is None else path.cycles)):
        statuses: list[Status] = []
        for waypoint in path.cycle if cycle else path.approach:
            # A growing contact locks a ripple into its shear at every step, so take small ones.
            parts = steps_per_leg * (_FIRST_LEG_FINER if len(steps) == 1 else 1)
            for number, channels in enumerate(_leg(steps[-1].channels, waypoint, parts), 1):
                # The same step of the cycle before is the best guess at what slips.
                guess = earlier[len(statuses)] if cycle > 1 else None
                _advance(system, steps, channels, cycle, number == parts, guess, _MOST_CUTS)
                statuses.append(steps[-1].status)
        earlier = statuses
        if path.cycles is None and cycle > 1 and loop_change(steps) <= SETTLED:
            break
    return steps


def cycle_steps(steps: list[Step], cycle: int) -> list[Step]:
    """The steps of a cycle, with the one that it starts from."""
    own = [index for index, step in enumerate(steps) if step.cycle == cycle]
    return steps[max(own[0] - 1, 0) : own[-1] + 1]


def slip_history(steps: list[Step]) -> Floats:
    """The slip through one block, without its drift. Axes are (step, node).

    A node that touches one way and is open on the way back gathers slip for ever. So the count
    restarts at each return to the peak, and its range never passes that of the movement itself.
    """
    slip = np.array([step.slip for step in steps])
    for index, step in enumerate(steps[:-1]):
        if step.turning and np.allclose(step.channels, steps[0].channels):
            slip[index + 1 :] -= slip[index] - slip[0]
    ranges, moved = np.ptp(slip, axis=0), np.ptp([step.slide for step in steps], axis=0)
    return slip * np.divide(moved, ranges, out=np.ones_like(moved), where=ranges > moved)


def loop_change(steps: list[Step]) -> float:
    """How far the last cycle ends from where it began, in its forces, and in its slip's range."""
    last = cycle_steps(steps, steps[-1].cycle)
    drift = np.abs(last[-1].forces - last[0].forces).sum() / np.abs(last[-1].forces).sum()
    before = cycle_steps(steps, steps[-1].cycle - 1)
    now, then = (np.ptp(slip_history(part), axis=0).max() for part in (last, before))
    return float(max(drift, abs(now - then) / max(now, then, 1e-9)))


def _leg(start: Floats, end: Floats, count: int) -> Floats:
    """Steps that crowd towards the start, where a reversal turns stick into slip."""
    return start + np.outer((np.arange(1, count + 1) / count) ** 1.5, end - start)


def _starts_gross_slip(system: ContactSystem, last: Step, status: Status) -> bool:
    for face in system.faces:
        before, now = (
            each.pull[face.rows][each.closed[face.rows]] for each in (last.status, status)
        )
        slides = len(now) and system.assembly.friction and abs(now.sum()) == len(now)
        if slides and np.any(before != now[0]):
            return True
    return False


def _advance(
    system: ContactSystem,
    steps: list[Step],
    channels: Floats,
    cycle: int,
    turning: bool,
    guess: Status | None,
    cuts: int,
    planned: bool = True,
) -> None:
    last, count = steps[-1], len(system.areas)
    free = (
        system.initial + channels @ system.free_movement + system.condensed.rigid @ last.amplitudes
    )
    free[count:] -= last.slide
    guess = guess or (Status.stuck(last.status.closed) if last.turning else last.status)
    try:
        state = system.condensed.solve(free, channels @ system.drive, guess)
    except ConvergenceError as error:
        if not cuts:
            where = f"cycle {cycle}" if cycle else "the first loading"
            raise ConvergenceError(
                f"step {len(steps)}, in {where}, at {channels[0]:.4g} of the load, did not "
                f"converge: {error}"
            ) from None
        state = None
    # The edge stress has a corner where gross slip sets in, so close in on that moment.
    if state is None or (
        cycle and cuts > _MOST_CUTS - _ONSET_CUTS and _starts_gross_slip(system, last, state.status)
    ):
        _advance(system, steps, (last.channels + channels) / 2, cycle, False, None, cuts - 1, False)
        return _advance(
            system,
            steps,
            channels,
            cycle,
            turning,
            state.status if state else None,
            cuts - 1,
            planned,
        )
    gap, slid = np.split(state.movement, 2)
    # Where a node slipped the same way all through the step, take its mean shear.
    shear, pull = state.forces[count:], state.status.pull
    mean_shear = np.where(pull * last.status.pull > 0, (shear + last.forces[count:]) / 2, shear)
    steps.append(
        Step(
            channels=channels,
            cycle=cycle,
            turning=turning,
            planned=planned,
            status=state.status,
            forces=state.forces,
            amplitudes=last.amplitudes + state.amplitudes,
            gap=gap,
            slide=last.slide + slid,
            slip=last.slip + slid * state.status.closed,
            dissipated=float(-mean_shear @ slid),
        )
    )
