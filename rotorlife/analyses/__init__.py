"""The analyses: one module each, with its options, its results and its part of the report."""

from collections.abc import Iterator, Mapping
from importlib import import_module

from rotorlife.analyses.base import Analysis

# Each table's module and class, in running order: an analysis may use the outcome of any above it.
_CLASSES = {
    "mass": "mass.MassAnalysis",
    "contact": "contact.ContactAnalysis",
    "mission": "mission.MissionAnalysis",
    "thermal": "thermal.ThermalAnalysis",
    "peening": "peening.PeeningAnalysis",
    "fretting": "fretting.FrettingAnalysis",
    "vibration": "vibration.VibrationAnalysis",
    "kt": "kt.KtAnalysis",
    "notch": "notch.NotchAnalysis",
    "field": "field.FieldAnalysis",
    "initiation": "initiation.InitiationAnalysis",
    "lobes": "lobes.LobesAnalysis",
    "bolt_holes": "bolt_holes.BoltHolesAnalysis",
    "probe": "probe.ProbeAnalysis",
    "slipline": "slipline.SliplineAnalysis",
    "limit": "limit.LimitAnalysis",
    "linearize": "linearize.LinearizeAnalysis",
    "crack": "crack.CrackAnalysis",
    "calibration": "calibration.CalibrationAnalysis",
    "damage_tolerance": "flaws.tolerance.DamageToleranceAnalysis",
    "risk": "flaws.risk.RiskAnalysis",
}


class _Analyses(Mapping[str, type[Analysis]]):
    """A run imports only the analyses that it uses."""

    def __getitem__(self, name: str) -> type[Analysis]:
        module, _, kind = _CLASSES[name].rpartition(".")
        return getattr(import_module(f"{__name__}.{module}"), kind)

    def __iter__(self) -> Iterator[str]:
        return iter(_CLASSES)

    def __len__(self) -> int:
        return len(_CLASSES)


ANALYSES = _Analyses()
