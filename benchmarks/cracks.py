"""A meshed path, whose answer is its steps, and surface cracks, whose answers are their cycles."""

import rotorlife
from benchmarks.worker import Work

_GROWTH = {"law": "paris", "units": "mm-MPa", "C": 1e-13, "n": 3, "Kc": 1e5}


def meshed_path(step: float) -> Work:
    case = {k: v for k, v in rotorlife.example("plate").items() if k not in ("initiation", "probe")}
    crack = {
        "model": "meshed",
        "start": [50, 40],
        "angle": 150,
        "length": 0.5,
        "final_length": 20,
        "step": step,
    }
    changes = {"crack": crack, "material.growth": _GROWTH}
    return lambda: [len(rotorlife.run(case, overrides=changes)["crack"]["path"]) - 2]


def surface_life(stress: float) -> Work:
    crack = {"model": "surface", "depth": 0.5, "thickness": 10, "width": 100, "final_depth": 6}
    case = {"material": {"growth": _GROWTH}, "history": {"stress": [0, stress]}, "crack": crack}
    return lambda: [rotorlife.run(case)["crack"]["blocks"]]
