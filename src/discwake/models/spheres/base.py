"""What every sphere offers: a density, a potential and a distribution function."""

from abc import abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.models.component import Component
from discwake.models.discs.base import ACTIVE_FRACTION
from discwake.models.extent import Extent
from discwake.models.potentials.base import Potential, Radii
from discwake.models.potentials.of_density import PotentialOfDensity
from discwake.models.spheres.eddington import Eddington
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.kinds import Number
from discwake.parameters.model import checked
from discwake.parameters.yardstick import Yardstick

ANISOTROPY_RADIUS = Number(
    None,
    "Outside it the orbits are mostly radial, as in Osipkov's and Merritt's models. Left out, the "
    "sphere is isotropic.",
    LENGTH,
    above=0,
)
SPIN = Number(
    None,
    "With this α, F is multiplied by 1 + α L_z / L. A positive one turns it as a disc turns.",
    at_least=-1,
    at_most=1,
)
LIVE_FRACTION = ACTIVE_FRACTION.but(above=None, at_least=0)
# The circular speed at the scale radius of Plummer's sphere, if G, its mass and its scale are 1.
_PLUMMERS_SPEED = 2**-0.75


class Sphere(Component):
    """A spherical system of stars in equilibrium.

    A subclass gives `whole_density` and `scale_radius`. Unless it gives more, the potential is that
    of this density, and F depends on X = E + L^2 / 2 r_a^2 alone, and follows by Eddington's
    inversion (Binney & Tremaine 2008, section 4.3). Whatever mass F does not hold is a rigid
    background. A `spin` makes it turn about the z axis, and leaves its density as it is.
    """

    active_fraction: float
    is_stellar = True
    dimensions: ClassVar[int] = 3
    features: ClassVar[tuple[tuple[float, float], ...]] = ()

    @abstractmethod
    def whole_density(self, radius: Array) -> Array:
        """rho(r), with any rigid part."""

    @property
    def edge(self) -> float:
        """The radius at which the density ends."""
        return np.inf

    @property
    def radial_beyond(self) -> float:
        """The anisotropy radius r_a, which is infinite in an isotropic sphere."""
        return getattr(self, "anisotropy_radius", None) or np.inf

    def anisotropy(self, radius: Array) -> Array:
        """Binney's beta = 1 - sigma_theta^2 / sigma_r^2, which is r^2 / (r^2 + r_a^2) here."""
        return 1 - 1 / (1 + (radius / self.radial_beyond) ** 2)

    @cached_property
    def potential(self) -> Potential:
        """The whole potential that the stars move in."""
        return PotentialOfDensity(self.whole_density, self.scale_radius)

    @property
    def yardstick(self) -> Yardstick:
        """A halo has its disc's. Any other sphere's is 1 if it is like `PlummerSphere()`."""
        if self.host:
            return self.host.yardstick
        speed = float(self.potential.circular_speed(self.scale_radius))
        return Yardstick.of(self.scale_radius, speed / _PLUMMERS_SPEED)

    @property
    def has_own_df(self) -> bool:
        """Whether its F was given, and so holds only in its own potential."""
        return False

    @property
    def is_whole(self) -> bool:
        """Whether the stars that respond make all of the potential."""
        return self.active_fraction == 1

    @cached_property
    def distribution(self) -> Callable[[Array], tuple[Array, Array]]:
        """The F of the whole density, and its slope, against X = E + L^2 / 2 r_a^2."""
        return Eddington(
            self.whole_density, self.potential, self.scale_radius, self.edge, self.radial_beyond
        )

    def _x(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        return np.asarray(energy) + (np.asarray(angular_momentum) / self.radial_beyond) ** 2 / 2

    def binding(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        """How far X lies below the value at which F ends. Orbits have stars if it is positive."""
        return getattr(self.distribution, "top", np.inf) - self._x(energy, angular_momentum)

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        """F(E, L), the mass in a unit of d3x d3v."""
        df, _ = self.distribution(self._x(energy, angular_momentum))
        return self.active_fraction * df

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        """dF/dE and dF/dL."""
        _, slope = self.distribution(self._x(energy, angular_momentum))
        by_energy = self.active_fraction * slope
        return by_energy, by_energy * np.asarray(angular_momentum) / self.radial_beyond**2

    def spinning_df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        """The factor of L_z / L in its whole F, which is alpha F(E, L), and that factor's gradient.

        The three lie along a new first axis.
        """
        parts = self.df(energy, angular_momentum), *self.df_gradient(energy, angular_momentum)
        return (self.spin or 0.0) * np.array(np.broadcast_arrays(*parts))

    def with_spin(self, spin: float | None) -> Self:
        """The same sphere with another `spin`. Nothing that it has worked out depends on that."""
        vars(self).setdefault("_remembered", {})  # so that the two share their kernels
        other = copy(self)
        vars(other).pop("part_of", None)
        vars(other)["spin"] = SPIN.check_as("spin", spin)
        return other

    @checked
    def density(self, radius: Radii) -> Array:
        """The density of the stars that respond."""
        return self.active_fraction * self.whole_density(np.asarray(radius, float))

    @property
    def radial_range(self) -> tuple[float, float]:
        """The radii between which the stars matter."""
        inner, outer = super().radial_range
        return inner, min(outer, 0.99 * self.edge)

    @cached_property
    def extent(self) -> Extent:
        """How the mass is spread in radius."""
        log_radius = np.linspace(-LOG_LIMIT, LOG_LIMIT, 1001)
        with np.errstate(all="ignore"):
            mass = self.whole_density(np.exp(log_radius)) * np.exp(3 * log_radius)
        kept = np.isfinite(mass) & (mass > 0)
        return Extent(log_radius[kept], mass[kept], self.scale_radius, outgrows=False)

    @cached_property
    def mass(self) -> float:
        """The mass of the stars that respond. It is infinite if its integral does not converge."""
        log_radius, profile, _, _ = self.extent
        if log_radius[-1] == LOG_LIMIT and profile[-1] > 1e-3 * profile.max():
            return np.inf
        step = 0.01
        radius = np.exp(log_radius[0] + np.arange(0, np.ptp(log_radius) + 0.1, step))
        return float(4 * np.pi * step * np.sum(self.density(radius) * radius**3))

    def sample_values(self, radius: Array, harmonic: int) -> Array:
        """The density and the force, which tell two spheres apart."""
        return np.array([self.density(radius), self.potential.derivative(radius)])


@dataclass(frozen=True, kw_only=True)
class InvertedSphere(Sphere):
    """A sphere that is given by its density, and may have radial orbits."""

    anisotropy_radius: float | None = ANISOTROPY_RADIUS
    active_fraction: float = LIVE_FRACTION
    spin: float | None = SPIN

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.anisotropy_radius:
            self.df(0.0, 0.0)  # This inverts the density, so a negative F is refused at once.
