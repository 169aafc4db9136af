"""An origin that falls freely, and the indirect term that it adds to the harmonic 1.

The origin has the acceleration of a rigid Plummer sphere of radius b that lies there. If the
potential f(R) exp(i phi) + c.c. has the mean slope G over that sphere, its acceleration is
a_x + i a_y = -2 conj(G), and everything else feels the further potential -G R exp(i phi) + c.c.
"""

from collections.abc import Mapping

import numpy as np

from discwake.models.bases.base import Basis
from discwake.models.bases.poisson import RadialFunctions
from discwake.models.bases.shells import in_plane
from discwake.models.perturbers.base import Perturber
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array

# The radii of a mean, over b, and their step in ln R.
_STEP = 0.005
_RADII = np.exp(np.arange(-8, 10, _STEP))


def mean_slope(functions: RadialFunctions, radius: float, dimensions: int = 2) -> Array:
    """G of each potential, which is that of a thin mass, or in three dimensions a pure dipole.

    It is the integral of f against the slope of the density of Kuzmin's disc, or Plummer's sphere.
    """
    weight = _RADII ** (dimensions + 1) * np.hypot(1, _RADII) ** -(2 * dimensions + 1)
    return (1.5 if dimensions == 2 else 5) * _STEP / radius * weight @ functions(radius * _RADII)


def basis_slopes(basis: Basis, degree: int, radius: float) -> Array:
    """G of each function of a basis in the harmonic 1. Of a sphere's degrees, only 1 pulls."""
    if degree != 1:
        return np.zeros(basis.size)
    slopes = mean_slope(lambda r: basis.potential(r, 1), radius, basis.dimensions)
    return slopes * (in_plane(1, 1) if basis.dimensions == 3 else 1)


def slope_of_rings(radii: Array, radius: float) -> Array:
    """G of a unit of sum mass sin(theta) exp(-i phi) at each of these radii."""
    return -0.5 * radii / np.hypot(radii, radius) ** 3


class Recoil:
    """How the perturbers' profiles of harmonic 1 pull on the origin, and feel its acceleration."""

    def __init__(
        self, radius: float, perturbers: Mapping[str, Perturber], potential: Potential
    ) -> None:
        acting = [each for each in perturbers.values() if each.acts_on(1)]
        slopes = [mean_slope(each.profiles(1, potential), radius) for each in acting]
        dipoles = [each.dipoles(potential) for each in acting]
        self.slopes = np.concatenate(slopes or [np.zeros(1)])
        self._dipoles = np.concatenate(dipoles or [np.zeros(1)])

    def reaction(self, stimulus: Array, of_wake: Array) -> Array:
        """What the indirect term adds to the reaction y_j, given the wake's G."""
        return np.multiply.outer(stimulus @ self.slopes + of_wake, self._dipoles)
