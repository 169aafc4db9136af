"""A snapshot's profiles in rings, and whether it is the steady, axisymmetric disc of its F."""

from collections.abc import Callable

import numpy as np

from discwake.data.caveats import Caveat
from discwake.models.discs.base import Moments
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
# The largest |Sigma_m| / Sigma_0 of an axisymmetric disc. A bar is commonly taken to start at 0.2.
_ASYMMETRY = 0.1
# The largest share by which a steady disc's profiles differ from those of its fitted F.
_IMBALANCE = 0.05
# The largest median |z| of a thin disc, over its median radius.
_THICK = 0.25


class Rings:
    """Sigma, sigma_R and the Fourier amplitudes of particles, in rings that widen outwards."""

    def __init__(self, stars: Particles) -> None:
        inner, middle, outer = np.quantile(stars.radius, [_ENDS, 0.5, 1 - _ENDS])
        edges = np.geomspace(inner + middle / 4, outer + middle / 4, _RINGS + 1) - middle / 4
        ring, total = np.searchsorted(edges, stars.radius), stars.mass.sum()
        share = stars.mass / total

        def summed(values: Array) -> Array:
            return np.bincount(ring, values, _RINGS + 2)[1:-1]

        full = summed(share) ** 2 > _FEWEST_IN_A_RING * summed(share**2)
        self._inner, self._outer = edges[:-1][full], edges[1:][full]
        self._share = summed(share)[full]

        def mean(values: Array | float) -> Array:
            return summed(share * values)[full] / self._share

        self._radius, self._noise = (
            (self._inner + self._outer) / 2,
            np.sqrt(mean(share) / self._share),
        )
        density = total * self._share / (np.pi * (self._outer**2 - self._inner**2))
        squares = stars.radial_velocity**2
        variance = mean(squares)
        scatter = np.sqrt(np.maximum(mean(squares**2) - variance**2, 0))
        dispersion = np.sqrt(variance)
        error = self._noise * scatter / (2 * np.where(variance > 0, dispersion, np.inf))
        self.measurements = {
            "surface_density": Measured(self._radius, density, density * self._noise),
            "radial_dispersion": Measured(self._radius, dispersion, error),
        }
        waves = (np.exp(1j * harmonic * stars.azimuth) for harmonic in _HARMONICS)
        self._amplitudes = np.array([np.hypot(mean(w.real), mean(w.imag)) for w in waves])
        self._thickness = np.median(np.abs(stars.height)) / middle

    def _worst(self, departure: Array, noise: Array, limit: float) -> tuple[int, ...] | None:
        """Where a departure is furthest beyond its noise, if that is by more than the limit."""
        excess = (np.abs(departure) - SIGMAS * noise) * (self._share > _JUDGED)
        if excess.max(initial=0) <= limit:
            return None
        return tuple(map(int, np.unravel_index(excess.argmax(), excess.shape)))

    def asymmetry(self) -> list[Caveat]:
        """A warning of a bar, a spiral or a lopsided disc."""
        if (worst := self._worst(self._amplitudes, self._noise, _ASYMMETRY)) is None:
            return []
        harmonic, radius = _HARMONICS[worst[0]], shown(self._radius[worst[1]], LENGTH, 2)
        text = (
            f"The snapshot is far from axisymmetric: its harmonic {harmonic} has the amplitude "
            f"|Σ_m| / Σ_0 = {self._amplitudes[worst]:.2f} at R = {radius}. The fitted F is an "
            "average over azimuth, in which the streaming of a bar or a spiral counts as random "
            "motion. Take an earlier snapshot if you can."
        )
        return [Caveat("asymmetry", text)]

    def thickness(self) -> list[Caveat]:
        """A warning of particles that form no thin disc."""
        text = (
            f"The particles do not form a thin disc: their median height is {self._thickness:.2f} "
            "of their median radius. Leave out the particles of any bulge or halo."
        )
        return [Caveat("adjusted", text)] * bool(self._thickness > _THICK)

    def imbalance(self, moments: Callable[[Array], Moments]) -> list[Caveat]:
        """A warning if F, whose stars are spread evenly along their orbits, has other profiles."""
        nodes, weights = gauss_legendre(2)
        radius = self._inner[:, None] + np.outer(self._outer - self._inner, nodes)
        fitted = moments(radius)
        mass = fitted.surface_density * radius * weights
        density = mass.sum(axis=1) / self._radius
        variance = (mass * fitted.radial_dispersion**2).sum(axis=1) / mass.sum(axis=1)
        _, value, error = np.array([*self.measurements.values()]).swapaxes(0, 1)
        expected = np.array([density, np.sqrt(variance)])
        departure = value / expected - 1
        if (worst := self._worst(departure, error / expected, _IMBALANCE)) is None:
            return []
        what = "surface density", "radial dispersion"
        text = (
            "The snapshot is out of equilibrium in this potential. At "
            f"R = {shown(self._radius[worst[1]], LENGTH, 2)} the {what[worst[0]]} of the particles "
            f"is {1 + departure[worst]:.2f} times that of the fitted F, which is the disc that "
            "they would settle into. Check the rotation curve and the units."
        )
        return [Caveat("adjusted", text)]
