"""A meshed path, whose answer is its steps, and surface cracks, whose answers are their cycles."""

import rotorlife

_GROWTH = {"law": "paris", "units": "mm-MPa", "C": 1e-13, "n": 3, "Kc": 1e5}


def meshed_path() -> float:
    case = {k: v for k, v in rotorlife.example("plate").items() if k not in ("initiation", "probe")}
    crack = {
        "model": "meshed",
        "start": [50, 40],
        "angle": 150,
        "length": 0.5,
        "final_length": 20,
        "step": 0.1,
    }
    found = rotorlife.run(case | {"crack": crack}, overrides={"material.growth": _GROWTH})
    return len(found["crack"]["path"]) - 2


def _surface_life(stress: float) -> float:
    crack = {"model": "surface", "depth": 0.5, "thickness": 10, "width": 100, "final_depth": 6}
    case = {"material": {"growth": _GROWTH}, "history": {"stress": [0, stress]}, "crack": crack}
    return rotorlife.run(case)["crack"]["blocks"]


def long_life() -> float:
    return _surface_life(100)


def short_life() -> float:
    return _surface_life(1000)
