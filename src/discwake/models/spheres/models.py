"""The spheres whose densities have closed forms."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from discwake.models.potentials.base import LogarithmicPotential, Potential
from discwake.models.potentials.of_density import SoftenedPoint
from discwake.models.spheres.base import LIVE_FRACTION, InvertedSphere, Sphere
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS, SPEED
from discwake.parameters.kinds import Number


@dataclass(frozen=True, kw_only=True)
class _Scaled(InvertedSphere):
    mass: float = Number(1.0, "The whole mass, M.", MASS, above=0)
    scale: float = Number(1.0, "The scale radius, b.", LENGTH, above=0)

    @property
    def scale_radius(self) -> float:
        return self.scale


@dataclass(frozen=True, kw_only=True)
class PlummerSphere(_Scaled):
    """Plummer's (1911) sphere, whose potential is −M / √(r² + b²)."""

    @cached_property
    def potential(self) -> Potential:
        return SoftenedPoint(self.mass, 0.0, self.scale)

    def whole_density(self, radius: Array) -> Array:
        return 3 * self.mass / (4 * np.pi * self.scale**3) * np.hypot(1, radius / self.scale) ** -5


@dataclass(frozen=True, kw_only=True)
class IsochroneSphere(_Scaled):
    """Hénon's (1959) isochrone, whose potential is −M / (b + √(r² + b²))."""

    @cached_property
    def potential(self) -> Potential:
        return SoftenedPoint(self.mass, self.scale, self.scale)

    def whole_density(self, radius: Array) -> Array:
        root = np.hypot(1, radius / self.scale)
        return (
            self.mass / (4 * np.pi * self.scale**3) * (1 + 2 * root) / (root**3 * (1 + root) ** 2)
        )


@dataclass(frozen=True, kw_only=True)
class HernquistSphere(_Scaled):
    """Hernquist's (1990) sphere, whose potential is −M / (r + b)."""

    @cached_property
    def potential(self) -> Potential:
        return SoftenedPoint(self.mass, self.scale, 0.0)

    def whole_density(self, radius: Array) -> Array:
        x = radius / self.scale
        return self.mass / (2 * np.pi * self.scale**3) / (x * (1 + x) ** 3)


@dataclass(frozen=True, kw_only=True)
class NFWSphere(_Scaled):
    """The halo of Navarro, Frenk and White (1997), of density M / [4π r (r + b)²]."""

    mass: float = _Scaled.declared["mass"].but(
        help="M in that formula. The mass inside c b is M [ln(1 + c) − c/(1 + c)]."
    )
    truncation_radius: float | None = Number(
        None, "With this r_t, the density is divided by (1 + r²/r_t²)².", LENGTH, above=0
    )

    def whole_density(self, radius: Array) -> Array:
        taper = np.hypot(1, radius / (self.truncation_radius or np.inf)) ** -4
        return taper * self.mass / (4 * np.pi * radius * (radius + self.scale) ** 2)


@dataclass(frozen=True, kw_only=True)
class IsothermalSphere(Sphere):
    """The singular, isotropic sphere of density v² / 4πr², whose potential is v² ln r."""

    speed: float = Number(1.0, "Its circular speed, v.", SPEED, above=0)
    active_fraction: float = LIVE_FRACTION

    @property
    def scale_radius(self) -> float:
        return 1.0  # it has none

    @cached_property
    def potential(self) -> Potential:
        return LogarithmicPotential(self.speed)

    def whole_density(self, radius: Array) -> Array:
        return self.speed**2 / (4 * np.pi * radius**2)

    @cached_property
    def distribution(self) -> Callable[[Array], tuple[Array, Array]]:
        def maxwellian(energy: Array) -> tuple[Array, Array]:
            df = np.exp(-2 * energy / self.speed**2) / (4 * np.pi**2.5 * self.speed)
            return df, -2 * df / self.speed**2

        return maxwellian
