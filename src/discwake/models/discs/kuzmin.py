"""The Kuzmin-Toomre disc."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.models.discs.base import ACTIVE_FRACTION, Disc
from discwake.models.potentials.base import KuzminPotential, Potential
from discwake.numerics.arrays import Array
from discwake.parameters.kinds import Number, Whole


@dataclass(frozen=True)
class KuzminDisc(Disc):
    """The Kuzmin-Toomre disc, with the distribution functions of Miyamoto (1971).

    f = (2n + 3) / (4 pi^2) (-E)^(2n+2) 2F1(-n, -2n - 2; 1/2; -L^2 / 2E), in Kuzmin's potential.
    f is even in L and gives Sigma = (1 + R^2)^(-3/2) / (2 pi), with sigma_R^2 = -Phi / (2n + 4).
    F is 2 f times `active_fraction`, shared between L < 0 and L > 0 by `retrograde_fraction`.
    """

    index: int = Whole(3, "Miyamoto's n; a larger one is colder.", at_least=0, at_most=30)
    retrograde_fraction: float = Number(0.0, "The share with L < 0.", at_least=0, at_most=0.5)
    active_fraction: float = ACTIVE_FRACTION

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
        poch, factorial = scipy.special.poch, scipy.special.factorial
        terms = poch(-n, k) * poch(-2 * n - 2, k) / (poch(0.5, k) * factorial(k))
        return np.polynomial.Polynomial(terms)

    def _factors(self, energy: ArrayLike, momentum: ArrayLike) -> tuple[Array, Array, Array]:
        """F / (-E 2F1), which is zero for unbound stars; -E; and the argument of 2F1."""
        bound = np.asarray(energy) < 0
        binding = np.where(bound, np.negative(energy), 1.0)
        backward = self.retrograde_fraction
        share = np.where(np.asarray(momentum) > 0, 1 - backward, backward)
        norm = self.active_fraction * (2 * self.index + 3) / (2 * np.pi**2)
        scale = norm * share * bound * binding ** (2 * self.index + 1)
        # Past this, the power of -E has long underflowed, and the series would overflow.
        largest = 1e280 ** (1 / (self.index + 1))
        return scale, binding, np.minimum(np.square(momentum) / (2 * binding), largest)
