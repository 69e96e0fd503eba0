"""Arrays in, life out. Stresses in MPa."""

from life.counting import Cycles, rainflow, reservoir, turning_points
from life.crack_initiation import Initiation, initiation
from life.errors import LifeInputError
from life.hysteresis import LocalResponse, local_response
from life.notch import CyclicCurve, notch_stress
from life.strain_life import StrainLifeCurve
from life.weibull import Weibull

__all__ = [
    "Cycles",
    "CyclicCurve",
    "Initiation",
    "LifeInputError",
    "LocalResponse",
    "StrainLifeCurve",
    "Weibull",
    "initiation",
    "local_response",
    "notch_stress",
    "rainflow",
    "reservoir",
    "turning_points",
]
