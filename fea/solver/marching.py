"""Following a load path step by step, with the memory that friction gives it."""

from collections.abc import Mapping

import numpy as np

from fea.errors import ConvergenceError
from fea.materials.law import Law
from fea.problem.assembly import Assembly
from fea.problem.path import LoadPath
from fea.solver.coulomb import Status
from fea.solver.newton import Newton
from fea.solver.system import System
from fea.solver.trajectory import Step, Trajectory, loop_change
from geometry import Mesh
from geometry.curves import Floats

MAX_CYCLES = 50
SETTLED = 0.01  # the change in a loop from one cycle to the next
_MOST_CUTS = 10
_ONSET_CUTS = 4
_FIRST_LEG_FINER = 5
_MOST_CYCLES_TO_SETTLE = 20


def march(
    assembly: Assembly,
    meshes: Mapping[str, Mesh],
    path: LoadPath,
    steps_per_leg: int,
    laws: Mapping[str, Law] | None = None,
) -> Trajectory:
    """Follow the path on these meshes. A body that is not in `laws` is elastic."""
    system = System(assembly.with_contact_loads(), meshes, laws=laws)
    newton = Newton(system)
    steps = [Step(**vars(newton.unloaded()), slip=np.zeros(len(system.areas)))]
    earlier: list[Status] = []
    for cycle in range(1 + (_MOST_CYCLES_TO_SETTLE if path.cycles is None else path.cycles)):
        statuses: list[Status] = []
        for waypoint in path.cycle if cycle else path.approach:
            # A growing contact locks a ripple into its shear at every step, so take small ones.
            parts = steps_per_leg * (_FIRST_LEG_FINER if len(steps) == 1 else 1)
            for number, channels in enumerate(_leg(steps[-1].channels, waypoint, parts), 1):
                # The same step of the cycle before is the best guess at what slips.
                guess = earlier[len(statuses)] if cycle > 1 else None
                _advance(newton, steps, channels, cycle, number == parts, guess, _MOST_CUTS)
                statuses.append(steps[-1].status)
        earlier = statuses
        if path.cycles is None and cycle > 1 and loop_change(steps) <= SETTLED:
            break
    return Trajectory(system, steps)


def _leg(start: Floats, end: Floats, count: int) -> Floats:
    """Steps that crowd towards the start, where a reversal turns stick into slip."""
    return start + np.outer((np.arange(1, count + 1) / count) ** 1.5, end - start)


def _starts_gross_slip(system: System, last: Step, status: Status) -> bool:
    for face in system.faces:
        before, now = (
            each.friction_sign[face.rows][each.closed[face.rows]] for each in (last.status, status)
        )
        slides = len(now) and system.assembly.friction and abs(now.sum()) == len(now)
        if slides and np.any(before != now[0]):
            return True
    return False


def _advance(
    newton: Newton,
    steps: list[Step],
    channels: Floats,
    cycle: int,
    turning: bool,
    guess: Status | None,
    cuts: int,
    planned: bool = True,
) -> None:
    system, last = newton.system, steps[-1]
    guess = guess or (Status.stuck(last.status.closed) if last.turning else last.status)
    try:
        state = newton.advance(last, channels, guess=guess)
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
        _advance(newton, steps, (last.channels + channels) / 2, cycle, False, None, cuts - 1, False)
        guess = state.status if state else None
        return _advance(newton, steps, channels, cycle, turning, guess, cuts - 1, planned)
    slides = slice(len(system.areas), None)
    slid, shear = (state.movement - last.movement)[slides], state.forces[slides]
    # Where a node slipped the same way all through the step, take its mean shear.
    same_way = state.status.friction_sign * last.status.friction_sign > 0
    work = float(-np.where(same_way, (shear + last.forces[slides]) / 2, shear) @ slid)
    slip = last.slip + slid * state.status.closed
    steps.append(
        Step(
            **vars(state), slip=slip, dissipated=work, cycle=cycle, turning=turning, planned=planned
        )
    )
