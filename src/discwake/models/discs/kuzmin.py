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

    In Kuzmin's potential, Phi = -(1 + R^2)^(-1/2), the part of F that is even in L is

        f = (2n + 3) / (4 pi^2) (-E)^(2n+2) 2F1(-n, -2n - 2; 1/2; -L^2 / 2E).

    It gives Sigma = (1 + R^2)^(-3/2) / (2 pi), with sigma_R^2 = -Phi / (2n + 4). F is 2 f times
    `active_fraction`, shared between L < 0 and L > 0 by `retrograde_fraction`.

    Examples
    --------
    >>> round(KuzminDisc(active_fraction=0.5).mass, 4)
    0.5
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
        prefactor, binding, x = self._factors(energy, angular_momentum)
        return prefactor * binding * self._series(x)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        prefactor, _, x = self._factors(energy, angular_momentum)
        series = self._series
        slope = series.deriv()(x)
        by_energy = prefactor * (x * slope - (2 * self.index + 2) * series(x))
        return by_energy, prefactor * slope * np.asarray(angular_momentum)

    @property
    def _series(self) -> np.polynomial.Polynomial:
        """The hypergeometric series, which ends at x^n."""
        n = self.index
        k = np.arange(n + 1)
        rising = scipy.special.poch
        denominator = rising(0.5, k) * scipy.special.factorial(k)
        return np.polynomial.Polynomial(rising(-n, k) * rising(-2 * n - 2, k) / denominator)

    def _factors(
        self, energy: ArrayLike, angular_momentum: ArrayLike
    ) -> tuple[Array, Array, Array]:
        """The prefactor, -E and x in F = prefactor (-E) 2F1(x). Unbound stars get no prefactor."""
        bound = np.asarray(energy) < 0
        binding = np.where(bound, np.negative(energy), 1.0)
        prograde = np.asarray(angular_momentum) > 0
        share = np.where(prograde, 1 - self.retrograde_fraction, self.retrograde_fraction)
        norm = self.active_fraction * (2 * self.index + 3) / (2 * np.pi**2)
        prefactor = norm * share * bound * binding ** (2 * self.index + 1)
        # Past this x, the power of -E has long underflowed, and the series would overflow.
        largest = 1e280 ** (1 / (self.index + 1))
        return prefactor, binding, np.minimum(np.square(angular_momentum) / (2 * binding), largest)
