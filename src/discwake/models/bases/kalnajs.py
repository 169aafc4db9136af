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
from discwake.parameters.kinds import Number, Usual, Whole

ORDER = Whole(4, "Kalnajs's k, which sets how the density ends.", at_least=1, at_most=40)


@dataclass(frozen=True)
class KalnajsBasis(Basis):
    """The biorthonormal functions of Kalnajs (1976), whose densities end at a finite radius.

    With x = R / radius, the densities vanish at the edge as (1 - x^2)^(order - 1/2). The potentials
    go on outside it.

    Kalnajs's power series lose all their digits at high n. So both members of a pair are computed
    here as Abel transforms of one bounded function, which Gauss quadrature gives exactly:

        g_n(z) = (1 - z)^k P_n^(l - 1/2, 2k)(1 - 2z),

    where k is the `order` and P_n is a Jacobi polynomial.

    Examples
    --------
    >>> import discwake as dw
    >>> basis = dw.KalnajsBasis(size=3, radius=20)
    >>> basis.potential(5.0, harmonic=2)[:2].round(4).tolist()
    [-0.1118, -0.159]
    >>> basis.density(21.0, harmonic=2).tolist()
    [0.0, 0.0, 0.0]
    """

    size: int = 49
    radius: float = Number(Usual(20.0), "The edge of the densities.", LENGTH, above=0)
    order: int = ORDER

    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        x = np.asarray(radius, dtype=float) / self.radius
        inside = x <= 1
        values = np.empty((*x.shape, self.size))
        values[inside] = _sum_series(x[inside], _potential_series(self.size, self.order, harmonic))
        values[~inside] = _exterior_potential(x[~inside], self.size, self.order, harmonic)
        return values / np.sqrt(self.radius)

    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        x = np.asarray(radius, dtype=float) / self.radius
        inside = x < 1 - 1e-12
        values = np.zeros((*x.shape, self.size))
        polynomial = _sum_series(x[inside], _density_series(self.size, self.order, harmonic))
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


def _sum_series(x: Array, coefficients: Array) -> Array:
    """Sum several Chebyshev series, whose coefficients are the columns."""
    return chebyshev.chebvander(x, len(coefficients) - 1) @ coefficients


def _chebyshev_points(size: int, order: int, harmonic: int) -> Array:
    """Return enough points x to fix the polynomials U_n and sqrt(1 - x^2) D_n inside the edge."""
    degree = 2 * (size + order) + harmonic
    return chebyshev.chebpts1(degree + 1)


def _series_through(x: Array, values: Array, harmonic: int) -> Array:
    """Return the Chebyshev coefficients of x^l times these values at the points x."""
    return (np.linalg.inv(chebyshev.chebvander(x, x.size - 1)) * x**harmonic) @ values


def _abel_quadrature(size: int, order: int, power: float) -> tuple[Array, Array]:
    """Return Gauss's nodes and weights for a mean over (0, 1) with weight s^power / sqrt(1 - s)."""
    nodes, weights = scipy.special.roots_jacobi((size + order) // 2 + 2, -0.5, power)
    return (1 + nodes) / 2, weights / weights.sum()


def _generator_norm(order: int, harmonic: int) -> float:
    """Return the factor that moves the polynomials' orthonormality from [-1, 1] to [0, 1]."""
    return 2 ** ((harmonic + 2 * order + 0.5) / 2)


def _generator(z: Array, size: int, order: int, harmonic: int) -> Array:
    """Return g_n(z) = (1 - z)^k p_n(1 - 2z), orthonormal on [0, 1] with the weight z^(l - 1/2)."""
    polynomials = orthonormal_jacobi(size, harmonic - 0.5, 2 * order, 1 - 2 * z)
    return _generator_norm(order, harmonic) * (1 - z[..., None]) ** order * polynomials


def _potential_norm(harmonic: int) -> float:
    """Return Gamma(l + 1/2) / Gamma(l + 1), which makes the pairs biorthonormal."""
    return float(scipy.special.poch(harmonic + 1, -0.5))


@lru_cache(maxsize=32)
def _potential_series(size: int, order: int, harmonic: int) -> Array:
    """Return the Chebyshev coefficients in x of U_n inside the edge.

    U_n is x^l times the mean of g_n(x^2 s) with the weight s^(l - 1/2) (1 - s)^(-1/2).
    """
    x = _chebyshev_points(size, order, harmonic)
    s, weights = _abel_quadrature(size, order, harmonic - 0.5)
    samples = _generator(np.outer(x**2, s), size, order, harmonic)
    return _series_through(x, -_potential_norm(harmonic) * weights @ samples, harmonic)


@lru_cache(maxsize=32)
def _density_series(size: int, order: int, harmonic: int) -> Array:
    """Return the Chebyshev coefficients in x of sqrt(1 - x^2) D_n.

    D_n is x^l times a half-derivative of g_n in y = 1 - x^2. With g_n = y^k p_n(2y - 1), that is
    y^(k - 1/2) times the integral over s of (k + 1/2) p_n + t dp_n/dt at t = y s, with the weight
    s^k (1 - s)^(-1/2).
    """
    x = _chebyshev_points(size, order, harmonic)
    s, weights = _abel_quadrature(size, order, order)
    y = 1 - x**2
    t = np.outer(y, s)
    alpha = harmonic - 0.5
    samples = (order + 0.5) * orthonormal_jacobi(size, alpha, 2 * order, 2 * t - 1)
    # The derivative of a Jacobi polynomial is a multiple of another, of one degree less.
    n = np.arange(1, size)
    derivatives = orthonormal_jacobi(size, alpha + 1, 2 * order + 1, 2 * t - 1)[..., :-1]
    samples[..., 1:] += 2 * t[..., None] * np.sqrt(n * (n + alpha + 2 * order + 1)) * derivatives
    norm = _generator_norm(order, harmonic) * scipy.special.beta(order + 1, 0.5) / np.pi**1.5
    return _series_through(x, norm * y[:, None] ** order * (weights @ samples), harmonic)


def _exterior_potential(x: Array, size: int, order: int, harmonic: int) -> Array:
    """Return U_n outside the edge.

    It is the same mean as inside, but g_n ends at z = x^2 s = 1. It is taken over the angle for
    which z = sin^2(angle).
    """
    nodes, weights = gauss_legendre(2 * size + harmonic + 60)
    sine = np.sin(np.pi / 2 * nodes)
    cosine = np.cos(np.pi / 2 * nodes)
    beta = scipy.special.beta(harmonic + 0.5, 0.5)
    measure = np.pi * weights * sine ** (2 * harmonic) * cosine / beta
    abel_weights = measure / np.sqrt(1 - (sine / x[:, None]) ** 2)
    mean = abel_weights @ _generator(sine**2, size, order, harmonic)
    return -_potential_norm(harmonic) * x[:, None] ** (-harmonic - 1.0) * mean
