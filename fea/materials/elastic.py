"""Isotropic linear elasticity in the plane."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fea.errors import ModelError
from geometry.curves import Floats

Plane = Literal["stress", "strain"]


@dataclass(frozen=True)
class Material:
    """E in MPa, density in tonne/mm³ (steel: 7.85e-9), expansion in 1/°C."""

    E: float
    nu: float
    density: float | None = None
    expansion: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.E < math.inf:
            raise ModelError(f"must be a positive number, not {self.E:g}", "E")
        if not -1 < self.nu < 0.5:
            raise ModelError(f"must lie above -1 and below 0.5, not {self.nu:g}", "nu")
        if self.density is not None and not 0 < self.density < 1e-5:
            raise ModelError(
                f"{self.density:g} tonne/mm³ is no material's density (steel: 7.85e-9 tonne/mm³, "
                "7850 kg/m³)",
                "density",
            )
        if self.expansion is not None and not math.isfinite(self.expansion):
            raise ModelError("must be a finite number", "expansion")


@dataclass(frozen=True)
class PlaneLaw:
    """Hooke's law in its plane-stress form. Plane strain is the same law with
    E/(1 − ν²), ν/(1 − ν) and (1 + ν)α."""

    E: float
    nu: float
    expansion: float

    @classmethod
    def of(cls, material: Material, plane: Plane) -> "PlaneLaw":
        nu, expansion = material.nu, material.expansion or 0.0
        if plane == "stress":
            return cls(material.E, nu, expansion)
        return cls(material.E / (1 - nu**2), nu / (1 - nu), (1 + nu) * expansion)

    @property
    def stiffness(self) -> Floats:
        """D in (σxx, σyy, σxy) = D (εxx, εyy, γxy)."""
        nu = self.nu
        return self.E / (1 - nu**2) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])

    def restrained_stress(self, temperature_rise: Floats) -> Floats:
        """The stress of heated material that cannot move."""
        per_degree = -self.expansion * self.stiffness @ np.array([1.0, 1.0, 0.0])
        return np.multiply.outer(temperature_rise, per_degree)
