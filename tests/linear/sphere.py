"""A bare-bones sphere, written against `Geometry` and `Basis` with nothing else changed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import eval_gegenbauer, sph_harm_y

import discwake as dw
from discwake.bases.base import Basis
from discwake.linear.quadrature.geometry import Geometry
from discwake.numerics.arrays import gauss_legendre


def in_plane(degree, order):
    return float(sph_harm_y(degree, order, np.pi / 2, 0).real)


class RadialPlummer:
    """The Osipkov-Merritt model, which depends on Q = -E - L^2 / 2 r_a^2."""

    potential, features = dw.KuzminPotential(), ()

    def __init__(self, anisotropy_radius):
        self.a = anisotropy_radius**-2

    def df(self, energy, momentum):
        q = np.maximum(-energy - self.a * momentum**2 / 2, 0)
        return 24 * 2**0.5 / (7 * np.pi**3) * ((1 - self.a) * q**3.5 + 7 / 16 * self.a * q**1.5)

    def df_gradient(self, energy, momentum):
        q = np.maximum(-energy - self.a * momentum**2 / 2, 0)
        slope = (
            24 * 2**0.5 / (7 * np.pi**3) * (3.5 * (1 - self.a) * q**2.5 + 21 / 32 * self.a * q**0.5)
        )
        return -slope, -slope * self.a * momentum


class Isothermal:
    """The density fraction / 4 pi r^2, in the potential ln r."""

    potential, features = dw.LogarithmicPotential(), ()

    def __init__(self, fraction):
        self.fraction = fraction

    def df(self, energy, momentum):
        return self.fraction * np.exp(-2 * energy) / (4 * np.pi**2.5)

    def df_gradient(self, energy, momentum):
        return -2 * self.df(energy, momentum), np.zeros_like(momentum)


@dataclass(frozen=True)
class Shells(Basis):
    """Clutton-Brock's (1973) functions, normalised by quadrature."""

    scale: float = 1.0

    def _pairs(self, radius, degree):
        x, n = np.asarray(radius)[..., None] / self.scale, np.arange(self.size)
        u = -(x**degree) * (1 + x**2) ** (-degree - 0.5)
        u = u * eval_gegenbauer(n, degree + 1, (x**2 - 1) / (x**2 + 1))
        ratio = 4 * n * (n + 2 * degree + 2) + (2 * degree + 1) * (2 * degree + 3)
        return u, -ratio * u / (4 * np.pi * self.scale**2 * (1 + x**2) ** 2)

    def _norms(self, degree):
        radius, weight = radial_rule(self.scale)
        return np.sqrt(-(weight * radius**2) @ np.prod(self._pairs(radius, degree), axis=0))

    def potential(self, radius, harmonic):
        return self._pairs(radius, harmonic)[0] / self._norms(harmonic)

    def density(self, radius, harmonic):
        return self._pairs(radius, harmonic)[1] / self._norms(harmonic)

    def radii(self):
        return self.scale * np.geomspace(1e-2, 1e2, 200)


def radial_rule(scale):
    nodes, weights = gauss_legendre(400)
    angle = np.pi / 2 * nodes
    return scale * np.tan(angle), scale * np.pi / 2 * weights / np.cos(angle) ** 2


@dataclass(frozen=True)
class SphereGeometry(Geometry):
    """One degree l of a sphere. S is odd in w, so negative m2 are the mirror images of the rest."""

    l: int = 2
    degree = property(lambda self: self.l)
    m2_values = property(lambda self: tuple(range(self.l % 2, self.l + 1, 2)))
    senses = (1, -1)

    def measure(self, orbits, m2):
        share = 2 * in_plane(self.l, m2) ** 2 / (2 * self.l + 1) / (1 if m2 else 2)
        return 2 * np.pi * share * orbits.angular_momentum

    def df_gradient(self, orbits, sense):
        by_energy, by_momentum = self.stars.df_gradient(orbits.energy, orbits.angular_momentum)
        return by_energy, sense * by_momentum

    def interaction(self, basis, other, theirs, softening):
        if isinstance(other, SphereGeometry):
            return np.eye(basis.size, theirs.size) * (other.l == self.l)
        radius, weight = radial_rule(basis.scale)
        products = (basis.potential(radius, self.l).T * weight * radius) @ theirs.density(
            radius, other.harmonic
        )
        return -2 * np.pi * in_plane(self.l, self.harmonic) * products

    def profiles(self, perturbers):
        raise NotImplementedError

    def better_basis(self, basis, coefficients):
        return Shells(2 * basis.size, basis.scale)
