"""A distribution function of Dehnen's (1999) kind.

    F(E, L) = (2 Omega / kappa) S / (2 pi s^2) exp(q [asinh(L / L_0) - asinh(L_c / L_0)])

Omega, kappa, S, s and q = Omega sqrt(L_c^2 + L_0^2) / s^2 are taken on the circular orbit of energy
E, whose angular momentum is L_c. In a cold disc S and s are Sigma and sigma_R. In a warm one,
`fit_dehnen` corrects them until F's own moments are those.

Near circular orbits, and wherever L < L_0, this is Dehnen's exp[Omega (L - L_c) / s^2]. It is
smooth through L = 0, so a hot centre holds some retrograde stars. Further out it falls as
(L / L_c)^q, as in the Mestel disc. Dehnen's own tail would flood a cold centre with the stars of a
warm disc.
"""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array, gauss_legendre

# The body of a disc leaves out this share of the mass at each end.
_LEFT_OUT = 0.01
# The integrals over velocity have this many nodes in speed and in direction. That gives the
# moments of SPARC's discs to 1e-4.
_SPEEDS, _DIRECTIONS = 80, 20


class Profiles(NamedTuple):
    """Sigma and sigma_R, at radii that are evenly and finely spaced in ln R."""

    radius: Array
    density: Array
    dispersion: Array

    @property
    def mass(self) -> Array:
        """The mass in a unit of ln R, over 2 pi."""
        return self.radius**2 * self.density

    @property
    def enclosed(self) -> Array:
        """The share of the mass inside each radius."""
        enclosed = np.cumsum(self.mass)
        return enclosed / enclosed[-1]

    @property
    def body(self) -> Array:
        """Whether each radius lies between the innermost and the outermost 1% of the stars."""
        return np.abs(self.enclosed - 0.5) < 0.5 - _LEFT_OUT

    def where(self, kept: Array | slice) -> "Profiles":
        """The profiles at some of the radii."""
        return Profiles(*(profile[kept] for profile in self))


class CircularTerms(NamedTuple):
    """The parts of F that depend on E alone. They are taken on the circular orbit."""

    log_df: Array
    log_q: Array
    stretched_momentum: Array
    """asinh(L_c / L_0)."""
    log_radius: Array


class VelocityNodes(NamedTuple):
    """Nodes for integrals over velocity. The arrays are over (radius, speed, direction)."""

    energy: Array
    angular_momentum: Array
    radial: Array
    azimuthal: Array
    area: Array
    """The element d2v."""


class DehnenDF:
    """The F that has S and s as its `shape`, and L_0 as its `core_momentum`.

    It is zero above the energy of the last radius, and does not depend on E below the first's.
    """

    def __init__(self, potential: Potential, shape: Profiles, core_momentum: float) -> None:
        self.potential = potential
        self.shape = shape
        self.core_momentum = core_momentum
        radius, density, dispersion = shape
        omega = potential.circular_frequency(radius)
        kappa = potential.epicycle_frequency(radius)
        angular_momentum = radius**2 * omega
        terms = CircularTerms(
            log_df=np.log(omega / kappa * density / (np.pi * dispersion**2)),
            log_q=np.log(omega * np.hypot(angular_momentum, core_momentum) / dispersion**2),
            stretched_momentum=np.arcsinh(angular_momentum / core_momentum),
            log_radius=np.log(radius),
        )
        energy = potential.circular_energy(radius)
        self._lowest, self._highest = energy[0], energy[-1]
        self._spline = scipy.interpolate.CubicSpline(energy, terms, axis=1)

    def __call__(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        df, _, _ = self.factors(energy, angular_momentum)
        return df

    def circular_terms(self, energy: ArrayLike, order: int = 0) -> CircularTerms:
        """The terms at these energies, or with `order` 1 their derivatives by E."""
        return CircularTerms(*self._spline(np.clip(energy, self._lowest, self._highest), order))

    def factors(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array, Array]:
        """F, q, and the bracket that q multiplies."""
        terms = self.circular_terms(energy)
        q = np.exp(terms.log_q)
        stretched = np.arcsinh(np.divide(angular_momentum, self.core_momentum))
        bracket = stretched - terms.stretched_momentum
        # No orbit has L > L_c, but a finite difference may step just past it.
        df = np.exp(terms.log_df + np.minimum(q * bracket, 50))
        return np.where(np.less(energy, self._highest), df, 0), q, bracket

    def gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        """dF/dE and dF/dL."""
        df, q, bracket = self.factors(energy, angular_momentum)
        slopes = self.circular_terms(energy, order=1)
        log_slope = slopes.log_df + q * (slopes.log_q * bracket - slopes.stretched_momentum)
        log_slope = log_slope * np.greater(energy, self._lowest)
        return df * log_slope, df * q / np.hypot(angular_momentum, self.core_momentum)

    def velocity_nodes(self, radius: Array) -> VelocityNodes:
        """Nodes that crowd about the circular orbit, and reach the fast stars that pass through."""
        radius = radius[:, None, None]
        circular = self.potential.circular_speed(radius)
        width = np.minimum(np.interp(radius, self.shape.radius, self.shape.dispersion), circular)
        phi = self.potential.value(radius)
        fastest = np.sqrt(2 * np.maximum(self._highest - phi, 0))
        speed, speed_weights = _crowded_rule(circular, width, fastest, (1, _SPEEDS, 1))
        angle, angle_weights = _crowded_rule(0.0, width / circular, np.pi, (1, 1, _DIRECTIONS))
        azimuthal = speed * np.cos(angle)
        return VelocityNodes(
            energy=phi + speed**2 / 2,
            angular_momentum=radius * azimuthal,
            radial=speed * np.sin(angle),
            azimuthal=azimuthal,
            area=2 * speed * speed_weights * angle_weights,
        )


def _crowded_rule(
    centre: Array | float, width: Array, end: Array | float, shape: tuple[int, ...]
) -> tuple[Array, Array]:
    """Gauss's rule for x from 0 to `end`, in the variable u = asinh[(x - centre) / width].

    The `shape` has the number of nodes along their axis, and 1 along the others.
    """
    nodes, weights = gauss_legendre(max(shape))
    first, last = np.arcsinh(-centre / width), np.arcsinh((end - centre) / width)
    u = first + (last - first) * nodes.reshape(shape)
    return centre + width * np.sinh(u), width * np.cosh(u) * (last - first) * weights.reshape(shape)
