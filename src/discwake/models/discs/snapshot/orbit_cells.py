"""Counts particles in small cells of energy and circularity.

The coordinates are x = ln sqrt(1 + R_c(E)^2 / core^2) and eta = L / L_c(E). A cell holds the
volume 2 pi T_r dE dL of phase space, and is expected to hold F times that much mass.
"""

import numpy as np

from discwake.errors import InputError
from discwake.models.discs.snapshot.circularity import CircularOrbits, circular_orbit, radial_period
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.numerics.counts import middles

# The numbers of cells in x, and in eta for each sense.
_CELLS = 168, 48
# The core holds this share of the particles, and at least this many.
_CORE_SHARE, _CORE_COUNT = 0.003, 30
# The cells go on this far in x beyond the last particle, so that the fit sees the disc end.
_MARGIN = 0.4
# The least mean of 1 - |eta|, which is about (sigma_R / v_c)^2.
_COLDEST = 1e-5


def circularity_edges(width: float, count: int, retrograde: bool) -> Array:
    """Intervals that are even within `width` of a circular orbit, and then widen."""
    edges = 1 - width * np.expm1(np.linspace(np.log1p(1 / width), 0, count + 1))
    edges[0] = 0
    return np.concatenate([-edges[:0:-1], edges]) if retrograde else edges


class OrbitCells:
    """Cells in x and eta about some particles, and what they hold."""

    def __init__(
        self, circular: CircularOrbits, energy: Array, momentum: Array, mass: Array
    ) -> None:
        radius, circular_momentum = circular.at(energy)
        self.core = float(np.quantile(radius, max(_CORE_SHARE, _CORE_COUNT / radius.size)))
        x = np.log1p((radius / self.core) ** 2) / 2
        eta = np.clip(momentum / circular_momentum, -1, 1)
        self.retrograde = bool((eta < 0).any())
        self.usual_heat, coldest = _heat(x, 1 - np.abs(eta))
        # The cells cannot go past the table of circular orbits.
        top = np.log(np.hypot(1, circular.at(np.array([np.inf]))[0][0] / self.core))
        self.x = np.linspace(0, min(x.max() + _MARGIN, top), _CELLS[0] + 1)
        self.eta = circularity_edges(coldest, _CELLS[1], self.retrograde)

        # Masses are counted in units of that of equal particles with the same shot noise.
        self.unit = mass.mean() * np.mean((mass / mass.mean()) ** 2)
        row = np.minimum((x / self.x[1]).astype(int), _CELLS[0] - 1)
        cell = row * (self.eta.size - 1) + np.searchsorted(self.eta[1:-1], eta, "right")
        size = _CELLS[0] * (self.eta.size - 1)
        self.counts = np.bincount(cell, mass / self.unit, size)
        self.variance = np.bincount(cell, (mass / self.unit) ** 2, size)

    def radius(self, x: Array) -> Array:
        """R_c, as a column."""
        return self.core * np.sqrt(np.expm1(2 * x))[:, None]

    def volumes(self, potential: Potential) -> Array:
        """2 pi T_r dE dL of each cell."""
        radius = self.radius(middles(self.x))
        _, momentum, rise = circular_orbit(potential, radius)
        area = rise * (1 + (self.core / radius) ** 2) * self.x[1] * momentum * np.diff(self.eta)
        return np.ravel(2 * np.pi * radial_period(potential, radius, middles(self.eta)) * area)


def _heat(x: Array, heat: Array) -> tuple[float, float]:
    """The usual 1 - |eta| in the whole disc, and in the coldest of several rings."""
    ring = np.searchsorted(np.quantile(x, [0.1, 0.3, 0.5, 0.7, 0.9, 0.98]), x)
    usual = float(np.median(heat) / np.log(2))
    if usual < _COLDEST:
        raise InputError(
            "the particles are on circular orbits, and a disc with no random motion has no smooth "
            f"F; its dispersion must be at least {_COLDEST**0.5:.1%} of the circular speed"
        )
    coldest = min(np.median(heat[ring == each]) for each in np.unique(ring)) / np.log(2)
    return usual, max(float(coldest), _COLDEST)
