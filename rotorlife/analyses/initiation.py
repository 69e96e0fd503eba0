"""[initiation]: the life until a crack starts at the notch."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

import fea
import life
from fea.quantities.critical_point import (
    NotchHistory,
    critical_history,
    fillet_history,
    vibrating_history,
)
from geometry.curves import Floats, Point, format_point
from life.crack_initiation import Loops
from life.notch import NotchRule
from life.strain_life import MeanStress
from rotorlife.analyses.base import Analysis, Findings, Outcome
from rotorlife.analyses.kt import KtAnalysis
from rotorlife.analyses.load_history import load_factors, warn_about_scaling
from rotorlife.case.case import Case
from rotorlife.case.loading import following_loads
from rotorlife.errors import InputError
from rotorlife.report.content import Figure, Grid, Headline, Section, percent, significant
from rotorlife.schema import keyed

MOST_LOOPS_LISTED = 100_000
_MOST_LOOPS_IN_REPORT = 25
_PURPOSE = "[initiation]"
_LOOP_KEYS = (
    "count",
    "stress_range",
    "strain_range",
    "mean_stress",
    "mean_strain",
    "max_stress",
    "elastic_min",
    "elastic_max",
    "cycles_to_crack",
    "damage",
)
_NAMES = {
    "neuber": "Neuber's rule",
    "sonsino-birger": "the Sonsino-Birger rule",
    "glinka": "Glinka's rule",
    "morrow": "Morrow's mean-stress correction",
    "swt": "the Smith-Watson-Topper parameter",
    "none": "no mean-stress correction",
}


class InitiationAnalysis(Analysis):
    reads_history: ClassVar[bool] = True

    notch_rule: NotchRule = "neuber"
    mean_stress: MeanStress = "morrow"

    def implies(self, case: Case) -> tuple[str, ...]:
        return ("kt",) if case.geometry else ()

    def check(self, case: Case, analyses: Mapping[str, Analysis]) -> None:
        if case.history is None:
            raise InputError("history", f"this table is missing, and {_PURPOSE} needs it")
        if case.geometry is None and not {"notch", "field"} & set(analyses):
            raise InputError(
                "initiation", "needs a [geometry], a [notch] with a known kt, or a [field]"
            )
        for material in filter(None, (case.material, case.mating_material)):
            material.cyclic_curve(_PURPOSE)
            material.strain_life_curve(_PURPOSE)
        if case.geometry is not None and "contact" not in analyses:
            quantity = case.history.quantity
            if not following_loads(case.model, quantity).any():
                raise InputError("history.stress", "needs a load to scale besides a temperature")
            if getattr(case.load, quantity, None) == 0:
                raise InputError(f"load.{quantity}", "must be above zero for a history to scale it")

    def run(self, case: Case, earlier: Findings) -> Outcome:
        notch = earlier.notch
        if notch is None:
            assert earlier.peak is not None
            notch = self._critical_point(case, earlier, earlier.peak)
            self._warn_about_place(case, notch, earlier.peak.location)
        found = self.life_of(case, notch)
        error = None
        if notch.error is not None and found.damage:
            scale, riding = 1 + notch.error, notch.riding
            raised = replace(
                notch,
                cycling=scale * notch.cycling,
                riding=riding and (scale * riding[0], riding[1]),
            )
            error = abs(self.life_of(case, raised).damage / found.damage - 1)
        self._warn_about_life(case, found)
        results = {
            "blocks": _bounded(found.blocks),
            "hours": _bounded(found.hours),
            "runout": math.isinf(found.blocks),
            "damage": found.damage,
            "error": error,
            "location": notch.location and list(notch.location),
            **({"body": notch.body} if notch.body else {}),
            "steady_stress": notch.steady,
            **_loop_results(found.loops),
        }
        return Outcome(
            results, _headlines(found, error), lambda: self._sections(case, found, notch)
        )

    def _critical_point(self, case: Case, earlier: Findings, peak: fea.Peak) -> NotchHistory:
        assert case.history is not None
        kt = KtAnalysis.of(case)

        def damage_of(stress: Floats, body: str = "") -> float:
            return self.life_of(case, NotchHistory(stress, body=body)).damage

        if contact := earlier.contact:
            fillets = kt.fillets(case, contact.final.system.assembly)
            return fillet_history(contact, fillets, damage_of)
        follows = following_loads(case.model, case.history.quantity)
        factors = load_factors(case, peak)
        if earlier.vibrating:
            return vibrating_history(
                earlier.vibrating, follows, factors, lambda n: self.life_of(case, n).damage
            )
        warn_about_scaling(case, peak, follows, factors)
        turns = life.turning_points(factors)
        with case.solving("kt"):
            return critical_history(
                peak,
                follows,
                factors,
                lambda cycling, steady: damage_of(cycling * turns + steady),
                edges=kt.edge,
                tolerance=kt.tolerance,
            )

    def life_of(self, case: Case, notch: NotchHistory) -> life.Initiation:
        assert case.history is not None
        with keyed("initiation"):
            return life.initiation(
                notch.cycling + notch.steady,
                case.material_of(notch.body).cyclic_curve(_PURPOSE),
                case.material_of(notch.body).strain_life_curve(_PURPOSE),
                notch_rule=self.notch_rule,
                mean_stress=self.mean_stress,
                hours_per_block=case.history.hours,
                vibration=notch.riding,
            )

    def _warn_about_place(self, case: Case, notch: NotchHistory, hot_spot: Point) -> None:
        assert notch.location is not None
        size = case.shape.section.region.size
        # Every point of a plain bore or rim is the same place.
        on_same_circle = abs(math.hypot(*notch.location) - math.hypot(*hot_spot)) < 1e-6 * size
        if math.dist(notch.location, hot_spot) > 0.02 * size and not on_same_circle:
            case.warn(
                f"The shortest life is at {format_point(np.round(notch.location, 2))}, not at "
                "the Kt hot spot: the stress cycles more severely there."
            )
        if case.geometry and case.geometry.plane == "strain":
            case.warn("The notch rules are uniaxial: the life leaves out plane strain's σzz.")

    def _warn_about_life(self, case: Case, found: life.Initiation) -> None:
        cycles = found.loops.cycles_to_crack
        if not len(cycles):
            case.warn("The history holds no cycle: its stress never changes.")
        elif cycles.min() < 10:
            case.warn(
                f"The life is under ten cycles ({cycles.min():.3g} for the largest loop). That is "
                "static failure, outside the strain-life curve's range: check the loads and units."
            )

    def _sections(self, case: Case, found: life.Initiation, notch: NotchHistory) -> list[Section]:
        from rotorlife.report import life_plots

        assert case.history is not None
        loops = found.loops
        text = "One block, repeated until a crack starts."
        if notch.steady:
            text += f" Steady loads add {significant(notch.steady)} MPa at the notch throughout."
        history = Section("Load history", [Figure(life_plots.history_plot(case.history), text)])
        if not len(loops.count):
            return [history]
        shown = _most_damaging(loops, _MOST_LOOPS_IN_REPORT)
        some = f" The {len(shown)} most damaging of {len(loops.count):,} are shown."
        some = some if len(shown) < len(loops.count) else ""
        material = case.material_of(notch.body)
        curve = material.strain_life_curve(_PURPOSE)
        hysteresis = life_plots.hysteresis_plot(loops, shown, material.cyclic_curve(_PURPOSE))
        strain_life = life_plots.strain_life_plot(loops, shown, curve, self.mean_stress)
        by_rule = f"Stress and strain at the notch, by {_NAMES[self.notch_rule]}.{some}"
        on_curve = f"Each loop at its life, with {_NAMES[self.mean_stress]}."
        return [
            history,
            Section("Hysteresis loops", [Figure(hysteresis, by_rule)]),
            Section(
                "Strain-life curve",
                [Figure(strain_life, f"{on_curve} The constants count {curve.basis}.")],
            ),
            Section(
                "Damage",
                [
                    f"Miner's sum for one block is {significant(found.damage)}.{some}",
                    _damage_table(found, shown),
                ],
            ),
        ]


def _bounded(value: float | None) -> float | None:
    return None if value is None or math.isinf(value) else value


def _most_damaging(loops: Loops, most: int) -> np.ndarray:
    damage = loops.damage
    least = np.partition(damage, -most)[-most] if len(damage) > most else 0.0
    enough = np.flatnonzero(damage >= least)
    return np.sort(enough[np.argsort(-damage[enough], kind="stable")[:most]])


def _loop_results(loops: Loops) -> dict[str, Any]:
    listed = _most_damaging(loops, MOST_LOOPS_LISTED)
    columns = [getattr(loops, key)[listed].tolist() for key in _LOOP_KEYS]
    rows = [dict(zip(_LOOP_KEYS, row, strict=True)) for row in zip(*columns, strict=True)]
    for row in rows:
        row["count"] = int(row["count"])
        row["runout"] = math.isinf(row["cycles_to_crack"])
        row["cycles_to_crack"] = _bounded(row["cycles_to_crack"])
    return {"loops": rows, "loops_not_listed": len(loops.count) - len(rows)}


def _headlines(found: life.Initiation, error: float | None) -> list[Headline]:
    if math.isinf(found.blocks):
        return [Headline("Life to crack initiation", "Runout", "no loop does damage")]
    notes = [] if found.hours is None else [f"{significant(found.hours, 4)} hours"]
    if error is not None:
        notes.append(f"± {percent(error)} from the mesh")
    notes.append("before any scatter factor")
    blocks = f"{significant(found.blocks, 4)} blocks"
    return [Headline("Life to crack initiation", blocks, "; ".join(notes))]


def _damage_table(found: life.Initiation, shown: np.ndarray) -> Grid:
    loops, damage = found.loops, found.loops.damage
    columns = {
        "Stress range [MPa]": loops.stress_range,
        "Mean stress [MPa]": loops.mean_stress,
        "Strain range": loops.strain_range,
        "Cycles to crack": loops.cycles_to_crack,
        "Damage": damage,
    }
    rows = [
        [str(number), f"{loops.count[i]:,.0f}"]
        + [significant(column[i], 4) for column in columns.values()]
        + [f"{damage[i] / found.damage:.1%}" if found.damage else "–"]
        for number, i in enumerate(shown, 1)
    ]
    return Grid(["Loop", "Count", *columns, "Share"], rows)
