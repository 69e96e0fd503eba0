"""The smaller cycles inside one block of a contact's load."""

import numpy as np

from fea.solver.trajectory import Step


def smaller_cycles(steps: list[Step]) -> list[slice]:
    """The steps of every closed cycle but the largest, by rainflow from the block's peak.

    A vibration's swing on the peak is one of them.
    """
    if not steps[-1].cycle:
        return []
    level, swing = np.array([step.channels for step in steps]).T
    turns = [0, *(i for i, step in enumerate(steps) if i and step.turning)]
    cycles: list[tuple[float, slice]] = []
    if np.ptp(swing):
        moving = np.flatnonzero(np.diff(swing))
        cycles.append((0.0, slice(0, int(moving[-1]) + 2)))
        turns = [turn for turn in turns if turn > moving[-1]]
    stack: list[int] = []
    for turn in turns:
        stack.append(turn)
        while len(stack) > 2:
            first, second = stack[-3:-1]
            size = abs(level[second] - level[first])
            reach = size * (1 + 1e-9)
            if abs(level[turn] - level[second]) < size * (1 - 1e-9):
                break
            # The cycle closes on the way to this turn, as the load passes where it began.
            closing = max(
                i for i in range(second, turn + 1) if abs(level[i] - level[second]) <= reach
            )
            cycles.append((size, slice(first, closing + 1)))
            del stack[-3:-1]
    return [part for _, part in sorted(cycles, key=lambda cycle: cycle[0])[:-1]]
