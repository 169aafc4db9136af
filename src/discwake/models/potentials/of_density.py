"""The potentials that spheres make by their own gravity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array, gauss_legendre

# The range and the step, in ln(r / scale), at which a density is integrated.
_REACH, _STEP = 30.0, 0.02


@dataclass(frozen=True)
class SoftenedPoint(Potential):
    """Phi = -mass / (offset + sqrt(r^2 + core^2)): Plummer's, Hernquist's, and the isochrone."""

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
        total, cosine, sine = self.offset + root, self.core / root, np.asarray(radius) / root
        return self.mass / total**2 * (cosine**2 / root - 2 * sine**2 / total)


class OwnPotential(Potential):
    """Phi = -M(r) / r - 4 pi int_r^inf rho r dr, of any density. Beyond its table, Kepler's law."""

    def __init__(self, density: Callable[[Array], Array], scale: float) -> None:
        u = np.log(scale) + np.arange(-_REACH, _REACH, _STEP)
        nodes, weights = gauss_legendre(4)
        radius = np.exp(u[:-1, None] + _STEP * nodes)
        shells = 4 * np.pi * _STEP * weights * density(radius) * radius**2
        masses = (shells * radius).sum(axis=1)
        inside = masses[0] / (masses[1] / masses[0] - 1)  # as if a power law went on inwards
        mass = inside + np.append(0, np.cumsum(masses))
        outside = np.append(np.cumsum(shells.sum(axis=1)[::-1])[::-1], 0)
        self._log_mass, self._log_depth = (
            scipy.interpolate.make_interp_spline(u, np.log(each), 5)
            for each in (mass, mass * np.exp(-u) + outside)
        )
        self._ends = u[0], u[-1]

    def _mass(self, radius: ArrayLike) -> tuple[Array, Array]:
        """M(r), and its logarithmic slope."""
        u = np.log(np.maximum(radius, 1e-300))
        slope = self._log_mass(held := np.clip(u, *self._ends), 1) * (u < self._ends[1])
        return np.exp(self._log_mass(held) + slope * (u - held)), slope

    def value(self, radius: ArrayLike) -> Array:
        u = np.log(np.maximum(radius, 1e-300))
        return -np.exp(self._log_depth(np.clip(u, *self._ends)) - np.maximum(u - self._ends[1], 0))

    def derivative(self, radius: ArrayLike) -> Array:
        return self._mass(radius)[0] / np.square(radius)

    def second_derivative(self, radius: ArrayLike) -> Array:
        mass, slope = self._mass(radius)
        return mass * (slope - 2) / np.asarray(radius) ** 3
