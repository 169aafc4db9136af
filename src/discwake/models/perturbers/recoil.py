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

# A mean slope is summed over radii that lie this far apart in ln R. They are given in units of b.
_LOG_STEP = 0.005
_RADII = np.exp(np.arange(-8, 10, _LOG_STEP))


def mean_slope(functions: RadialFunctions, radius: float, dimensions: int = 2) -> Array:
    """Return G for each of some potentials f, over a Plummer sphere of this radius.

    In two dimensions, f is the potential of a thin mass, and is integrated against the slope of the
    density of Kuzmin's disc. In three, f is a pure dipole, and the density is Plummer's.
    """
    norm = 1.5 if dimensions == 2 else 5
    weight = _RADII ** (dimensions + 1) * np.hypot(1, _RADII) ** -(2 * dimensions + 1)
    return norm * _LOG_STEP / radius * weight @ functions(radius * _RADII)


def basis_slopes(basis: Basis, degree: int, radius: float) -> Array:
    """Return G for each function of a basis in the harmonic 1. Only the degree 1 has any."""
    if degree != 1:
        return np.zeros(basis.size)
    slopes = mean_slope(lambda r: basis.potential(r, 1), radius, basis.dimensions)
    return slopes * in_plane(1, 1) if basis.dimensions == 3 else slopes


def slope_of_rings(radii: Array, radius: float) -> Array:
    """Return G for a ring at each of these radii, per unit of sum mass sin(theta) exp(-i phi)."""
    return -0.5 * radii / np.hypot(radii, radius) ** 3


class Recoil:
    """How the perturbers' profiles of harmonic 1 pull on the origin, and feel its acceleration.

    `slopes` holds G for each profile.
    """

    def __init__(
        self, radius: float, perturbers: Mapping[str, Perturber], potential: Potential
    ) -> None:
        self._radius = radius
        self._perturbers = perturbers
        self._potential = potential
        acting = [perturber for perturber in perturbers.values() if perturber.acts_on(1)]
        slopes = [mean_slope(perturber.profiles(1, potential), radius) for perturber in acting]
        dipoles = [perturber.dipoles(potential) for perturber in acting]
        # A run with no perturbers has one profile, which is zero.
        self.slopes = np.concatenate(slopes or [np.zeros(1)])
        self._dipoles = np.concatenate(dipoles or [np.zeros(1)])

    def at_radius(self, radius: float) -> "Recoil":
        """Return the same for a Plummer sphere of this radius."""
        return self if radius == self._radius else Recoil(radius, self._perturbers, self._potential)

    def reaction(self, stimulus: Array, of_wake: Array) -> Array:
        """Return what the indirect term adds to the reaction y_j, given the G of the wake."""
        total_slope = stimulus @ self.slopes + of_wake
        return np.multiply.outer(total_slope, self._dipoles)
