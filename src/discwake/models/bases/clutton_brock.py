"""Clutton-Brock's basis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from discwake.models.bases.base import Basis
from discwake.numerics.arrays import Array
from discwake.numerics.polynomials import orthonormal_jacobi
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.kinds import Number


@dataclass(frozen=True)
class CluttonBrockBasis(Basis):
    """The biorthonormal functions of Clutton-Brock (1972), which are of infinite extent.

    U_n ~ -x^l (1 + x^2)^(-l - 1/2) C_n^(l + 1/2)((x^2 - 1) / (x^2 + 1)), with x = R / scale.
    """

    size: int = 64
    scale: float = Number(5.0, "Half of the zeros lie inside this radius.", LENGTH, above=0)

    def _eigenvalues(self, harmonic: int) -> Array:
        return 2 * np.arange(self.size) + 2 * harmonic + 1

    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        x = np.asarray(radius, dtype=float) / self.scale
        envelope = -2 * (2 * x / (1 + x**2)) ** harmonic / np.sqrt(1 + x**2)
        polynomials = orthonormal_jacobi(self.size, harmonic, harmonic, 1 - 2 / (1 + x**2))
        norm = np.sqrt(self.scale * self._eigenvalues(harmonic))
        return np.asarray(envelope)[..., None] * polynomials / norm

    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        spread = 2 * np.pi * (self.scale + np.square(radius) / self.scale)
        ratio = -self._eigenvalues(harmonic) / np.asarray(spread)[..., None]
        return ratio * self.potential(radius, harmonic)

    def radii(self) -> Array:
        # Even in arctan x, like the zeros, then geometric where that grows too sparse.
        middle = np.tan(np.linspace(0, np.pi / 2, 8 * self.size + 100)[1:-10])
        ends = middle[0] * np.array([0.01, 0.3]), middle[-1] * 1.1 ** np.arange(1, 25)
        return self.scale * np.concatenate([ends[0], middle, ends[1]])
