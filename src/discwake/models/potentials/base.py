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

# The frequencies of a tabulated potential have this relative accuracy.
_FREQUENCY_ACCURACY = 1e-6

Radii = Annotated[ArrayLike, LENGTH]


class Potential(Model, ABC):
    """A potential Phi(R) with a stable circular orbit at every radius.

    A subclass gives Phi and its first two derivatives. The speeds and frequencies of circular
    orbits follow from them (Binney & Tremaine 2008, section 3.2).
    """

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
        """The speed of a circular orbit, v_c = sqrt(R dPhi/dR)."""
        return np.sqrt(np.asarray(radius) * self.derivative(radius))

    @checked
    def circular_frequency(self, radius: Radii) -> Array:
        """The angular frequency of a circular orbit, Omega = v_c / R."""
        return np.sqrt(self.derivative(radius) / np.asarray(radius))

    @checked
    def epicycle_frequency(self, radius: Radii) -> Array:
        """The frequency of small radial oscillations, kappa = sqrt(d2Phi/dR2 + 3 Omega^2)."""
        return np.sqrt(self.second_derivative(radius) + 3 * self.circular_frequency(radius) ** 2)

    def circular_energy(self, radius: Array) -> Array:
        """The energy of a circular orbit, E_c = Phi + v_c^2 / 2."""
        return self.value(radius) + radius * self.derivative(radius) / 2

    def circular_radius(self, angular_momentum: ArrayLike) -> Array:
        """The guiding radius, where R v_c = |L|. It is kept between e^-50 and e^50."""
        from scipy.optimize.elementwise import find_root  # `import scipy` does not reach it

        def mismatch(log_radius: Array, log_angular_momentum: Array) -> Array:
            speed = self.circular_speed(np.exp(log_radius))
            return log_radius + np.log(speed) - log_angular_momentum

        lowest, highest = mismatch(np.array([-LOG_LIMIT, LOG_LIMIT]), np.zeros(2))
        with np.errstate(divide="ignore"):
            target = np.clip(np.log(np.abs(angular_momentum)), lowest + 1e-9, highest - 1e-9)
        with np.errstate(invalid="ignore"):  # SciPy may take the square root of a rounding error
            return np.exp(find_root(mismatch, (-LOG_LIMIT, LOG_LIMIT), args=(target,)).x)

    @checked
    def resonance_radii(
        self, pattern_speed: Annotated[float, FREQUENCY], harmonic: int, m1: int
    ) -> Array:
        """Every radius where m1 kappa + l (Omega - Omega_p) = 0, innermost first.

        Parameters
        ----------
        pattern_speed
            The angular speed Omega_p of the pattern.
        harmonic
            Its azimuthal harmonic l.
        m1
            It is -1 for the inner Lindblad resonance, 0 for corotation and 1 for the outer one.

        Examples
        --------
        >>> LogarithmicPotential().resonance_radii(0.1, harmonic=2, m1=-1).round(3)
        array([2.929])
        """

        def mismatch(log_radius: ArrayLike) -> Array:
            radius = np.exp(log_radius)
            drift = self.circular_frequency(radius) - pattern_speed
            return m1 * self.epicycle_frequency(radius) + harmonic * drift

        def root_between(low: float, high: float) -> float:
            return scipy.optimize.brentq(lambda log_radius: float(mismatch(log_radius)), low, high)

        log_radius = np.linspace(-LOG_LIMIT, LOG_LIMIT, 10_000)
        with np.errstate(all="ignore"):
            values = mismatch(log_radius)
            # Deep in a core, or far from a mass, the terms may cancel to their round-off.
            round_off = _FREQUENCY_ACCURACY * self.circular_frequency(np.exp(log_radius))
            significant = np.abs(values) > round_off
        log_radius = log_radius[significant]
        crossings = np.flatnonzero(np.diff(values[significant] > 0))
        return np.exp([root_between(log_radius[i], log_radius[i + 1]) for i in crossings])

    def outermost_resonance(self, pattern_speed: float, harmonic: int, m1: int) -> float:
        """The last of the `resonance_radii`, or NaN if there is none."""
        radii = self.resonance_radii(pattern_speed, harmonic, m1)
        return float(radii[-1]) if radii.size else np.nan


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
    """The potential of a rotation curve that is flat outside its core.

    Phi = (speed^2 / 2) ln(R^2 + core^2), as in Binney & Tremaine (2008, section 2.3.2).

    Examples
    --------
    >>> LogarithmicPotential(core=3).circular_speed([4, 4000]).round(3)
    array([0.8, 1. ])
    """

    speed: float = Number(1.0, "The circular speed far outside the core.", SPEED, above=0)
    core: float = Number(0.0, "The radius of the core.", LENGTH, at_least=0)

    @property
    def power_law(self) -> tuple[float, float, float]:
        return self.speed**2, self.core, 1.0

    def value(self, radius: ArrayLike) -> Array:
        return 0.5 * self.speed**2 * np.log(np.square(radius) + self.core**2)


@dataclass(frozen=True)
class KuzminPotential(_CoredPowerLaw):
    """The potential of the Kuzmin-Toomre disc of unit mass and scale.

    Phi = -(1 + R^2)^(-1/2), as in Binney & Tremaine (2008, section 2.3.1).
    """

    @property
    def power_law(self) -> tuple[float, float, float]:
        return 1.0, 1.0, 1.5

    def value(self, radius: ArrayLike) -> Array:
        return -1 / np.sqrt(1 + np.square(radius))
