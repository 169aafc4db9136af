"""Clutton-Brock's basis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from discwake.models.bases.base import Basis
from discwake.numerics.arrays import Array
from discwake.numerics.polynomials import orthonormal_jacobi
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.kinds import Number, Usual


@dataclass(frozen=True)
class CluttonBrockBasis(Basis):
    """The biorthonormal functions of Clutton-Brock (1972), which are of infinite extent.

    With x = R / scale, and C_n a Gegenbauer polynomial, the pairs of harmonic l are

        U_n ~ -x^l (1 + x^2)^(-l - 1/2) C_n^(l + 1/2)((x^2 - 1) / (x^2 + 1)),
        D_n = -(2n + 2l + 1) U_n / [2 pi scale (1 + x^2)].

    They resolve ln R most finely near `scale`. This is the basis to try first for a disc.

    Examples
    --------
    The first function of the harmonic 0 is Kuzmin's disc.

    >>> import numpy as np
    >>> import discwake as dw
    >>> radius = np.array([0.0, 3.0, 10.0])
    >>> potential = dw.CluttonBrockBasis(size=8, scale=2).potential(radius, harmonic=0)
    >>> potential.shape
    (3, 8)
    >>> np.allclose(potential[:, 0], -2 / np.hypot(radius, 2))
    True
    """

    size: int = 64
    scale: float = Number(
        Usual(5.0),
        "The radius near which the functions resolve the finest detail. Half of their zeros lie "
        "inside it.",
        LENGTH,
        above=0,
    )

    def _eigenvalues(self, harmonic: int) -> Array:
        return 2 * np.arange(self.size) + 2 * harmonic + 1

    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        x = np.asarray(radius, dtype=float) / self.scale
        envelope = -2 * (2 * x / (1 + x**2)) ** harmonic / np.sqrt(1 + x**2)
        polynomials = orthonormal_jacobi(self.size, harmonic, harmonic, 1 - 2 / (1 + x**2))
        norm = np.sqrt(self.scale * self._eigenvalues(harmonic))
        return np.asarray(envelope)[..., None] * polynomials / norm

    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        length = 2 * np.pi * (self.scale + np.square(radius) / self.scale)
        density_over_potential = -self._eigenvalues(harmonic) / np.asarray(length)[..., None]
        return density_over_potential * self.potential(radius, harmonic)

    def radii(self) -> Array:
        # The radii are even in arctan x, like the zeros, and geometric where that grows too sparse.
        middle = np.tan(np.linspace(0, np.pi / 2, 8 * self.size + 100)[1:-10])
        inner = middle[0] * np.array([0.01, 0.3])
        outer = middle[-1] * 1.1 ** np.arange(1, 25)
        return self.scale * np.concatenate([inner, middle, outer])
