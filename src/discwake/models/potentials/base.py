"""Axisymmetric potentials in the plane of the disc."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT
from discwake.parameters.dimensions import FREQUENCY, LENGTH, SPEED
from discwake.parameters.kinds import Number
from discwake.parameters.model import Model, checked

# The relative accuracy of the frequencies of a tabulated potential.
_CANCELLED = 1e-6

Radii = Annotated[ArrayLike, LENGTH]


class Potential(Model, ABC):
    """A potential Phi(R) with a stable circular orbit at every radius."""

    sets_scale = True
    is_measured = False
    """Whether it was fitted to a rotation curve, and so has the bumps of a real galaxy."""

    @abstractmethod
    def value(self, radius: ArrayLike) -> Array:
        """Phi(R)."""

    @abstractmethod
    def derivative(self, radius: ArrayLike) -> Array:
        """dPhi/dR. Orbits are built from this, so it must be smooth and relatively accurate."""

    @abstractmethod
    def second_derivative(self, radius: ArrayLike) -> Array:
        """d2Phi/dR2."""

    @property
    def power_law(self) -> tuple[float, float, float] | None:
        """(strength, core, power), if dPhi/dR = strength R (R^2 + core^2)^-power."""
        return None

    @checked
    def circular_speed(self, radius: Radii) -> Array:
        """v_c = sqrt(R dPhi/dR)."""
        return np.sqrt(np.asarray(radius) * self.derivative(radius))

    @checked
    def circular_frequency(self, radius: Radii) -> Array:
        """Omega = v_c / R."""
        return np.sqrt(self.derivative(radius) / np.asarray(radius))

    @checked
    def epicycle_frequency(self, radius: Radii) -> Array:
        """kappa = sqrt(d2Phi/dR2 + 3 Omega^2)."""
        return np.sqrt(self.second_derivative(radius) + 3 * self.circular_frequency(radius) ** 2)

    def circular_radius(self, angular_momentum: ArrayLike) -> Array:
        """The radius of the circular orbit with this |L|, between e^-50 and e^50."""

        def excess(log_radius: Array, log_momentum: Array) -> Array:
            return log_radius + np.log(self.circular_speed(np.exp(log_radius))) - log_momentum

        lowest, highest = excess(np.array([-LOG_LIMIT, LOG_LIMIT]), np.zeros(2))
        with np.errstate(divide="ignore"):
            target = np.clip(np.log(np.abs(angular_momentum)), lowest + 1e-9, highest - 1e-9)
        from scipy.optimize.elementwise import find_root  # not reachable as an attribute

        with np.errstate(invalid="ignore"):  # the finder may try the root of a rounding error
            return np.exp(find_root(excess, (-LOG_LIMIT, LOG_LIMIT), args=(target,)).x)

    @checked
    def resonance_radii(
        self, pattern_speed: Annotated[float, FREQUENCY], harmonic: int, m1: int
    ) -> Array:
        """Every radius where m1 kappa + l (Omega - Omega_p) = 0, innermost first.

        m1 = -1 is the inner Lindblad resonance, 0 corotation and 1 the outer one.
        """

        def mismatch(log_radius: ArrayLike) -> Array:
            radius = np.exp(log_radius)
            drift = self.circular_frequency(radius) - pattern_speed
            return m1 * self.epicycle_frequency(radius) + harmonic * drift

        grid = np.linspace(-LOG_LIMIT, LOG_LIMIT, 10_000)
        with np.errstate(all="ignore"):
            values = mismatch(grid)
            # Deep in a core, or far from a mass, the terms may cancel to their round-off.
            clear = np.abs(values) > _CANCELLED * self.circular_frequency(np.exp(grid))
        grid, values = grid[clear], values[clear]
        brackets = (grid[index : index + 2] for index in np.flatnonzero(np.diff(values > 0)))
        return np.exp([scipy.optimize.brentq(lambda x: float(mismatch(x)), *b) for b in brackets])


class _CoredPowerLaw(Potential):
    """A potential whose force follows from its `power_law`."""

    @property
    @abstractmethod
    def power_law(self) -> tuple[float, float, float]: ...

    def derivative(self, radius: ArrayLike) -> Array:
        strength, core, power = self.power_law
        radius = np.asarray(radius, dtype=float)
        return strength * radius * (radius**2 + core**2) ** -power

    def second_derivative(self, radius: ArrayLike) -> Array:
        strength, core, power = self.power_law
        square = np.asarray(radius, dtype=float) ** 2
        return strength * (core**2 + (1 - 2 * power) * square) * (square + core**2) ** (-power - 1)


@dataclass(frozen=True)
class LogarithmicPotential(_CoredPowerLaw):
    """Phi = (speed^2 / 2) ln(R^2 + core^2): a rotation curve that is flat outside its core."""

    speed: float = Number(1.0, "The circular speed far outside the core.", SPEED, above=0)
    core: float = Number(0.0, "The radius of the core.", LENGTH, at_least=0)

    @property
    def power_law(self) -> tuple[float, float, float]:
        return self.speed**2, self.core, 1.0

    def value(self, radius: ArrayLike) -> Array:
        return 0.5 * self.speed**2 * np.log(np.square(radius) + self.core**2)


@dataclass(frozen=True)
class KuzminPotential(_CoredPowerLaw):
    """Phi = -(1 + R^2)^(-1/2): the Kuzmin-Toomre disc of unit mass and scale."""

    @property
    def power_law(self) -> tuple[float, float, float]:
        return 1.0, 1.0, 1.5

    def value(self, radius: ArrayLike) -> Array:
        return -1 / np.sqrt(1 + np.square(radius))
