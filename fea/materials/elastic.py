"""Isotropic linear elasticity."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from fea.errors import ModelError
from fea.materials.law import NORMAL, MaterialState
from geometry.curves import Floats

Plane = Literal["stress", "strain"]


@dataclass(frozen=True)
class Material:
    """The elastic constants of an isotropic material.

    Parameters
    ----------
    E : float
        Young's modulus, in MPa.
    nu : float
        Poisson's ratio.
    density : float, optional
        In tonne/mm³; steel has 7.85e-9. Spin and vibration need it.
    expansion : float, optional
        The coefficient of thermal expansion, in 1/°C. A temperature needs it.
    """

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
class ElasticLaw:
    """Hooke's law, σ = D·(ε − αΔT), with components xx, yy, xy and zz.

    Parameters
    ----------
    material : Material
        The constants.
    plane : {"stress", "strain"}
        In plane stress the material takes whatever εzz leaves σzz at zero. Otherwise it is given.
    """

    material: Material
    plane: Plane

    @cached_property
    def tangent(self) -> Floats:
        """D, in MPa."""
        shear, nu = self.material.E / (2 + 2 * self.material.nu), self.material.nu
        solid = shear * (2 * nu / (1 - 2 * nu) * np.outer(NORMAL, NORMAL) + np.diag(1 + NORMAL))
        if self.plane == "strain":
            return solid
        return np.pad(solid[:3, :3] - np.outer(solid[3, :3], solid[3, :3]) / solid[3, 3], (0, 1))

    @property
    def stiffness(self) -> Floats:
        """The part of D for xx, yy and xy, in MPa."""
        return self.tangent[:3, :3]

    @property
    def nu(self) -> float:
        """The ν of plane-stress formulas: in plane strain, ν/(1 − ν)."""
        return float(self.tangent[0, 1] / self.tangent[0, 0])

    @property
    def E(self) -> float:
        """The E of plane-stress formulas, in MPa: in plane strain, E/(1 − ν²)."""
        return float(self.tangent[0, 0]) * (1 - self.nu**2)

    @property
    def expansion(self) -> float:
        """The α of plane-stress formulas, in 1/°C: in plane strain, (1 + ν)α."""
        return (self.material.expansion or 0.0) * (1 + self.material.nu * (self.plane == "strain"))

    def thermal_strain(self, temperature_rise: Floats) -> Floats:
        """αΔT in each normal direction, for a `temperature_rise` in °C."""
        return np.multiply.outer(temperature_rise, (self.material.expansion or 0.0) * NORMAL)

    def stress(self, strain: Floats, temperature_rise: Floats) -> Floats:
        """In MPa, for a total `strain` and a `temperature_rise` in °C."""
        return (strain - self.thermal_strain(temperature_rise)) @ self.tangent

    def restrained_stress(self, temperature_rise: Floats) -> Floats:
        """σxx, σyy and σxy in MPa, of fully held material under a `temperature_rise` in °C."""
        return self.stress(np.zeros(4), temperature_rise)[..., :3]

    def out_of_plane(self, stress: Floats, temperature_rise: Floats) -> Floats:
        """σzz in MPa, from the `stress` in the plane and a `temperature_rise` in °C.

        In plane strain it is ν(σxx + σyy) − EαΔT.
        """
        thermal = self.material.E * self.thermal_strain(temperature_rise)[..., 3]
        return (self.material.nu * stress[..., :2].sum(axis=-1) - thermal) * (
            self.plane != "stress"
        )

    def update(
        self, strain: Floats, temperature_rise: Floats, state: MaterialState | None = None
    ) -> MaterialState:
        """Internal: the state at a `strain` and `temperature_rise`, whatever the last `state`."""
        return MaterialState(self.stress(strain, temperature_rise), lambda: self.tangent)
