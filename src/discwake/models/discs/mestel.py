"""The tapered Mestel disc."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from discwake.models.discs.base import ACTIVE_FRACTION, Disc
from discwake.models.potentials.base import LogarithmicPotential, Potential
from discwake.numerics.arrays import Array, without_repeats
from discwake.parameters.dimensions import ACTION, LENGTH, SPEED
from discwake.parameters.kinds import REQUIRED, Number
from discwake.parameters.model import Model, Part

# A taper steeper than this is a feature that quadratures are told about.
_SHARP_INDEX = 8
# A larger one would overflow.
_LARGEST_EXPONENT = 700.0


@dataclass(frozen=True)
class Taper(Model):
    """A smooth cut that removes the stars inside or outside a radius.

    An inner taper multiplies F by T = 1 / [1 + (L_0 / L)^index], where L_0 = radius v_c, and an
    outer one by T = 1 / [1 + (L / L_0)^index] (Zang 1976).
    """

    radius: float = Number(REQUIRED, "Where the taper is one half.", LENGTH, above=0)
    index: float = Number(REQUIRED, "Its steepness.", above=0)


@dataclass(frozen=True)
class Groove(Model):
    """A narrow deficit of stars at one angular momentum, or a ridge if its depth is negative.

    It multiplies F by 1 - depth width^2 / [(L - angular_momentum)^2 + width^2].
    """

    angular_momentum: float = Number(REQUIRED, "The centre of the groove.", ACTION, above=0)
    width: float = Number(REQUIRED, "Its half-width in angular momentum.", ACTION, above=0)
    depth: float = Number(REQUIRED, "The share of the stars that is missing there.", at_most=1)

    def factor(self, angular_momentum: Array) -> Array:
        """The factor by which it multiplies F."""
        offset = (angular_momentum - self.angular_momentum) / self.width
        return 1 - self.depth / (1 + offset**2)

    def slope(self, angular_momentum: Array) -> Array:
        """The derivative of that factor by L."""
        offset = (angular_momentum - self.angular_momentum) / self.width
        return 2 * self.depth * offset / (1 + offset**2) ** 2 / self.width


_TAPER = Part(None, "", of=Taper, optional=True)


@dataclass(frozen=True)
class MestelDisc(Disc):
    """The tapered Mestel disc, with a flat rotation curve (Toomre 1977; Zang 1976).

    In the potential Phi = ln R, only stars with L > 0 are present, and

        F = xi T_inner(L) T_outer(L) N L^q exp(-E / sigma^2),    q = 1 / sigma^2 - 1.

    The constant N = 1 / [2^(1 + q/2) pi^(3/2) sigma^(q + 2) Gamma((q + 1) / 2)] gives the density
    Sigma = xi / (2 pi R) without the tapers T. Any groove multiplies F too.

    Examples
    --------
    >>> disc = MestelDisc(active_fraction=1, inner_taper=None, outer_taper=None)
    >>> (2 * np.pi * disc.surface_density([1, 2, 4])).round(6)
    array([1.  , 0.5 , 0.25])
    """

    dispersion: float = Number(0.35, "The radial velocity dispersion σ.", SPEED, above=0, below=1)
    active_fraction: float = ACTIVE_FRACTION.but(default=0.5)
    inner_taper: Taper | None = _TAPER.but(default=Taper(1.0, 4.0), help="Cuts out the centre.")
    outer_taper: Taper | None = _TAPER.but(default=Taper(10.0, 5.0), help="Ends the disc.")
    groove: Groove | None = Part(None, "A narrow deficit of stars, or a ridge.", of=Groove)

    @property
    def potential(self) -> Potential:
        return LogarithmicPotential()

    @property
    def features(self) -> tuple[tuple[float, float], ...]:
        features = [
            (radius, 2 * radius / abs(index))
            for radius, index in self._tapers
            if abs(index) > _SHARP_INDEX
        ]
        if self.groove:
            features.append((self.groove.angular_momentum, self.groove.width))
        return tuple(features)

    @property
    def inner_edge(self) -> float | None:
        return self.inner_taper.radius if self.inner_taper else None

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        energy, angular_momentum = np.broadcast_arrays(energy, angular_momentum)
        angular_momentum, prograde = _prograde(angular_momentum)
        df = self._df_without_groove(energy, np.log(angular_momentum), prograde)
        return df * self.groove.factor(angular_momentum) if self.groove else df

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        energy, angular_momentum = np.broadcast_arrays(energy, angular_momentum)
        angular_momentum, prograde = _prograde(angular_momentum)
        log_l = np.log(angular_momentum)
        df = self._df_without_groove(energy, log_l, prograde)
        power = self._q  # d ln F / d ln L
        for radius, index in self._tapers:
            power = power + index * (1 - _taper(log_l, radius, index))
        slope = df * (power / angular_momentum)
        if self.groove:
            factor = self.groove.factor(angular_momentum)
            slope = slope * factor + df * self.groove.slope(angular_momentum)
            df = df * factor
        return -df / self.dispersion**2, slope

    def _df_without_groove(self, energy: Array, log_l: Array, prograde: Array) -> Array:
        # L^q alone overflows in a cold disc, so it shares one exponential with the energy.
        log_factor = np.where(prograde, self._log_norm + self._q * log_l, -np.inf)
        df = np.exp(log_factor - energy / self.dispersion**2)
        for radius, index in self._tapers:
            df = df * _taper(log_l, radius, index)
        return df

    @property
    def _q(self) -> float:
        return 1 / self.dispersion**2 - 1

    @property
    def _log_norm(self) -> float:
        """ln(xi N)."""
        q = self._q
        return math.log(self.active_fraction) - (
            (1 + q / 2) * math.log(2)
            + 1.5 * math.log(math.pi)
            + (q + 2) * math.log(self.dispersion)
            + math.lgamma((q + 1) / 2)
        )

    @property
    def _tapers(self) -> list[tuple[float, float]]:
        """The radius and the index of each taper. The index of the outer one is negative."""
        signed = (self.inner_taper, 1), (self.outer_taper, -1)
        return [(taper.radius, sign * taper.index) for taper, sign in signed if taper]


def _taper(log_l: Array, radius: float, index: float) -> Array:
    """T = 1 / [1 + (radius / L)^index], from ln L."""
    return 1 / (1 + np.exp(np.minimum(index * (math.log(radius) - log_l), _LARGEST_EXPONENT)))


def _prograde(angular_momentum: Array) -> tuple[Array, Array]:
    """L, with 1 in the place of any value that has no logarithm, and where L is positive.

    Repeats that come from broadcasting are dropped, so that functions of L alone cost little.
    """
    angular_momentum = without_repeats(angular_momentum)
    prograde = angular_momentum > 0
    return np.where(prograde, angular_momentum, 1.0), prograde
