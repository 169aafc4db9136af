"""A sphere of the user's own density, or own F(E, L)."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.usercode import UserCode, evaluate
from discwake.errors import InputError
from discwake.models.potentials.base import Potential
from discwake.models.spheres.base import ANISOTROPY_RADIUS, LIVE_FRACTION, SPIN, InvertedSphere
from discwake.models.spheres.own_df import OwnDistribution
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT


@dataclass(frozen=True)
class CustomSphere(InvertedSphere):
    """A sphere from your own density or your own distribution function, in units with G = 1.

    Parameters
    ----------
    model
        It describes the sphere in one of two ways, with functions that take NumPy arrays:

        - It is a smooth density rho(r), or has one as its method `density`. F then follows by
          Eddington's inversion, in the density's own gravity.
        - It has `df(E, L)`, the mass in a unit of d3x d3v, and `potential(r)`, the whole potential.
    source
        The entry of a config that it was loaded from, if any.

    Examples
    --------
    >>> jaffe_like = CustomSphere(lambda r: r**-1.5 * (1 + r) ** -2.5)
    >>> round(jaffe_like.mass / np.pi, 3)
    2.667
    """

    model: Any
    source: "SphereFromFile | None" = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not (self._own_df or callable(self._density_function)):
            raise InputError(
                "a sphere of your own needs a function, or a method, `density(r)`; or else the "
                "methods `df(E, L)` and `potential(r)`"
            )
        if self._own_df and self.anisotropy_radius is not None:
            raise InputError("your `df` has its own anisotropy; leave `anisotropy_radius` out")
        super().__post_init__()
        if self._own_df:
            self._own_df.require_continuous(self.scale_radius)
        else:
            self.df(0.0, 0.0)  # This inverts the density, so a negative F is refused at once.

    @property
    def _density_function(self) -> Any:
        return getattr(self.model, "density", self.model)

    @cached_property
    def _own_df(self) -> OwnDistribution | None:
        return OwnDistribution(self.model) if hasattr(self.model, "df") else None

    @property
    def has_own_df(self) -> bool:
        return self._own_df is not None

    @cached_property
    def potential(self) -> Potential:
        return self._own_df.potential if self._own_df else super().potential

    def whole_density(self, radius: Array) -> Array:
        if self._own_df:
            return self._own_df.moments(radius).density
        return evaluate(self._density_function, radius)

    def anisotropy(self, radius: Array) -> Array:
        if self._own_df:
            return self._own_df.moments(radius).anisotropy
        return super().anisotropy(radius)

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        if not self._own_df:
            return super().df(energy, angular_momentum)
        return self.active_fraction * self._own_df.df(energy, angular_momentum)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        if not self._own_df:
            return super().df_gradient(energy, angular_momentum)
        speed = float(self.potential.circular_speed(self.scale_radius))
        by_energy, by_l = self._own_df.gradient(energy, angular_momentum, speed)
        return self.active_fraction * by_energy, self.active_fraction * by_l

    def binding(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        if not self._own_df:
            return super().binding(energy, angular_momentum)
        return np.where(self._own_df.df(energy, angular_momentum) > 0, 1.0, -1.0)

    @cached_property
    def _profile(self) -> tuple[Array, Array, Array]:
        """Radii, and the density and anisotropy that the user's F has there."""
        assert self._own_df
        radius = self.scale_radius * np.exp(np.arange(-7, 7, 0.02))
        return radius, *self._own_df.moments(radius)

    @property
    def edge(self) -> float:
        if not self._own_df:
            return np.inf
        radius, density, _ = self._profile
        return np.inf if density[-1] else float(radius[density > 0][-1])

    @property
    def radial_beyond(self) -> float:
        """The anisotropy radius. For your own F, it is where beta first exceeds 1/2."""
        if not self._own_df:
            return super().radial_beyond
        radius, _, anisotropy = self._profile
        return float(radius[anisotropy > 0.5].min(initial=np.inf))

    @property
    def is_whole(self) -> bool:
        if not self._own_df:
            return super().is_whole
        radius, density, _ = self._profile
        mass = 4 * np.pi * np.trapezoid(density * radius**3, np.log(radius)) * self.active_fraction
        mass_of_potential = radius[-1] ** 2 * self.potential.derivative(radius[-1])
        return bool(abs(mass / mass_of_potential - 1) < 0.02)

    @cached_property
    def scale_radius(self) -> float:
        """Where rho r^2.25 is largest, so that the density falls more steeply than r^-2 outside."""
        radius = np.exp(np.linspace(-LOG_LIMIT, LOG_LIMIT, 1001))
        weight = np.nan_to_num(self.whole_density(radius), posinf=0) * radius**2.25
        peak = weight.argmax()
        if not 0 < peak < radius.size - 1:
            raise InputError(
                "its density must be positive, and fall more slowly than r^-2.25 at the centre "
                "and faster than that far out"
            )
        return float(radius[peak])


@dataclass(frozen=True, kw_only=True)
class SphereFromFile(UserCode):
    """A class in your Python file, with `density(r)`, or else `df(E, L)` and `potential(r)`."""

    anisotropy_radius: float | None = ANISOTROPY_RADIUS
    active_fraction: float = LIVE_FRACTION
    spin: float | None = SPIN
    dimensions = 3

    def load(self) -> CustomSphere:
        """Run the file, and make the sphere that its class gives."""
        model = self.instance()
        try:
            return CustomSphere(
                model,
                self,
                anisotropy_radius=self.anisotropy_radius,
                active_fraction=self.active_fraction,
                spin=self.spin,
            )
        except InputError as error:
            raise InputError(f"{self.class_name} in {self.file}: {error}") from error
