"""[limit]: the plastic collapse load, between a lower and an upper bound."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from pydantic import Field, StrictBool

import fea
from fea.limit.bracket import TOLERANCE_RANGE, BracketStep
from fea.limit.mode import CollapseMode
from geometry import make_mesh
from rotorlife.analyses.base import Analysis, CollapseEstimate, MeshData, Outcome, normalized_pull
from rotorlife.case.case import Case
from rotorlife.errors import InputError
from rotorlife.report.content import Figure, Grid, Headline, Section, percent, significant
from rotorlife.units import Number

EN_13445 = math.sqrt(3) / 2
_MOST_INCREMENTAL_ELEMENTS = 3000
_PLATEAU_SLACK = 5e-3
_MODES = {"line": "Line", "V": "V-shaped", "neck": "Neck"}


@dataclass(frozen=True, eq=False)
class Collapse:
    """`step` is the mesh of the bracket on which the paths were followed."""

    bracket: fea.Bracket
    step: BracketStep
    mode: CollapseMode | None
    plateau: fea.PlasticPath | None
    hardening: fea.PlasticPath | None
    hardening_error: float | None


class LimitAnalysis(Analysis):
    tolerance: Number = Field(0.02, ge=TOLERANCE_RANGE[0], le=TOLERANCE_RANGE[1])
    incremental: StrictBool = False
    hardening: StrictBool = False
    en13445: StrictBool = False

    def check(self, case: Case, analyses: Mapping[str, Analysis]) -> None:
        self._model(case)
        case.material.need("yield_stress", "[limit]")
        if self.hardening and not (case.material.tensile or case.material.cyclic):
            raise InputError(
                "material.tensile", "this property is missing, and limit.hardening needs it"
            )

    def run(self, case: Case, earlier: Mapping[str, Outcome]) -> Outcome:
        with case.solving("limit"):
            found = self._solve(case)
            burst = self._burst_speeds(case, found.bracket)
        bracket = found.bracket
        results: dict[str, Any] = {
            "lower": bracket.lower,
            "upper": bracket.upper,
            "error": bracket.width / 2,
            **_path_results(found),
            **burst,
            "meshes": [_step_results(step) for step in bracket.steps],
        }
        between = f"{significant(bracket.lower, 4)} to {significant(bracket.upper, 4)}"
        headlines = [Headline("Collapse load", between, "times the applied forces")]
        if burst.get("burst_speed"):
            speeds = " to ".join(
                significant(burst[f"burst_speed_{e}"], 4) for e in ("lower", "upper")
            )
            headlines.append(Headline("Burst speed", f"{speeds} rpm", "perfectly plastic at yield"))
        estimates = []
        if found.mode:
            results |= _dovetail_results(case, bracket, found.mode, self._strength(case))
            note = f"{_MODES[found.mode.name]} collapse at {results['angle']:.0f}°"
            headlines.append(
                Headline("Limit load, normalized", f"{results['normalized']:.3f}", note)
            )
            estimates = _estimates(case, found, results["angle"])
        if bracket.lower < 1:
            verb = "collapses" if bracket.upper < 1 else "may collapse"
            case.warn(f"The part {verb} under the given load: it carries {between} times that.")
        if case.load.temperature:
            case.warn("[limit] leaves the temperature out: thermal stress cannot cause collapse.")
        net = earlier["slipline"].detail if "slipline" in earlier else None
        return Outcome(
            results,
            headlines,
            lambda: self._sections(case, found, net, results),
            estimates=estimates,
            mesh_data=_mesh_data(found),
        )

    def _model(self, case: Case) -> fea.Model:
        return case.model if self.incremental or self.hardening else case.rigid_model

    def _strength(self, case: Case) -> float:
        return case.material.need("yield_stress", "") * (EN_13445 if self.en13445 else 1.0)

    def _solve(self, case: Case) -> Collapse:
        model, strength = self._model(case), self._strength(case)
        bracket, mode = case.solves.call(_bracket_and_mode, model, strength, self.tolerance)
        step, plateau, hardening, error = bracket.steps[-1], None, None, None
        if self.incremental or self.hardening:
            small = [s for s in bracket.steps if len(s.polygon.areas) <= _MOST_INCREMENTAL_ELEMENTS]
            step = small[-1] if small else bracket.steps[0]
        if self.incremental:
            plateau = fea.elastic_plastic(model, step.polygon.mesh, fea.FlowCurve(strength))
            if (
                not 1 - _PLATEAU_SLACK
                <= plateau.factor / step.lower
                <= step.upper / step.lower + _PLATEAU_SLACK
            ):
                raise fea.ConvergenceError(
                    f"the incremental solve levels off at {plateau.factor:.5g}, outside its own "
                    f"mesh's bounds of {step.lower:.5g} to {step.upper:.5g}"
                )
        if self.hardening:
            curve = case.material.tensile or case.material.cyclic
            assert curve is not None
            if case.material.tensile is None:
                case.warn("limit.hardening follows the cyclic curve, for want of material.tensile.")
            hardening = fea.elastic_plastic(
                model, step.polygon.mesh, fea.FlowCurve(curve.K, curve.n)
            )
            finer = make_mesh(model.shape, step.sizes.scaled(0.6), model.support_points)
            check = fea.elastic_plastic(model, finer, fea.FlowCurve(curve.K, curve.n))
            # For a first-order error, the coarser mesh's is the change over 1 − 0.6.
            error = abs(check.factor / hardening.factor - 1) / 0.4
        return Collapse(bracket, step, mode, plateau, hardening, error)

    def _burst_speeds(self, case: Case, bracket: fea.Bracket) -> dict[str, float | None]:
        """Only what follows the speed is raised; pressures and tractions stay."""
        if not case.load.speed:
            return {}
        model = self._model(case)
        if steady := [x for x in model.loads if isinstance(x, fea.Pressure | fea.Traction)]:
            try:
                bracket = case.solves.call(
                    fea.limit_load,
                    model,
                    self._strength(case),
                    tolerance=self.tolerance,
                    steady=steady,
                )
            except (fea.ModelError, fea.ConvergenceError) as error:
                case.warn(f"There is no burst speed with the pressures held as they are: {error}.")
                return dict.fromkeys(("burst_speed", "burst_speed_lower", "burst_speed_upper"))
        factors = {"": bracket.middle, "_lower": bracket.lower, "_upper": bracket.upper}
        return {f"burst_speed{end}": case.load.speed * math.sqrt(x) for end, x in factors.items()}

    def _sections(
        self, case: Case, found: Collapse, net: Any, results: dict[str, Any]
    ) -> list[Section]:
        from rotorlife.report import collapse_plots

        shown = found.mode or found.bracket.steps[-1]
        caption = "Where the upper bound's mechanism dissipates energy, and how it moves."
        if found.mode:
            caption = f"{_MODES[found.mode.name]} collapse; the dashed line is its angle. {caption}"
            caption += " The slip-line net is drawn over it." if net else ""
            if results["flank_crushing"]:
                caption += " At about this load a thin skin of the flank crushes too."
        picture = collapse_plots.mechanism_plot(shown.polygon, shown.mechanism, found.mode, net)
        rows = [
            [f"{mesh['elements']:,}", *(significant(mesh[key]) for key in ("lower", "upper"))]
            + [significant(mesh[key], 2) for key in ("arc_allowance", "residual")]
            for mesh in results["meshes"]
        ]
        reduced = " (√3/2 of the yield stress, by EN 13445)" if self.en13445 else ""
        text = (
            f"Factors on the forces, for a strength of {significant(self._strength(case), 4)} MPa"
            f"{reduced}. The bracket is {percent(found.bracket.width)} wide, against a tolerance "
            f"of {percent(self.tolerance)}. Each bound includes the allowance for arcs that are "
            "meshed as chords."
        )
        headers = ["Elements", "Lower", "Upper", "Arc allowance", "Equilibrium error / strength"]
        sections = [
            Section("Collapse mechanism", [Figure(picture, caption)]),
            Section("Bounds", [text, Grid(headers, rows)]),
        ]
        if last := found.hardening or found.plateau:
            curve = collapse_plots.path_plot(found.bracket, found.plateau, found.hardening)
            strain = collapse_plots.plastic_strain_plot(case.shape.section, last)
            blocks: list[str | Figure | Grid] = [
                Figure(curve, "The elastic-plastic solve, under displacement control."),
                Figure(strain, "Equivalent plastic strain at the last step."),
            ]
            sections.append(Section("Load and displacement", blocks))
        return sections


def _step_results(step: BracketStep) -> dict[str, float]:
    keys = ("lower", "upper", "arc_allowance", "residual")
    return {"elements": len(step.polygon.areas)} | {key: float(getattr(step, key)) for key in keys}


def _path_results(found: Collapse) -> dict[str, Any]:
    def curve(path: fea.PlasticPath | None) -> dict[str, list[float]] | None:
        if path is None:
            return None
        return {"displacement": path.travel.tolist(), "factor": path.factors.tolist()}

    plateau, hardening = found.plateau, found.hardening
    return {
        "incremental": plateau and plateau.factor,
        "incremental_error": plateau
        and max(
            abs(plateau.factor / end - 1) for end in (found.bracket.lower, found.bracket.upper)
        ),
        "curve": curve(plateau),
        "twice_elastic_slope": hardening and hardening.factor,
        "twice_elastic_slope_error": found.hardening_error,
        "hardening_curve": curve(hardening),
    }


def _dovetail_results(
    case: Case, bracket: fea.Bracket, mode: CollapseMode, strength: float
) -> dict[str, Any]:
    wedge = case.shape.section.wedge
    assert wedge and case.load.pull
    # In plane stress no surface can carry a pressure above 2σy/√3.
    bearing = (
        2 / math.sqrt(3) * strength * 2 * (wedge.heel[0] - wedge.lip[0]) * case.shape.thickness
    )
    in_plane_stress = mode.polygon.model.plane == "stress"
    return {
        "normalized": normalized_pull(case, bracket.middle),
        "normalized_lower": normalized_pull(case, bracket.lower),
        "normalized_upper": normalized_pull(case, bracket.upper),
        "mode": mode.name,
        "angle": round(math.degrees(mode.angle), 1),
        "flank_crushing": in_plane_stress and bracket.upper * case.load.pull >= bearing,
    }


def _estimates(case: Case, found: Collapse, angle: float) -> list[CollapseEstimate]:
    factors = {
        "Lower bound": found.bracket.lower,
        "Upper bound": found.bracket.upper,
        "Elastic-plastic plateau": found.plateau and found.plateau.factor,
        "Twice elastic slope, hardening": found.hardening and found.hardening.factor,
    }
    return [
        CollapseEstimate(name, normalized_pull(case, factor), angle if "Upper" in name else None)
        for name, factor in factors.items()
        if factor
    ]


def _mesh_data(found: Collapse) -> MeshData:
    polygon, mechanism = found.step.polygon, found.step.mechanism
    density = mechanism.dissipation / polygon.areas
    at_nodes = {"mechanism": mechanism.velocity / abs(mechanism.velocity).max()}
    in_elements = {"dissipation": density / density.max()}
    if path := found.hardening or found.plateau:
        at_nodes["displacement"] = path.displacement
        in_elements["plastic_strain"] = path.plastic_strain
    return MeshData(polygon.mesh, at_nodes, in_elements)


def _bracket_and_mode(
    model: fea.Model, strength: float, tolerance: float
) -> tuple[fea.Bracket, CollapseMode | None]:
    """Clarabel lets go of the interpreter, so the two are found side by side."""
    with ThreadPoolExecutor(1) as beside:
        mode = beside.submit(fea.collapse_mode, model, strength) if model.section.wedge else None
        bracket = fea.limit_load(model, strength, tolerance=tolerance)
    return bracket, mode.result() if mode else None
