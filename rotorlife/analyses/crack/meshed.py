"""A crack in the finite-element model, grown step by step along the path that it chooses."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

import fea
import life
from fea.fracture.cracked import CrackSolution
from geometry import Crack
from geometry.curves import Floats, Point, direction, format_point
from geometry.section import CRACK, rotation
from life.crack_growth import Block, SequenceBlock, front_state
from rotorlife.analyses.base import MeshData, Outcome
from rotorlife.analyses.crack.loading import (
    cracked_body,
    holder,
    loaded_model,
    scaled_block,
    surface_at,
)
from rotorlife.analyses.crack.options import CrackModel, CrackOptions
from rotorlife.case.case import Case
from rotorlife.case.table import keyed
from rotorlife.errors import InputError

_MOST_STEPS = 400
_WORST_ERROR = 0.02
_FINER = 0.7
_THIN_LIGAMENT = 0.02  # of the crack's length
_SHARP_TURN = math.radians(10)

Solver = fea.CrackedModel | fea.CrackedContact


@dataclass(frozen=True, eq=False)
class Station:
    """One crack of the path. `driving` is the block's rows of the K that grows each tip."""

    solution: CrackSolution
    peak_k: Floats
    peak_mix: Floats
    angles: Floats
    driving: Floats
    ligament: float
    sheared_shut: bool


@dataclass(frozen=True, eq=False)
class Grower:
    """`groups` sum the solver's rows into the block's; a contact's are the block's already."""

    options: CrackOptions
    solver: Solver
    block: Block
    groups: Floats | None

    def station(self, crack: Crack, fineness: float = 1.0) -> Station:
        solution = self.solver.solve(crack, fineness)
        groups = np.eye(len(solution.k)) if self.groups is None else self.groups
        rows, mixes = np.tensordot(groups, solution.k, 1), self.block.states(groups)
        states = np.tensordot(mixes, solution.k, 1)
        severity = np.hypot(states[..., 0].clip(min=0.0), states[..., 1]) + 1e-9 * states[..., 0]
        # A closed crack's shear must not steer a crack that opens at some time in the block.
        opens = states[..., 0] > -0.01 * np.abs(states[..., 1])
        peaks = (severity + 2 * severity.max() * opens).argmax(axis=0)
        angles, driving = [], []
        for tip, peak in enumerate(peaks):
            k = states[peak, tip]
            if self.options.kink == "mts-range":
                vibrates = getattr(self.block, "vibrations", 0) > 0
                others = states[2:, tip] if vibrates else states[:, tip]
                k = k - others[np.linalg.norm(others - k, axis=1).argmax()]
            angle, weights = life.kink(
                k[0], k[1], self.options.kink, self.options.toughness_ratio or 1.0
            )
            angles.append(angle)
            driving.append(rows[:, tip] @ weights)
        ligament = float(
            self.solver.section.region.distances([tip.at for tip in solution.tips]).min()
        )
        peak_k = states[peaks, np.arange(len(peaks))]
        sheared = bool(np.any(severity.max(axis=0) > 1.01 * np.hypot(*peak_k.T)))
        return Station(
            solution,
            peak_k,
            mixes[peaks[0]],
            np.array(angles),
            np.array(driving).T,
            ligament,
            sheared,
        )

    def path(
        self, first: Station, law: life.Paris, final: float
    ) -> tuple[list[Station], str | None]:
        """The stations, and the limit that ends them unless toughness or arrest does."""
        stations, owed = [first], np.zeros(len(first.angles))
        while len(stations) <= _MOST_STEPS:
            here = stations[-1]
            crack, tips = here.solution.crack, here.solution.tips
            state = front_state(
                law, self.block, here.driving, np.full(len(tips), crack.length / len(tips))
            )
            if state.k_max.max() >= law.Kc or not state.rate.any():
                return stations, None
            if crack.length >= final * (1 - 1e-9):
                return stations, "final_length"
            if here.ligament < _THIN_LIGAMENT * crack.length:
                return stations, "edge"
            step = self.options.step * min(crack.length, 2.5 * here.ligament * len(tips))
            step *= 0.5 if np.abs(here.angles).max() > _SHARP_TURN else 1.0
            left = final - crack.length
            # Never leave a last step that is much shorter than the others.
            step = left if left < 1.3 * step else step
            owed = owed + step * state.rate / state.rate.sum()
            # A slow tip waits until it has a segment worth meshing.
            taken = np.where(owed > 0.2 * owed.max(), owed, 0.0)
            taken *= min(1.0, left / taken.sum()) if step < left else left / taken.sum()
            headings = np.einsum("tij,tj->ti", rotation(here.angles), [tip.ahead for tip in tips])
            stations.append(self.station(crack.extended(taken[:, None] * headings)))
            owed = np.maximum(owed - taken, 0.0)
        raise fea.ConvergenceError(f"the crack's path did not end within {_MOST_STEPS} steps")


