"""Where a crack starts in a part, and how the part's loads make up its block."""

import math
from collections.abc import Mapping

import numpy as np

import fea
import life
from fea.modal import Vibration
from geometry.curves import Floats, Point, as_point
from rotorlife.analyses.base import Outcome
from rotorlife.analyses.critical_point import following_loads, load_factors
from rotorlife.case.case import Case
from rotorlife.errors import InputError


def nucleation(earlier: Mapping[str, Outcome]) -> tuple[float | None, Point | None]:
    """The shortest life to a crack that was found, and its place; or else a hot spot."""
    found = []
    for name, key in (("fretting", "cycles"), ("initiation", "blocks")):
        results = earlier[name].results if name in earlier else {}
        if results.get("location") and (results[key] or results["runout"]):
            found.append((results[key] or math.inf, as_point(results["location"])))
    if found:
        return min(found)
    spots = (
        earlier[n].results.get("location") for n in ("fretting", "vibration", "kt") if n in earlier
    )
    return None, next((as_point(spot) for spot in spots if spot), None)


def loaded_model(case: Case, earlier: Mapping[str, Outcome]) -> fea.Model:
    vibrating = earlier["vibration"].detail if "vibration" in earlier else None
    return vibrating.model if vibrating else case.model


def scaled_block(
    case: Case, earlier: Mapping[str, Outcome], model: fea.Model
) -> tuple[life.ScaledBlock, Floats]:
    """The block, and the matrix that sums the model's loads into the three rows that it reads."""
    vibrates = np.array([isinstance(load, Vibration) for load in model.loads])
    follows, factors = ~vibrates, np.ones(1)
    if case.history:
        follows = following_loads(model, case.history) & ~vibrates
        factors = load_factors(case, earlier["kt"].detail[1] if "kt" in earlier else None)
    cycles = earlier["vibration"].detail.cycles if vibrates.any() else 0.0
    groups = np.array([follows, ~follows & ~vibrates, vibrates], dtype=float)
    return life.ScaledBlock.of(factors, cycles), groups


def holder(models: Mapping[str, fea.Model], point: Point) -> tuple[str, Point]:
    """The body nearest to a point of the whole part, and the point's image in its model."""
    gaps = {}
    for name, model in models.items():
        (folded,), _ = model.section.symmetry.fold(np.array([point]))
        region = model.section.region
        gap = 0.0 if region.contains([folded])[0] else float(region.distances([folded]).min())
        gaps[name] = (gap > 1e-3 * region.size, round(gap / region.size, 9), as_point(folded))
    name = min(gaps, key=lambda each: gaps[each][:2])
    if gaps[name][0]:
        raise InputError("crack.start", "the point lies outside the body")
    return name, gaps[name][2]


def cracked_body(earlier: Mapping[str, Outcome], start: Point) -> tuple[str, Point]:
    """In a contact, both bodies hold the same points: prefer the one that fretting found."""
    models = earlier["contact"].detail.final.system.assembly.models
    found = earlier["fretting"].results["body"] if "fretting" in earlier else list(models)[-1]
    return holder({name: models[name] for name in (found, *models)}, start)
