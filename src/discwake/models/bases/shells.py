"""The bases of spheres."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.models.bases.base import Basis
from discwake.models.softening import layer_nodes
from discwake.numerics.arrays import Array
from discwake.numerics.polynomials import orthonormal_jacobi
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.kinds import Number, Usual

# A mean over a layer is smooth enough to be taken at one in this many radii, and interpolated.
_LAYER_STRIDE = 8


def in_plane(degree: int, order: int) -> float:
    """Return Y_lm(pi / 2, 0), the value of a spherical harmonic on the equator."""
    return float(scipy.special.sph_harm_y(degree, order, np.pi / 2, 0).real)


def on_equator(degree: int, order: int) -> float:
    """Return Y_lm on the equator, or if l - m is odd and that is zero, its slope with latitude."""
    if (degree - order) % 2 == 0:
        return in_plane(degree, order)
    return -np.sqrt((degree - order) * (degree + order + 1)) * in_plane(degree, order + 1)


def layer_points(degree: int, order: int, thickness: float, radius: Array) -> tuple[Array, Array]:
    """Return distances r and weights w, over (radius, height), for a mean over a disc's layer.

    The mean of f(r) Y_lm at a radius of the disc is the sum of w f(r) over its heights.
    """
    heights, weights = layer_nodes(thickness)
    if (degree - order) % 2:  # the two halves of the layer cancel
        weights = 0 * weights
    polar_angle = np.arctan2(radius[:, None], heights)
    harmonic = scipy.special.sph_harm_y(degree, order, polar_angle, 0).real
    return np.hypot(radius[:, None], heights), weights * harmonic


def in_layer(basis: Basis, degree: int, order: int, thickness: float, radius: Array) -> Array:
    """Return the mean of each U_n(r) Y_lm over a disc's layer, at radii that are even in ln R."""
    if not thickness:
        return in_plane(degree, order) * basis.potential(radius, degree)
    sampled = np.geomspace(radius[0], radius[-1], radius.size // _LAYER_STRIDE)
    distance, weights = layer_points(degree, order, thickness, sampled)
    means = np.einsum("rz,rzn->rn", weights, basis.potential(distance, degree))
    return scipy.interpolate.make_interp_spline(np.log(sampled), means, 5)(np.log(radius))


@lru_cache(maxsize=256)
def overlap_with_disc(
    basis: Basis, degree: int, disc_basis: Basis, order: int, thickness: float
) -> Array:
    """Return -2 pi int <U_p Y_lm> D_q R dR, for the densities D_q of a disc with this thickness."""
    step = min(basis.log_step, disc_basis.log_step)
    radii = disc_basis.radii()
    low, high = np.log(radii[radii > 0][[0, -1]])
    radius = np.exp(np.arange(low - 2, high + 2, step))
    area = 2 * np.pi * step * radius**2
    in_the_layer = in_layer(basis, degree, order, thickness, radius)
    overlap = -(in_the_layer.T * area) @ disc_basis.density(radius, order)
    overlap.flags.writeable = False
    return overlap


@dataclass(frozen=True)
class SphereBasis(Basis):
    """Pairs U_n(r) Y_lm and D_n(r) Y_lm, with -int U_p D_q r^2 dr = 1 for p = q, and otherwise 0.

    With y = (r / scale)^power and w = (2l + 1) / power, they are the family of Zhao (1996):

        U_n ~ -[4y / (1 + y)^2]^(l / power) (1 + y)^(-1 / power) P_n^(w, w)((y - 1) / (y + 1)),
        D_n = -power^2 (n + w) (n + w + 1) y U_n / [4 pi r^2 (1 + y)^2].

    The argument `harmonic` of its methods is the degree l.
    """

    size: int = 32
    scale: float = Number(
        Usual(1.0),
        "The radius near which the functions resolve the finest detail. Half of their zeros lie "
        "inside it.",
        LENGTH,
        above=0,
    )

    dimensions = 3
    power: ClassVar[int]

    def _eigenvalues(self, degree: int) -> Array:
        n_plus_w = np.arange(self.size) + (2 * degree + 1) / self.power
        return self.power**2 * n_plus_w * (n_plus_w + 1)

    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        y = (np.asarray(radius, dtype=float) / self.scale) ** self.power
        envelope = -(((4 * y / (1 + y) / (1 + y)) ** harmonic / (1 + y)) ** (1 / self.power))
        w = (2 * harmonic + 1) / self.power
        polynomials = orthonormal_jacobi(self.size, w, w, 1 - 2 / (1 + y))
        norm = np.sqrt(32 * np.pi / (self.scale * self._eigenvalues(harmonic)))
        return np.asarray(envelope)[..., None] * polynomials * norm

    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        x = np.asarray(radius, dtype=float)[..., None] / self.scale
        ratio = x ** (self.power - 2) / (4 * np.pi * self.scale**2 * (1 + x**self.power) ** 2)
        return -self._eigenvalues(harmonic) * ratio * self.potential(radius, harmonic)

    def radii(self) -> Array:
        angles = np.linspace(0, np.pi / 2, 8 * self.size + 100)[2:-2]
        return self.scale * np.tan(angles) ** (2 / self.power)


@dataclass(frozen=True)
class CluttonBrockBasis3D(SphereBasis):
    """Clutton-Brock's (1973) functions, which start from Plummer's sphere, and suit cores.

    With x = r / scale, and C_n a Gegenbauer polynomial, the potentials of degree l are

        U_n ~ -x^l (1 + x^2)^(-l - 1/2) C_n^(l + 1)((x^2 - 1) / (x^2 + 1)).

    Examples
    --------
    The first function of degree 0 is in proportion to Plummer's potential.

    >>> import discwake as dw
    >>> central, outer = dw.CluttonBrockBasis3D(size=4, scale=3).potential([0, 4], 0)[:, 0]
    >>> print(f"{outer / central:.3f}")
    0.600
    """

    power = 2


@dataclass(frozen=True)
class HernquistBasis3D(SphereBasis):
    """Hernquist & Ostriker's (1992) functions, which start from Hernquist's sphere and suit cusps.

    With x = r / scale, and C_n a Gegenbauer polynomial, the potentials of degree l are

        U_n ~ -x^l (1 + x)^(-2l - 1) C_n^(2l + 3/2)((x - 1) / (x + 1)).

    Examples
    --------
    The first function of degree 0 is in proportion to Hernquist's potential.

    >>> import discwake as dw
    >>> central, outer = dw.HernquistBasis3D(size=4, scale=1).potential([0, 3], 0)[:, 0]
    >>> print(f"{outer / central:.3f}")
    0.250
    """

    power = 1