def meshed_model(
    options: CrackOptions, case: Case, earlier: Mapping[str, Outcome], start: Point
) -> CrackModel:
    grower, folded = _grower(options, case, earlier, start)
    section, body = grower.solver.section, getattr(grower.solver, "body", "")
    angle = None if options.angle is None else math.radians(options.angle)
    if angle is not None:
        x, y = direction(angle) @ section.symmetry.fold(np.array([start]))[1][0]
        angle = math.atan2(y, x)
    surface, is_held = surface_at(grower.solver.model, folded)
    if surface and is_held and angle is None:
        raise InputError(
            "crack.start",
            f"the crack would start at {format_point(folded)}, and run along a held edge or a line "
            "of symmetry. Model the part on both sides of that line, or use a surface crack",
        )
    with keyed("crack"):
        crack = Crack.straight(section, folded, angle, options.length)
    copies = section.symmetry.copies
    if copies > 1:
        case.warn(
            f"The model is symmetric, so it stands for {copies} equal cracks that grow together."
        )

    first, finer = grower.station(crack), grower.station(crack, _FINER)
    scale = max(float(np.abs(finer.peak_k).max()), 1e-300)
    change = float(np.abs(finer.peak_k - first.peak_k).max()) / scale
    stations, end = [first], None
    if options.final_length:
        stations, end = grower.path(
            first, case.material_of(body).growth_law(), options.final_length
        )
    spread = max(s.solution.spread(s.peak_mix) for s in stations)
    if (error := max(spread, change)) > _WORST_ERROR and np.abs(
        finer.solution.k
    ).max() < 1e6 * scale:
        raise fea.ConvergenceError(
            f"K did not converge: its contours or meshes differ by {error:.1%}"
        )
    closed = bool(finer.peak_k[0, 0] < -error * scale)
    if closed or any(s.solution.faces_overlap(s.peak_mix) for s in stations):
        case.warn(
            "The crack's faces press together at the peak load. Their contact is not modelled: K_I "
            "is never given below zero, K_II ignores their friction, and an open tip's K_I is "
            "too low."
        )
    if any(station.sheared_shut for station in stations):
        case.warn(
            "While it is pressed shut, the crack is sheared harder than it is ever opened. Growth "
            "by that shear is not modelled, so the life may be too long."
        )
    tips: list[dict[str, Any]] = [
        {
            "at": list(tip.at),
            "K_I": max(float(k[0]), 0.0),
            "K_II": float(k[1]),
            "kink_angle": math.degrees(turn),
        }
        for tip, k, turn in zip(finer.solution.tips, finer.peak_k, finer.angles, strict=True)
    ]
    modulus = grower.solver.model.law.E
    lengths = np.array([s.solution.crack.length for s in stations])
    last = stations[-1]
    return CrackModel(
        block=grower.block,
        intensity=_interpolated(stations),
        sizes=np.full(len(tips), crack.length / len(tips)),
        limits={end: lambda sizes: lengths[-1] - sizes.sum()} if end else {},
        size_of=lambda sizes: float(sizes.sum()),
        ligament=lambda sizes: float(
            np.interp(sizes.sum(), lengths, [s.ligament for s in stations])
        ),
        initial={
            **{key: tips[0][key] for key in ("K_I", "K_II", "kink_angle")},
            "J": (tips[0]["K_I"] ** 2 + tips[0]["K_II"] ** 2) / modulus,
            "error": error,
            "contour_spread": spread,
            "closed": closed,
            "copies": copies,
            "start": list(crack.points[0]),
            "tips": tips,
        },
        body=body,
        coarser=_interpolated([*stations[:-1:2], last]),
        paths=[s.solution.crack for s in stations],
        sections=[section],
        mesh_data=MeshData(
            last.solution.mesh,
            {"displacement": np.tensordot(last.peak_mix, last.solution.displacements, 1)},
        ),
    )


def _grower(
    options: CrackOptions, case: Case, earlier: Mapping[str, Outcome], start: Point
) -> tuple[Grower, Point]:
    if "contact" in earlier:
        body, folded = cracked_body(options.body, earlier, start)
        solver = fea.CrackedContact(
            earlier["contact"].detail, case.analyses["contact"].path(case), body
        )
        return Grower(options, solver, SequenceBlock(), None), folded
    model = loaded_model(case, earlier)
    with keyed("geometry"):
        model = replace(model, shape=case.shape_table.for_crack(model.shape))
    if options.face_pressure:
        model = replace(model, loads=[*model.loads, fea.Pressure(CRACK, options.face_pressure)])
    block, groups = scaled_block(case, earlier, model)
    return Grower(options, fea.CrackedModel(model), block, groups), holder({"": model}, start)[1]


def _interpolated(stations: list[Station]) -> Callable[[Floats], Floats]:
    """K over √length varies slowly, so that is what is interpolated between the stations."""
    lengths = np.array([s.solution.crack.length for s in stations])
    if len(stations) == 1:
        return lambda sizes: stations[0].driving
    smooth = scipy.interpolate.PchipInterpolator(
        lengths, np.array([s.driving for s in stations]) / np.sqrt(lengths)[:, None, None]
    )

    def intensity(sizes: Floats) -> Floats:
        length = float(np.clip(sizes.sum(), lengths[0], lengths[-1]))
        return smooth(length) * math.sqrt(length)

    return intensity
