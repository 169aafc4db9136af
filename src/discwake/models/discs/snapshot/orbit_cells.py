"""Counts particles in small cells of energy and circularity.

The coordinates are x = ln sqrt(1 + R_c(E)^2 / core^2) and eta = L / L_c(E). A cell holds the volume
(2 pi)^2 dJ_r dL = (2 pi)^2 dE dL / Omega_1 of phase space, and is expected to hold F times that
much mass.
"""

import numpy as np

from discwake.errors import InputError
from discwake.models.discs.snapshot.circularity import (
    CircularOrbits,
    circular_energy_slope,
    circular_momentum,
)
from discwake.models.orbits.quadrature import orbits_from_apsides
from discwake.numerics.arrays import Array
from discwake.numerics.counts import middles

# There are this many cells in x, and this many in eta for each direction of rotation.
_X_CELLS = 168
_ETA_CELLS = 48
# The core holds this share of the particles, and at least this many.
_CORE_SHARE, _CORE_COUNT = 0.003, 30
# The cells go on this far in x beyond the last particle, so that the fit sees the disc end.
_MARGIN = 0.4
# The heat of an orbit is 1 - |eta|. Its mean is about (sigma_R / v_c)^2, and must exceed this.
_LEAST_HEAT = 1e-5


def circularity_edges(width: float, count: int, retrograde: bool) -> Array:
    """Intervals in eta that are even within `width` of a circular orbit, and then widen."""
    edges = 1 - width * np.expm1(np.linspace(np.log1p(1 / width), 0, count + 1))
    edges[0] = 0
    return np.concatenate([-edges[:0:-1], edges]) if retrograde else edges


class OrbitCells:
    """Cells that cover the particles of these E, L and masses, and what they hold.

    Attributes
    ----------
    x, eta
        The edges of the cells.
    counts, variance
        The mass in each cell and its variance from shot noise, with `mass_unit` as the unit. They
        are flat arrays, in which eta varies fastest.
    mass_unit
        The mass of equal particles that would have the same shot noise.
    usual_heat
        The mean of 1 - |eta|, as its median suggests.
    """

    def __init__(
        self, circular: CircularOrbits, energy: Array, angular_momentum: Array, mass: Array
    ) -> None:
        self._potential = circular.potential
        radius, largest_momentum = circular.at(energy)
        self.core = float(np.quantile(radius, max(_CORE_SHARE, _CORE_COUNT / radius.size)))
        x = np.log1p((radius / self.core) ** 2) / 2
        eta = np.clip(angular_momentum / largest_momentum, -1, 1)
        self.retrograde = bool((eta < 0).any())
        self.usual_heat, least_heat = _heats(x, 1 - np.abs(eta))
        # The cells cannot go past the table of circular orbits.
        largest_x = np.log(np.hypot(1, circular.largest_radius / self.core))
        self.x = np.linspace(0, min(x.max() + _MARGIN, largest_x), _X_CELLS + 1)
        self.eta = circularity_edges(least_heat, _ETA_CELLS, self.retrograde)
        self.shape = _X_CELLS, self.eta.size - 1

        row = np.minimum((x / self.x[1]).astype(int), _X_CELLS - 1)
        column = np.searchsorted(self.eta[1:-1], eta, "right")
        cell = np.ravel_multi_index((row, column), self.shape)
        cell_count = _X_CELLS * self.shape[1]
        self.mass_unit = mass.mean() * np.mean((mass / mass.mean()) ** 2)
        self.counts = np.bincount(cell, mass / self.mass_unit, cell_count)
        self.variance = np.bincount(cell, (mass / self.mass_unit) ** 2, cell_count)

    def radius(self, x: Array) -> Array:
        """R_c at these x, as a column."""
        return self.core * np.sqrt(np.expm1(2 * x))[:, None]

    def angular_momentum(self, x: Array, eta: Array) -> Array:
        """L on the grid of these x and eta."""
        radius = np.maximum(self.radius(x), 1e-3 * self.core)
        return circular_momentum(self._potential, radius) * eta

    def volumes(self) -> Array:
        """The volume of phase space in each cell, as a flat array."""
        from discwake.models.orbits.actions import apsides  # Planning must not wait for xarray.

        potential = self._potential
        radius = self.radius(middles(self.x))
        largest_momentum = circular_momentum(potential, radius)
        energy = potential.circular_energy(radius)
        pericentre, apocentre = apsides(potential, energy, largest_momentum * middles(self.eta))
        orbits = orbits_from_apsides(potential, pericentre, apocentre)
        log_radius_step = (1 + (self.core / radius) ** 2) * self.x[1]
        energy_step = circular_energy_slope(potential, radius) * log_radius_step
        momentum_step = largest_momentum * np.diff(self.eta)
        return np.ravel((2 * np.pi) ** 2 * energy_step * momentum_step / orbits.radial_frequency)


def _heats(x: Array, heat: Array) -> tuple[float, float]:
    """The mean heat in the whole disc, and in the coldest of several rings.

    The heat has about an exponential distribution, whose mean is its median over ln 2.
    """
    usual = float(np.median(heat) / np.log(2))
    if usual < _LEAST_HEAT:
        raise InputError(
            "the particles are on circular orbits, and a disc with no random motion has no smooth "
            f"F; its dispersion must be at least {_LEAST_HEAT**0.5:.1%} of the circular speed"
        )
    rings = np.searchsorted(np.quantile(x, [0.1, 0.3, 0.5, 0.7, 0.9, 0.98]), x)
    coldest = min(np.median(heat[rings == ring]) for ring in np.unique(rings)) / np.log(2)
    return usual, max(float(coldest), _LEAST_HEAT)
