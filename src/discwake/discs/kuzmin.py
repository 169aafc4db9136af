"""The Kuzmin-Toomre disc, with the distribution functions of Miyamoto (1971)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import factorial, poch

from discwake.arrays import Array
from discwake.discs.base import Disc
from discwake.discs.potentials import KuzminPotential, Potential
from discwake.errors import InputError, require_non_negative, require_positive, require_whole

MAX_INDEX = 30


@dataclass(frozen=True)
class KuzminDisc(Disc):
    """f = (2n + 3) / (4 pi^2) (-E)^(2n+2) 2F1(-n, -2n - 2; 1/2; -L^2 / 2E), in Kuzmin's potential.

    f is even in L and gives Sigma = (1 + R^2)^(-3/2) / (2 pi), with sigma_R^2 = -Phi / (2n + 4).
    F is 2 f times `active_fraction`, shared between L < 0 and L > 0 by `retrograde_fraction`.
    """

    index: int = 3
    retrograde_fraction: float = 0.0
    active_fraction: float = 1.0

    def __post_init__(self) -> None:
        require_whole(0, index=self.index)
        require_non_negative(retrograde_fraction=self.retrograde_fraction)
        require_positive(active_fraction=self.active_fraction)
        for name, most in (
            ("index", MAX_INDEX),
            ("retrograde_fraction", 0.5),
            ("active_fraction", 1),
        ):
            if getattr(self, name) > most:
                raise InputError(f"{name} must be at most {most}, not {getattr(self, name)!r}")

    @property
    def potential(self) -> Potential:
        return KuzminPotential()

    @property
    def retrograde(self) -> bool:
        return self.retrograde_fraction > 0

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        scale, binding, x = self._factors(energy, angular_momentum)
        return scale * binding * self._series(x)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        scale, _, x = self._factors(energy, angular_momentum)
        series = self._series
        slope = series.deriv()(x)
        by_energy = scale * (x * slope - (2 * self.index + 2) * series(x))
        return by_energy, scale * slope * np.asarray(angular_momentum)

    @property
    def _series(self) -> np.polynomial.Polynomial:
        """The hypergeometric series, which ends at x^n."""
        n, k = self.index, np.arange(self.index + 1)
        return np.polynomial.Polynomial(
            poch(-n, k) * poch(-2 * n - 2, k) / (poch(0.5, k) * factorial(k))
        )

    def _factors(self, energy: ArrayLike, momentum: ArrayLike) -> tuple[Array, Array, Array]:
        """F / (-E 2F1), which is zero for unbound stars; -E; and the argument of 2F1."""
        bound = np.asarray(energy) < 0
        binding = np.where(bound, np.negative(energy), 1.0)
        share = np.where(
            np.asarray(momentum) > 0, 1 - self.retrograde_fraction, self.retrograde_fraction
        )
        norm = self.active_fraction * (2 * self.index + 3) / (2 * np.pi**2)
        scale = norm * share * bound * binding ** (2 * self.index + 1)
        # Past this, the power of -E has long underflowed, and the series would overflow.
        return (
            scale,
            binding,
            np.minimum(np.square(momentum) / (2 * binding), 1e280 ** (1 / (self.index + 1))),
        )
