"""A snapshot's profiles in rings, and whether it is the steady, axisymmetric disc of its F."""

from collections.abc import Callable

import numpy as np

from discwake.data.caveats import Caveat
from discwake.models.discs.moments import Moments
from discwake.models.discs.observed.measurements import Measured
from discwake.models.discs.snapshot.particles import Particles
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown

#: A departure counts only in so far as it exceeds this many standard errors of the shot noise.
SIGMAS = 4.0
# The rings leave out this share of the particles at each end.
_ENDS = 0.002
_RINGS = 24
# A ring is measured if its noise is that of at least this many equal particles.
_FEWEST_IN_A_RING = 25
# A ring is judged if it holds at least this share of the mass.
_JUDGED = 0.01
_HARMONICS = range(1, 7)
# A disc is axisymmetric up to this |Sigma_m| / Sigma_0. A bar is commonly taken to start at 0.2.
_ASYMMETRY = 0.1
# The profiles of a steady disc may differ from those of its fitted F by this share.
_IMBALANCE = 0.05
# The median |z| of a thin disc is at most this share of its median radius.
_THICK = 0.25


class Rings:
    """Sigma, sigma_R and the Fourier amplitudes of particles, in rings that widen outwards."""

    def __init__(self, stars: Particles) -> None:
        inner, middle, outer = np.quantile(stars.radius, [_ENDS, 0.5, 1 - _ENDS])
        edges = np.geomspace(inner + middle / 4, outer + middle / 4, _RINGS + 1) - middle / 4
        ring = np.searchsorted(edges, stars.radius)
        share = stars.mass / stars.mass.sum()

        def sum_by_ring(values: Array) -> Array:
            return np.bincount(ring, values, _RINGS + 2)[1:-1]

        def mean_by_ring(values: Array) -> Array:
            return sum_by_ring(share * values)[measured] / self._share

        measured = sum_by_ring(share) ** 2 > _FEWEST_IN_A_RING * sum_by_ring(share**2)
        self._inner, self._outer = edges[:-1][measured], edges[1:][measured]
        self._radius = (self._inner + self._outer) / 2
        self._share = sum_by_ring(share)[measured]
        # This is 1 / sqrt(N), for a ring of N equal particles.
        self._noise = np.sqrt(mean_by_ring(share) / self._share)
        self._amplitudes = np.array(
            [
                np.hypot(mean_by_ring(np.cos(phase)), mean_by_ring(np.sin(phase)))
                for phase in (harmonic * stars.azimuth for harmonic in _HARMONICS)
            ]
        )
        self._thickness = np.median(np.abs(stars.height)) / middle
        squares = stars.radial_velocity**2
        self.measurements = {
            "surface_density": self._density(stars.mass.sum()),
            "radial_dispersion": self._dispersion(mean_by_ring(squares), mean_by_ring(squares**2)),
        }

    def _density(self, total_mass: float) -> Measured:
        density = total_mass * self._share / (np.pi * (self._outer**2 - self._inner**2))
        return Measured(self._radius, density, density * self._noise)

    def _dispersion(self, variance: Array, fourth_moment: Array) -> Measured:
        dispersion = np.sqrt(variance)
        variance_error = self._noise * np.sqrt(np.maximum(fourth_moment - variance**2, 0))
        error = variance_error / (2 * np.where(variance > 0, dispersion, np.inf))
        return Measured(self._radius, dispersion, error)

    def _worst(self, departure: Array, noise: Array, limit: float) -> tuple[int, ...] | None:
        """The (row, ring) where a departure most exceeds its noise, if by more than the limit."""
        excess = (np.abs(departure) - SIGMAS * noise) * (self._share > _JUDGED)
        if excess.max(initial=0) <= limit:
            return None
        return tuple(map(int, np.unravel_index(excess.argmax(), excess.shape)))

    def asymmetry(self) -> list[Caveat]:
        """A warning of a bar, a spiral or a lopsided disc."""
        worst = self._worst(self._amplitudes, self._noise, _ASYMMETRY)
        if worst is None:
            return []
        row, ring = worst
        harmonic = _HARMONICS[row]
        radius = shown(self._radius[ring], LENGTH, 2)
        text = (
            f"The snapshot is far from axisymmetric: its harmonic {harmonic} has the amplitude "
            f"|Σ_m| / Σ_0 = {self._amplitudes[worst]:.2f} at R = {radius}. The fitted F is an "
            "average over azimuth, in which the streaming of a bar or a spiral counts as random "
            "motion. Take an earlier snapshot if you can."
        )
        return [Caveat("asymmetry", text)]

    def thickness(self) -> list[Caveat]:
        """A warning of particles that form no thin disc."""
        if self._thickness <= _THICK:
            return []
        text = (
            f"The particles do not form a thin disc: their median height is {self._thickness:.2f} "
            "of their median radius. Leave out the particles of any bulge or halo."
        )
        return [Caveat("adjusted", text)]

    def imbalance(self, moments: Callable[[Array], Moments]) -> list[Caveat]:
        """A warning if F, whose stars are spread evenly along their orbits, has other profiles."""
        _, value, error = np.array([*self.measurements.values()]).swapaxes(0, 1)
        expected = self._ring_averages(moments)
        departure = value / expected - 1
        worst = self._worst(departure, error / expected, _IMBALANCE)
        if worst is None:
            return []
        row, ring = worst
        profile = ("surface density", "radial dispersion")[row]
        text = (
            "The snapshot is out of equilibrium in this potential. At "
            f"R = {shown(self._radius[ring], LENGTH, 2)} the {profile} of the particles "
            f"is {1 + departure[worst]:.2f} times that of the fitted F, which is the disc that "
            "they would settle into. Check the rotation curve and the units."
        )
        return [Caveat("adjusted", text)]

    def _ring_averages(self, moments: Callable[[Array], Moments]) -> Array:
        """The Sigma and sigma_R that a smooth disc would show in these rings."""
        nodes, weights = gauss_legendre(2)
        radius = self._inner[:, None] + np.outer(self._outer - self._inner, nodes)
        smooth = moments(radius)
        mass = smooth.surface_density * radius * weights
        variance = (mass * smooth.radial_dispersion**2).sum(axis=1) / mass.sum(axis=1)
        return np.array([mass.sum(axis=1) / self._radius, np.sqrt(variance)])
