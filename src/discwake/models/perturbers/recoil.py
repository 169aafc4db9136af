"""An origin that falls freely, and the indirect term that it adds to the harmonic 1.

The origin has the acceleration of a rigid Plummer sphere of radius b that lies there. If the
potential f(R) exp(i phi) + c.c. has the mean slope G over that sphere, its acceleration is
a_x + i a_y = -2 conj(G), and everything else feels the further potential -G R exp(i phi) + c.c.

A perturber off the plane pulls across it too, through the degree 1 of the harmonic 0. If that has
the mean slope G along z, then a_z = -G, and the further potential is -G z.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from discwake.models.bases.base import Basis
from discwake.models.bases.poisson import RadialFunctions
from discwake.models.bases.shells import on_equator
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.views import Views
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


def basis_slopes(basis: Basis, degree: int, order: int, radius: float) -> Array:
    """Return G for each function of a basis in the order 1 or 0. Only the degree 1 has any."""
    if degree != 1:
        return np.zeros(basis.size)
    slopes = mean_slope(lambda r: basis.potential(r, 1), radius, basis.dimensions)
    return slopes * on_equator(1, order) if basis.dimensions == 3 else slopes


def slope_of_rings(radii: Array, order: int, radius: float) -> Array:
    """Return G for a mass at each of these radii, per unit of its moment.

    That moment is sum mass sin(theta) exp(-i phi) in the order 1, and sum mass cos(theta) in 0.
    """
    return -(0.5 if order else 1.0) * radii / np.hypot(radii, radius) ** 3


def slopes_in_plane(
    perturbers: Mapping[str, Perturber], potential: Potential, radius: float
) -> Array:
    """Return G for each profile of the harmonic 1, or 0 for a perturber that leaves the plane."""
    slopes = [
        perturber.is_planar * _slopes(perturber, 1, potential, radius)
        for perturber in perturbers.values()
        if perturber.acts_on(1)
    ]
    return np.concatenate(slopes or [np.zeros(1)])


def _slopes(perturber: Any, order: int, potential: Potential, radius: float) -> Array:
    if not perturber.is_planar:  # for two Kuzmin discs, as in `mean_slope`, the scales add
        return slope_of_rings(perturber.dipoles(potential), order, radius + perturber.scale)
    profiles = perturber.profiles(order, potential)
    return mean_slope(profiles, radius) if order else np.zeros(profiles.size)


class Recoil:
    """How the perturbers' profiles of one harmonic pull on the origin, and feel its acceleration.

    `slopes` holds G for each place in the stimulus, which has these `views`.
    """

    def __init__(
        self,
        radius: float,
        perturbers: Mapping[str, Perturber],
        potential: Potential,
        harmonic: int,
        views: Views,
    ) -> None:
        self._radius = radius
        self._arguments = perturbers, potential, harmonic, views
        self.slopes, self._dipoles = np.zeros((2, views.total))
        start = views.places(1).start
        for perturber in (each for each in perturbers.values() if each.acts_on(harmonic)):
            slopes = _slopes(perturber, harmonic, potential, radius)
            places = slice(start, start + slopes.size)
            self.slopes[places] = slopes
            if harmonic or not perturber.is_planar:
                self._dipoles[places] = perturber.dipoles(potential)
            start = places.stop

    def at_radius(self, radius: float) -> "Recoil":
        """Return the same for a Plummer sphere of this radius."""
        return self if radius == self._radius else Recoil(radius, *self._arguments)

    def reaction(self, stimulus: Array, of_wake: Array) -> Array:
        """Return what the indirect term adds to the reaction y_j, given the G of the wake."""
        total_slope = stimulus @ self.slopes + of_wake
        return np.multiply.outer(total_slope, self._dipoles)
