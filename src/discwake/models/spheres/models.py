"""The spheres whose densities have closed forms."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from discwake.errors import InputError
from discwake.models.potentials.base import LogarithmicPotential, Potential
from discwake.models.potentials.of_density import SoftenedPoint
from discwake.models.spheres.base import LIVE_FRACTION, SPIN, InvertedSphere, Sphere
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS, SPEED
from discwake.parameters.kinds import Number
from discwake.parameters.model import Model, Part
from discwake.parameters.quantities import Scale, in_force, scale_of
from discwake.parameters.units import Units

# A halo's virial radius holds this many times the critical density, for this Hubble constant.
_OVERDENSITY = 200
_HUBBLE_KMS_KPC = 0.07


def virial_radius_of(mass: Any, units: Scale) -> Any:
    """The radius inside which this mass has 200 times the critical density."""
    hubble = _HUBBLE_KMS_KPC * units.length_kpc / units.speed_kms
    return (2 * mass / (_OVERDENSITY * hubble**2)) ** (1 / 3)


class _Derived(float):
    """A value that follows from other parameters, and so is left out of a description."""

    word = None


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

    Without a `truncation_radius`, its potential is -M ln(1 + r / b) / r. A `virial_mass` is that
    inside the radius within which the mean density is 200 times the critical one, for H_0 = 70
    km/s/Mpc and before any truncation. That radius is b times the `concentration`.

    Examples
    --------
    >>> print(NFWSphere().potential.value(1.0).round(4))
    -0.6931
    """

    mass: float = ScaledSphere.declared["mass"].but(
        help="M in that formula. The mass inside c b is M [ln(1 + c) − c/(1 + c)].", optional=True
    )
    scale: float = ScaledSphere.declared["scale"].but(optional=True)
    truncation_radius: float | None = Number(
        None, "With this r_t, the density is divided by (1 + r²/r_t²)².", LENGTH, above=0
    )
    virial_mass: float | None = Number(
        None, "In place of `mass` and `scale`: M₂₀₀. It needs physical units.", MASS, above=0
    )
    concentration: float | None = Number(
        None, "The ratio r₂₀₀ / b, which goes with `virial_mass`.", above=0
    )
    units: Units | None = Part(None, "The units that `virial_mass` is in.", of=Units)

    def __post_init__(self) -> None:
        given_units = self.units if isinstance(self.units, Units) else None
        with in_force(given_units):
            Model.__post_init__(self)
        if (self.virial_mass is None) != (self.concentration is None):
            raise InputError("`virial_mass` and `concentration` go together; give both")
        if self.virial_mass and self.concentration:
            self._set_size(self.virial_mass, self.concentration)
        else:
            vars(self).update(mass=self.mass or 1.0, scale=self.scale or 1.0, units=None)
        super().__post_init__()

    def _set_size(self, virial_mass: float, concentration: float) -> None:
        if any(
            size not in (None, 1) and type(size) is not _Derived for size in (self.mass, self.scale)
        ):
            raise InputError("give `virial_mass` and `concentration`, or else `mass` and `scale`")
        units = scale_of(self.units) or self.model_units
        if units is None:
            raise InputError("`virial_mass` needs physical units, for the critical density")
        virial_radius = virial_radius_of(virial_mass, units)
        enclosed_share = np.log1p(concentration) - concentration / (1 + concentration)
        vars(self).update(
            mass=_Derived(virial_mass / enclosed_share),
            scale=_Derived(virial_radius / concentration),
            units=Units(*units),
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
    spin: float | None = SPIN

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
