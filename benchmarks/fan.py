"""The shipped fan's frictional cycles. The answer is the slip's amplitude in µm."""

import rotorlife


def _slip(cycles: int) -> float:
    case = {k: v for k, v in rotorlife.example("fan").items() if k not in ("kt", "fretting")}
    changes = {"contact.cycles": cycles, "contact.edge_size": 0.01}
    return 1000 * rotorlife.run(case, overrides=changes)["contact"]["slip_amplitude"]


def six_cycles() -> float:
    return _slip(6)


def one_cycle() -> float:
    return _slip(1)
