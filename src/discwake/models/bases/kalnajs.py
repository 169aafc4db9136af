"""Kalnajs's basis, in a form that is stable at every order."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from discwake.models.bases.base import Basis
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.numerics.polynomials import orthonormal_jacobi
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.kinds import Number, Whole

ORDER = Whole(4, "Kalnajs's k, which sets how the density ends.", at_least=1, at_most=40)


@dataclass(frozen=True)
class KalnajsBasis(Basis):
    """The biorthonormal functions of Kalnajs (1976), whose densities end at a finite radius.

    They vanish there as (1 - x^2)^(order - 1/2), where x = R / radius.
    Kalnajs's power series cancel catastrophically. Both are Abel transforms of one bounded
    function, (1 - z)^k times a Jacobi polynomial in z, which Gauss quadrature gives exactly.
    """

    size: int = 49
    radius: float = Number(20.0, "The edge of the densities.", LENGTH, above=0)
    order: int = ORDER

    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        x = np.asarray(radius, dtype=float) / self.radius
        inside = x <= 1
        values = np.empty((*x.shape, self.size))
        values[inside] = _series(x[inside], _interior(self.size, self.order, harmonic)[0])
        values[~inside] = _exterior_potential(x[~inside], self.size, self.order, harmonic)
        return values / np.sqrt(self.radius)

    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        x = np.asarray(radius, dtype=float) / self.radius
        inside = x < 1 - 1e-12
        values = np.zeros((*x.shape, self.size))
        polynomial = _series(x[inside], _interior(self.size, self.order, harmonic)[1])
        values[inside] = polynomial / np.sqrt(1 - x[inside] ** 2)[:, None]
        return values / self.radius**1.5

    def radii(self) -> Array:
        inside = np.sin(np.linspace(0, np.pi / 2, 8 * self.size + 100))
        outside = 1 + np.geomspace(1e-4, 20, 80)
        return self.radius * np.r_[0.01 * inside[1], 0.3 * inside[1], inside[1:], outside]

    @property
    def log_step(self) -> float:
        # The zeros crowd towards the edge as the square of the order.
        return float(np.clip(0.3 * self.order / self.size**2, 1.5e-4, 0.002))

    @property
    def fitted_radius(self) -> float:
        return self.radius


def _series(x: Array, coefficients: Array) -> Array:
    return chebyshev.chebvander(x, len(coefficients) - 1) @ coefficients


def _generator(z: Array, size: int, order: int, harmonic: int) -> Array:
    """g_n(z) = (1 - z)^k p_n(1 - 2z), orthonormal on [0, 1] with the weight z^(l - 1/2)."""
    scale = 2 ** ((harmonic + 2 * order + 0.5) / 2)
    polynomials = orthonormal_jacobi(size, harmonic - 0.5, 2 * order, 1 - 2 * z)
    return scale * (1 - z[..., None]) ** order * polynomials


def _potential_scale(harmonic: int) -> float:
    """Gamma(l + 1/2) / Gamma(l + 1): what is left of P_n once g_n is normalised."""
    return float(scipy.special.poch(harmonic + 1, -0.5))


@lru_cache(maxsize=32)
def _interior(size: int, order: int, harmonic: int) -> tuple[Array, Array]:
    """Chebyshev coefficients in x of U_n and of sqrt(1 - x^2) D_n, both polynomials."""
    degree = 2 * (size + order) + harmonic
    x = chebyshev.chebpts1(degree + 1)
    count = (size + order) // 2 + 2

    # U_n is x^l times the mean of g_n(x^2 s) with the weight s^(l - 1/2) (1 - s)^(-1/2).
    nodes, weights = scipy.special.roots_jacobi(count, -0.5, harmonic - 0.5)
    samples = _generator(np.outer(x**2, (1 + nodes) / 2), size, order, harmonic)
    potential = -_potential_scale(harmonic) * (weights / weights.sum()) @ samples

    # D_n is x^l times a half-derivative of g_n in y = 1 - x^2. With g_n = y^k p_n(2y - 1), that
    # is y^(k - 1/2) times the integral of (k + 1/2) p_n + y dp_n/dy with s^k (1 - s)^(-1/2).
    nodes, weights = scipy.special.roots_jacobi(count, -0.5, order)
    y = 1 - x**2
    scaled = np.outer(y, (1 + nodes) / 2)
    alpha, n = harmonic - 0.5, np.arange(1, size)
    samples = (order + 0.5) * orthonormal_jacobi(size, alpha, 2 * order, 2 * scaled - 1)
    slopes = orthonormal_jacobi(size, alpha + 1, 2 * order + 1, 2 * scaled - 1)[..., :-1]
    samples[..., 1:] += 2 * scaled[..., None] * np.sqrt(n * (n + alpha + 2 * order + 1)) * slopes
    beta = scipy.special.beta(order + 1, 0.5)
    scale = 2 ** ((harmonic + 2 * order + 0.5) / 2) * beta / np.pi**1.5
    density = scale * y[:, None] ** order * ((weights / weights.sum()) @ samples)

    inverse = np.linalg.inv(chebyshev.chebvander(x, degree)) * x**harmonic
    return inverse @ potential, inverse @ density


def _exterior_potential(x: Array, size: int, order: int, harmonic: int) -> Array:
    """The same mean as inside, over z = x^2 s = sin^2(angle) < 1."""
    nodes, weights = gauss_legendre(2 * size + harmonic + 60)
    sine, cosine = np.sin(np.pi / 2 * nodes), np.cos(np.pi / 2 * nodes)
    beta = scipy.special.beta(harmonic + 0.5, 0.5)
    measure = np.pi * weights * sine ** (2 * harmonic) * cosine / beta
    abel = measure / np.sqrt(1 - (sine / x[:, None]) ** 2)
    mean = abel @ _generator(sine**2, size, order, harmonic)
    return -_potential_scale(harmonic) * x[:, None] ** (-harmonic - 1.0) * mean
