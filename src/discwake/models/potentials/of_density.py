"""The potentials that spheres make by their own gravity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array, gauss_legendre

# A density is integrated this far in ln r to either side of its scale, in shells of this width.
_REACH = 30.0
_STEP = 0.02


@dataclass(frozen=True)
class SoftenedPoint(Potential):
    """The potential Phi = -mass / (offset + sqrt(r^2 + core^2)).

    It is Plummer's if the offset is zero, Hernquist's if the core is zero, and the isochrone if the
    two are equal.
    """

    mass: float
    offset: float
    core: float

    def value(self, radius: ArrayLike) -> Array:
        return -self.mass / (self.offset + np.hypot(radius, self.core))

    def derivative(self, radius: ArrayLike) -> Array:
        root = np.hypot(radius, self.core)
        return self.mass * np.asarray(radius) / (root * (self.offset + root) ** 2)

    def second_derivative(self, radius: ArrayLike) -> Array:
        root = np.hypot(radius, self.core)
        distance = self.offset + root
        cosine = self.core / root
        sine = np.asarray(radius) / root
        return self.mass / distance**2 * (cosine**2 / root - 2 * sine**2 / distance)


class PotentialOfDensity(Potential):
    """The potential of any spherical density, Phi = -M(r) / r - 4 pi int_r^infinity rho r dr.

    This follows from Newton's theorems (Binney & Tremaine 2008, section 2.2.1). It is tabulated
    about the radius `scale`, and beyond the table it is that of a point mass.
    """

    def __init__(self, density: Callable[[Array], Array], scale: float) -> None:
        log_radius = np.log(scale) + np.arange(-_REACH, _REACH, _STEP)
        nodes, weights = gauss_legendre(4)
        radius = np.exp(log_radius[:-1, None] + _STEP * nodes)
        mass_over_radius = 4 * np.pi * _STEP * weights * density(radius) * radius**2
        shell_mass = (mass_over_radius * radius).sum(axis=1)
        # Inside the first shell, the density is taken to go on as a power law.
        central_mass = shell_mass[0] / (shell_mass[1] / shell_mass[0] - 1)
        mass = central_mass + np.append(0, np.cumsum(shell_mass))
        outer_shells = np.append(np.cumsum(mass_over_radius.sum(axis=1)[::-1])[::-1], 0)
        depth = mass * np.exp(-log_radius) + outer_shells
        self._log_mass = scipy.interpolate.make_interp_spline(log_radius, np.log(mass), 5)
        self._log_depth = scipy.interpolate.make_interp_spline(log_radius, np.log(depth), 5)
        self._ends = log_radius[0], log_radius[-1]

    def _mass_and_slope(self, radius: ArrayLike) -> tuple[Array, Array]:
        """M(r) and d ln M / d ln r."""
        log_radius = np.log(np.maximum(radius, 1e-300))
        inside = np.clip(log_radius, *self._ends)
        slope = self._log_mass(inside, 1) * (log_radius < self._ends[1])
        return np.exp(self._log_mass(inside) + slope * (log_radius - inside)), slope

    def value(self, radius: ArrayLike) -> Array:
        log_radius = np.log(np.maximum(radius, 1e-300))
        beyond = np.maximum(log_radius - self._ends[1], 0)
        return -np.exp(self._log_depth(np.clip(log_radius, *self._ends)) - beyond)

    def derivative(self, radius: ArrayLike) -> Array:
        mass, _ = self._mass_and_slope(radius)
        return mass / np.square(radius)

    def second_derivative(self, radius: ArrayLike) -> Array:
        mass, slope = self._mass_and_slope(radius)
        return mass * (slope - 2) / np.asarray(radius) ** 3
