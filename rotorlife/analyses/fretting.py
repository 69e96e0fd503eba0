"""[fretting]: where and when a crack starts in the contact."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
from pydantic import Field

import fea
import life
from fea.convergence.series import remaining_error
from fea.solver.trajectory import Surface, Trajectory
from fea.tensors import transformed
from geometry.curves import Floats, format_point
from rotorlife.analyses.base import Analysis, Outcome
from rotorlife.analyses.fretting_cycles import smaller_cycles
from rotorlife.case.case import Case
from rotorlife.case.material import MaterialTable
from rotorlife.case.table import Table, keyed
from rotorlife.errors import InputError
from rotorlife.report.content import Figure, Grid, Headline, Section, percent, significant
from rotorlife.units import Length, Number, Stress

Parameter = Literal["swt", "fatemi-socie", "shear-range", "ruiz", "modified-swt"]
_LABELS = {
    "swt": "SWT [MPa]",
    "fatemi-socie": "Fatemi-Socie",
    "shear-range": "Shear stress range [MPa]",
    "ruiz": "Ruiz [MPa²·mm]",
    "modified-swt": "Modified SWT [MPa]",
}
_NEEDS = {"fatemi-socie": "yield_stress", "modified-swt": "fretting"}
# Crowded towards the surface, where the stress is steepest.
_DEPTH_SHARES = np.linspace(0.0, 1.0, 13) ** 2
_WORST_ERROR = 0.1
_WORK_SUBDIVISIONS = 16


class TestTable(Table):
    swt: Stress = Field(gt=0)
    work: Number = Field(gt=0)
    cycles: Number = Field(gt=0)


@dataclass(frozen=True, eq=False)
class Profile:
    """One parameter along one surface. NaN marks where wear governs."""

    surface: Surface
    positions: Floats
    values: Floats
    angles: Floats | None = None


class FrettingAnalysis(Analysis):
    parameter: Parameter = "swt"
    averaging_length: Length = Field(0.0, ge=0)
    averaging: Literal["area", "surface", "depth"] = "area"
    k: Number = Field(1.0, ge=0)
    shear_exponent: Number = Field(0.45, ge=0, le=1)
    tests: list[TestTable] = Field(default_factory=list)

    def implies(self, case: Case) -> tuple[str, ...]:
        return ("contact",)

    def check(self, case: Case, analyses: Mapping[str, Analysis]) -> None:
        if "averaging" in self.model_fields_set and not self.averaging_length:
            raise InputError("fretting.averaging", "has no effect without an averaging_length")
        for material in filter(None, (case.material, case.mating_material)):
            if self.parameter in _NEEDS:
                material.need(_NEEDS[self.parameter], f"the {self.parameter} parameter")
            self._damage(material)
        if self.tests and case.mating_material:
            case.warn(
                "fretting.tests are fitted for both bodies, each with its own life curve. They "
                "describe only the material that was tested; fretting.fit is that of [material]."
            )

    def run(self, case: Case, earlier: Mapping[str, Outcome]) -> Outcome:
        contact: fea.ContactResult = earlier["contact"].detail
        if contact.edge_error is None and not self.averaging_length:
            raise fea.ConvergenceError(
                "the contact ends at a sharp edge, where the stress is unbounded: round the edge, "
                "or give an averaging_length"
            )
        by_mesh = [self._profiles(case, response) for response in contact.responses]
        parameters = {
            name: self._worst(case, name, [each[name] for each in by_mesh]) for name in by_mesh[-1]
        }
        smaller = [
            self._profiles(case, contact.final, part)
            for part in smaller_cycles(contact.final.last_cycle)
        ]
        for name, found in parameters.items():
            found["blocks"] = self._blocks(case, name, found, [each[name] for each in smaller])
        chosen = parameters[self.parameter]
        hottest = max(contact.final.surfaces, key=lambda surface: surface.stress[..., 0].max())
        results = {
            "max_surface_stress": earlier["contact"].results["edge_stress"],
            "max_surface_stress_location": hottest.points[
                hottest.stress[..., 0].max(axis=0).argmax()
            ].tolist(),
            "parameter": self.parameter,
            "cycles_in_block": 1 + len(smaller),
            **chosen,
            **parameters,
        }
        if fit := self._fit(case.material):
            results["fit"] = {
                "m": fit.damage.m,
                "n": fit.damage.n,
                "m_error": fit.m_error,
                "n_error": fit.n_error,
            }
        if parameters.get("modified-swt", {}).get("wear_governs"):
            case.warn(
                "Over part of the contact the frictional work is above its threshold: wear governs "
                "there, and the modified SWT speaks only for the rest."
            )
        if chosen["error"] > _WORST_ERROR:
            case.warn(
                f"The fretting parameter is only good to {percent(chosen['error'])}. Give a "
                "smaller contact.edge_size, or a longer fretting.averaging_length."
            )
        if chosen["cycles"] is not None and chosen["cycles"] < 10:
            case.warn("The fretting life is under ten cycles: check the loads, and the averaging.")
        if smaller and chosen["blocks"]:
            case.warn(
                f"The block holds {1 + len(smaller)} cycles. fretting.cycles is the life under the "
                f"largest alone; with the others it is {significant(chosen['blocks'], 3)} blocks."
            )
        return Outcome(
            results,
            [_headline(self.parameter, chosen)],
            lambda: [self._section(parameters, by_mesh[-1])],
        )

    def _blocks(
        self, case: Case, name: str, largest: dict[str, Any], smaller: list[list[Profile]]
    ) -> float | None:
        """Miner's sum over the block, with each cycle at its own worst place: on the safe side."""
        damage = 1 / largest["cycles"] if largest["cycles"] else 0.0
        for profiles in smaller:
            lives = [self._cycles(case, name, p, np.nan_to_num(p.values).max()) for p in profiles]
            damage += max(1 / cycles if cycles else 0.0 for cycles in lives)
        return float(1 / damage) if damage else None

    def _fit(self, material: MaterialTable) -> life.DamageFit | None:
        if not self.tests:
            return None
        columns = [[getattr(test, key) for test in self.tests] for key in ("swt", "work", "cycles")]
        threshold = material.need("fretting", "fretting.tests").threshold
        with keyed("fretting"):
            curves = material.fretting_curves("fretting.tests")
            return life.fit_fretting_damage(columns[0], columns[1], columns[2], curves, threshold)

    def _damage(self, material: MaterialTable) -> life.FrettingDamage | None:
        if fit := self._fit(material):
            return fit.damage
        if (table := material.fretting) is None:
            return None
        if table.m is None or table.n is None:
            raise InputError("material.fretting", "needs m and n, or fretting.tests to fit them to")
        return life.FrettingDamage(table.m, table.n, table.threshold)

    def _profiles(
        self, case: Case, response: Trajectory, steps: slice = slice(None)
    ) -> dict[str, list[Profile]]:
        """The parameters for which every fretted body has the constants."""
        found = [
            self._along(response, s, case.material_of(s.body), steps) for s in response.surfaces
        ]
        shared = [name for name in get_args(Parameter) if all(name in each for each in found)]
        return {name: [each[name] for each in found] for name in shared}

    def _along(
        self, response: Trajectory, surface: Surface, material: MaterialTable, steps: slice
    ) -> dict[str, Profile]:
        stress, places = self._averaged(response, surface)[steps], surface.positions
        surface = replace(surface, stress=surface.stress[steps], slip=surface.slip[steps])
        strain = stress @ np.linalg.inv(response.system.bodies[surface.body].model.law.stiffness)
        planes = {
            "swt": life.swt(stress, strain),
            "shear-range": life.shear_range(stress, self.shear_exponent),
        }
        if material.yield_stress:
            planes["fatemi-socie"] = life.fatemi_socie(
                stress, strain, material.yield_stress, self.k
            )
        profiles = {name: Profile(surface, places, p.value, p.angle) for name, p in planes.items()}
        shear = surface.stress[..., 2]
        profiles["ruiz"] = Profile(surface, places, life.ruiz(stress[..., 0], shear, surface.slip))
        if damage := self._damage(material):
            # D_fret peaks just under the threshold, which the work may cross between two nodes.
            nodes = np.arange(len(places))
            between = np.linspace(0, nodes[-1], _WORK_SUBDIVISIONS * nodes[-1] + 1)
            work = life.frictional_work(shear, surface.slip)
            fine, value, work = (
                np.interp(between, nodes, x) for x in (places, planes["swt"].value, work)
            )
            angles = planes["swt"].angle[np.round(between).astype(int)]
            profiles["modified-swt"] = Profile(surface, fine, value * damage.factor(work), angles)
        return profiles

    def _averaged(self, response: Trajectory, surface: Surface) -> Floats:
        """Stress is averaged first, and the parameters are formed from the average."""
        stress, length = surface.stress, self.averaging_length
        if length and self.averaging != "surface":
            depths = length * _DEPTH_SHARES
            points = surface.points[:, None] - depths[1:, None] * surface.frames[:, None, 1]
            try:
                inside = response.stress_inside(surface.body, points.reshape(-1, 2))
            except fea.ModelError:
                raise InputError(
                    "fretting.averaging_length", f"reaches through the {surface.body}"
                ) from None
            inside = transformed(
                inside.reshape(len(stress), *points.shape[:2], 3), surface.frames[:, None]
            )
            stress = life.depth_average(
                depths, np.concatenate([stress[:, :, None], inside], axis=2)
            )
        if length and self.averaging != "depth":
            stress = life.window_average(surface.positions, stress, length)
        return stress

    def _worst(self, case: Case, name: str, by_mesh: list[list[Profile]]) -> dict[str, Any]:
        highest = np.array(
            [[np.nan_to_num(p.values).max() for p in profiles] for profiles in by_mesh]
        )
        lives = [
            self._cycles(case, name, p, value)
            for p, value in zip(by_mesh[-1], highest[-1], strict=True)
        ]
        which = max(range(len(lives)), key=lambda i: (-(lives[i] or math.inf), highest[-1, i]))
        profile, value, cycles = by_mesh[-1][which], float(highest[-1, which]), lives[which]
        index, surface = int(np.nan_to_num(profile.values).argmax()), profile.surface
        error = float(remaining_error(highest[:, which]))
        shortest = self._cycles(case, name, profile, value + error)
        worn = any(np.isnan(p.values).any() for p in by_mesh[-1])
        return {
            "value": value,
            "error": error / value if value else 0.0,
            "location": [
                float(np.interp(profile.positions[index], surface.positions, x))
                for x in surface.points.T
            ],
            "body": surface.body,
            "angle": None if profile.angles is None else math.degrees(profile.angles[index]),
            "cycles": None if cycles == math.inf else cycles,
            "cycles_lower": None if shortest == math.inf else shortest,
            "runout": cycles == math.inf and not worn,
            "wear_governs": worn,
            "verdict": _verdict(cycles, worn),
        }

    def _cycles(self, case: Case, name: str, profile: Profile, value: float) -> float | None:
        material = case.material_of(profile.surface.body)
        if material.strain_life is None or name in ("ruiz", "shear-range"):
            return None
        curves = material.fretting_curves("[fretting]")
        if name != "fatemi-socie":
            return curves.swt_cycles(value)
        if curves.b >= 0:  # a fit for SWT alone
            return None
        nu, strength = (material.need(key, "") for key in ("nu", "yield_stress"))
        return curves.fatemi_socie_cycles(value, nu, strength, self.k)

    def _section(
        self, parameters: dict[str, dict[str, Any]], profiles: dict[str, list[Profile]]
    ) -> Section:
        from rotorlife.report.contact_plots import fretting_plot

        rows = [
            [
                _LABELS[name],
                significant(p["value"], 4),
                percent(p["error"]),
                f"{p['body']} {format_point(np.round(p['location'], 3))}",
                "–" if p["angle"] is None else f"{p['angle']:.0f}°",
                p["verdict"],
            ]
            for name, p in parameters.items()
        ]
        over = {
            "area": "a square of side",
            "surface": "a length of surface of",
            "depth": "a depth of",
        }
        text = "The stress is not averaged, which makes these lives short."
        if self.averaging_length:
            text = (
                f"The stress is averaged over {over[self.averaging]} {self.averaging_length:g} mm."
            )
        text += " A plane at 0° is square to the surface."
        curves = {
            _LABELS[name]: [(p.surface.body, p.positions, p.values) for p in each]
            for name, each in profiles.items()
        }
        return Section(
            "Fretting",
            [
                text,
                Grid(["Parameter", "Value", "Error", "Where", "Plane", "Life"], rows),
                Figure(
                    fretting_plot(curves),
                    "Along the contact. A gap in a line is where wear governs.",
                ),
            ],
        )


def _verdict(cycles: float | None, worn: bool) -> str:
    if cycles is None or cycles == math.inf:
        return "wear governs" if worn else "no life curve" if cycles is None else "runout"
    return f"{significant(cycles, 3)} cycles" + ("; wear governs elsewhere" if worn else "")


def _headline(name: str, worst: dict[str, Any]) -> Headline:
    where = f"in the {worst['body']} at {format_point(np.round(worst['location'], 2))}"
    value = f"{_LABELS[name]} {significant(worst['value'], 4)} ± {percent(worst['error'])}"
    first, _, rest = worst["verdict"].partition("; ")
    return Headline(
        "Fretting life", first.capitalize(), "; ".join(filter(None, [f"{value}, {where}", rest]))
    )
