"""The tapered Mestel disc."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.models.discs.base import ACTIVE_FRACTION, Disc
from discwake.models.potentials.base import LogarithmicPotential, Potential
from discwake.numerics.arrays import Array, without_repeats
from discwake.parameters.dimensions import ACTION, LENGTH, SPEED
from discwake.parameters.kinds import REQUIRED, Number
from discwake.parameters.model import Model, Part

# A taper steeper than this is a feature that quadratures are told about.
_SHARP_INDEX = 8


@dataclass(frozen=True)
class Taper(Model):
    """A smooth cut in L, one half at L = radius v_c, that falls as the power `index` of L."""

    radius: float = Number(REQUIRED, "Where the taper is one half.", LENGTH, above=0)
    index: float = Number(REQUIRED, "Its steepness.", above=0)


@dataclass(frozen=True)
class Groove(Model):
    """The factor 1 - depth width^2 / ((L - angular_momentum)^2 + width^2); a ridge if depth < 0."""

    angular_momentum: float = Number(REQUIRED, "The centre of the groove.", ACTION, above=0)
    width: float = Number(REQUIRED, "Its half-width in angular momentum.", ACTION, above=0)
    depth: float = Number(REQUIRED, "The share of the stars that is missing there.", at_most=1)


_TAPER = Part(None, "", of=Taper, optional=True)


@dataclass(frozen=True)
class MestelDisc(Disc):
    """The tapered Mestel disc, with a flat rotation curve (Toomre 1977; Zang 1976).

    F = xi T_inner(L) T_outer(L) N L^q exp(-E / sigma^2) for L > 0, in Phi = ln R.
    q = 1 / sigma^2 - 1, and N gives Sigma = xi / (2 pi R) without the tapers.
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
        sharp = (taper for taper, _ in self._tapers if taper.index > _SHARP_INDEX)
        found = [(taper.radius, 2 * taper.radius / taper.index) for taper in sharp]
        if self.groove is not None:
            found.append((self.groove.angular_momentum, self.groove.width))
        return tuple(found)

    @property
    def inner_edge(self) -> float | None:
        return self.inner_taper.radius if self.inner_taper else None

    @property
    def _tapers(self) -> list[tuple[Taper, int]]:
        both = (self.inner_taper, 1), (self.outer_taper, -1)
        return [(taper, sign) for taper, sign in both if taper is not None]

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        value, momentum, _ = self._without_groove(energy, angular_momentum)
        return value if self.groove is None else value * (1 - _dip(self.groove, momentum)[0])

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        value, momentum, arguments = self._without_groove(energy, angular_momentum)
        power = np.full_like(momentum, 1 / self.dispersion**2 - 1)
        for (taper, sign), argument in zip(self._tapers, arguments, strict=True):
            power = power + sign * taper.index * scipy.special.expit(-argument)
        slope = value * power / momentum
        if self.groove is not None:
            dip, dip_slope = _dip(self.groove, momentum)
            value, slope = value * (1 - dip), slope * (1 - dip) - value * dip_slope
        return -value / self.dispersion**2, slope

    def _without_groove(
        self, energy: ArrayLike, angular_momentum: ArrayLike
    ) -> tuple[Array, Array, list[Array]]:
        """F, L where that is positive, and ln(T / (1 - T)) of each taper T.

        This goes through ln F, since L^q alone overflows in a cold disc. The order of the sums must
        stay: a checkpoint knows its run by the particles' masses, to the last bit.
        """
        energy, momentum = np.broadcast_arrays(energy, angular_momentum)
        prograde = (momentum := without_repeats(momentum)) > 0
        momentum = np.where(prograde, momentum, 1.0)
        log_momentum = np.log(momentum)
        q = 1 / self.dispersion**2 - 1
        log_scale = math.log(self.active_fraction) - (
            (1 + q / 2) * math.log(2)
            + 1.5 * math.log(math.pi)
            + (q + 2) * math.log(self.dispersion)
            + math.lgamma((q + 1) / 2)
        )
        log_factor = np.where(prograde, log_scale + q * log_momentum, -np.inf)
        log_value, arguments = log_factor - energy / self.dispersion**2, []
        for taper, sign in self._tapers:
            arguments.append(sign * taper.index * (log_momentum - math.log(taper.radius)))
            log_value += scipy.special.log_expit(arguments[-1])
        return np.exp(log_value), momentum, arguments


def _dip(groove: Groove, momentum: Array) -> tuple[Array, Array]:
    """The share of F that a groove takes away, and its derivative by L."""
    offset = (momentum - groove.angular_momentum) / groove.width
    dip = groove.depth / (1 + offset**2)
    return dip, -2 * offset * dip / (1 + offset**2) / groove.width
