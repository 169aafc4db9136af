"""What every sphere offers."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from discwake.models.component import Component
from discwake.models.discs.base import ACTIVE_FRACTION
from discwake.models.extent import Extent
from discwake.models.potentials.base import Potential, Radii
from discwake.models.potentials.of_density import OwnPotential
from discwake.models.spheres.eddington import Eddington
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.kinds import Number
from discwake.parameters.model import checked

ANISOTROPY_RADIUS = Number(
    None,
    "Outside it the orbits are mostly radial, as in Osipkov's and Merritt's models. Left out, the "
    "sphere is isotropic.",
    LENGTH,
    above=0,
)
LIVE_FRACTION = ACTIVE_FRACTION.but(above=None, at_least=0)
# The stars that matter lie within this factor of the scale radius.
_SPAN = 1e3


class Sphere(Component):
    """A spherical system in equilibrium. Whatever mass F does not hold is a rigid background."""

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
        """Binney's beta."""
        return 1 - 1 / (1 + (radius / self.radial_beyond) ** 2)

    @cached_property
    def potential(self) -> Potential:
        """The whole potential that the stars move in."""
        return OwnPotential(self.whole_density, self.scale_radius)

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
        lengths = self.scale_radius, self.edge, self.radial_beyond
        return Eddington(self.whole_density, self.potential, *lengths)

    def _shifted(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        return np.asarray(energy) + (np.asarray(angular_momentum) / self.radial_beyond) ** 2 / 2

    def binding(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        """Q, which is positive on the orbits that have stars."""
        return getattr(self.distribution, "top", np.inf) - self._shifted(energy, angular_momentum)

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        """F(E, L), the mass in a unit of d3x d3v."""
        return self.active_fraction * self.distribution(self._shifted(energy, angular_momentum))[0]

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        """dF/dE and dF/dL."""
        slope = self.active_fraction * self.distribution(self._shifted(energy, angular_momentum))[1]
        return slope, slope * np.asarray(angular_momentum) / self.radial_beyond**2

    @checked
    def density(self, radius: Radii) -> Array:
        """The density of the stars that respond."""
        return self.active_fraction * self.whole_density(np.asarray(radius, float))

    @property
    def radial_range(self) -> tuple[float, float]:
        """The radii between which the stars matter."""
        return self.scale_radius / _SPAN, min(self.scale_radius * _SPAN, 0.99 * self.edge)

    @cached_property
    def extent(self) -> Extent:
        """How the mass is spread in radius."""
        log_radius = np.linspace(-LOG_LIMIT, LOG_LIMIT, 1001)
        with np.errstate(all="ignore"):
            mass = self.whole_density(np.exp(log_radius)) * np.exp(3 * log_radius)
        held = np.isfinite(mass) & (mass > 0)
        return Extent(log_radius[held], mass[held], self.scale_radius, False)

    @cached_property
    def mass(self) -> float:
        """That of the stars that respond; infinite if its integral does not converge."""
        log_radius, mass = self.extent[:2]
        radius = np.exp(log_radius[0] + np.arange(0, np.ptp(log_radius) + 0.1, 0.01))
        total = 4 * np.pi * 0.01 * np.sum(self.density(radius) * radius**3)
        return (
            np.inf if log_radius[-1] == LOG_LIMIT and mass[-1] > 1e-3 * mass.max() else float(total)
        )

    def sample_values(self, radius: Array, harmonic: int) -> Array:
        """The density and the force, which tell two spheres apart."""
        return np.array([self.density(radius), self.potential.derivative(radius)])


@dataclass(frozen=True, kw_only=True)
class InvertedSphere(Sphere):
    """A sphere that is given by its density, and may have radial orbits."""

    anisotropy_radius: float | None = ANISOTROPY_RADIUS
    active_fraction: float = LIVE_FRACTION

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.anisotropy_radius:
            self.df(0.0, 0.0)  # inverts the density, so that a negative F is refused at once
