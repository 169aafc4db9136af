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
class ScaledSphere(InvertedSphere):
    """A sphere of fixed shape, whose size is set by a mass and a radius."""

    mass: float = Number(1.0, "The whole mass, M.", MASS, above=0)
    scale: float = Number(1.0, "The scale radius, b.", LENGTH, above=0)

    @property
    def scale_radius(self) -> float:
        return self.scale


@dataclass(frozen=True, kw_only=True)
class PlummerSphere(ScaledSphere):
    """Plummer's (1911) sphere, whose potential is −M / √(r² + b²).

    Its density is rho = 3 M b^2 / [4 pi (r^2 + b^2)^(5/2)].

    Examples
    --------
    >>> print(PlummerSphere(mass=5, scale=3).potential.value(4.0))
    -1.0
    """

    @cached_property
    def potential(self) -> Potential:
        return SoftenedPoint(self.mass, 0.0, self.scale)

    def whole_density(self, radius: Array) -> Array:
        return 3 * self.mass / (4 * np.pi * self.scale**3) * np.hypot(1, radius / self.scale) ** -5


@dataclass(frozen=True, kw_only=True)
class IsochroneSphere(ScaledSphere):
    """Hénon's (1959) isochrone, whose potential is −M / (b + √(r² + b²)).

    Its density is rho = M b (b + 2a) / [4 pi a^3 (b + a)^2], where a^2 = r^2 + b^2. The radial
    period of an orbit depends on its energy alone.
    """

    @cached_property
    def potential(self) -> Potential:
        return SoftenedPoint(self.mass, self.scale, self.scale)

    def whole_density(self, radius: Array) -> Array:
        root = np.hypot(1, radius / self.scale)
        unit = self.mass / (4 * np.pi * self.scale**3)
        return unit * (1 + 2 * root) / (root**3 * (1 + root) ** 2)


@dataclass(frozen=True, kw_only=True)
class HernquistSphere(ScaledSphere):
    """Hernquist's (1990) sphere, whose potential is −M / (r + b).

    Its density is rho = M b / [2 pi r (r + b)^3].

    Examples
    --------
    >>> print(HernquistSphere(mass=4).potential.circular_speed(1.0))
    1.0
    """

    @cached_property
    def potential(self) -> Potential:
        return SoftenedPoint(self.mass, self.scale, 0.0)

    def whole_density(self, radius: Array) -> Array:
        x = radius / self.scale
        return self.mass / (2 * np.pi * self.scale**3) / (x * (1 + x) ** 3)


@dataclass(frozen=True, kw_only=True)
class NFWSphere(ScaledSphere):
    """The halo of Navarro, Frenk and White (1997), of density M / [4π r (r + b)²].

    Without a `truncation_radius`, its potential is -M ln(1 + r / b) / r.

    Examples
    --------
    >>> print(NFWSphere().potential.value(1.0).round(4))
    -0.6931
    """

    mass: float = ScaledSphere.declared["mass"].but(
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
    """The singular, isotropic sphere of density v² / 4πr², whose potential is v² ln r.

    Its velocities are Maxwellian with the dispersion v / sqrt(2), and F = exp(-2 E / v^2) /
    (4 pi^(5/2) v) (Binney & Tremaine 2008, section 4.3.3).
    """

    speed: float = Number(1.0, "Its circular speed, v.", SPEED, above=0)
    active_fraction: float = LIVE_FRACTION

    @property
    def scale_radius(self) -> float:
        return 1.0  # A power law has no scale, so any radius will do.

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
