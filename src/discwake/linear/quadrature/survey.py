"""A quick look at which orbits matter to a set of radial functions, and how finely.

An orbit is labelled by its apocentre, as ln R_+, and by its radial amplitude ln(R_+ / R_-) / 2,
which is its eccentricity when that is small. The survey sets the quadrature's ranges and steps.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from discwake.errors import InputError
from discwake.linear.quadrature.geometry import Geometry
from discwake.models.bases.poisson import RadialFunctions
from discwake.models.orbits.quadrature import Orbits, orbits_from_apsides
from discwake.numerics.arrays import Array
from discwake.numerics.interpolation import interpolate
from discwake.numerics.scales import NEAR, binary_unit, grid_centre
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown

RADIAL_ORBIT_AMPLITUDE = 6.5
"""The radial amplitude of the orbits that stand in for radial ones: R_- = 2e-6 R_+."""

_TABLE_STEP = 0.002
# Orbits are tried this often in a unit of ln R_+, and this far inside and outside the centre.
_APOCENTRE_DENSITY, _INWARD, _OUTWARD = 6, 9, 10
_LOG_RADIAL_AMPLITUDES = np.geomspace(0.002, RADIAL_ORBIT_AMPLITUDE, 28)
# Functions are judged on every tenth row of their table.
_THIN = 10


def orbits_of(
    geometry: Geometry, log_apocentre: Array, log_radial_amplitude: float | Array, nodes: int = 0
) -> Orbits:
    """The orbits with these ln R_+ and this radial amplitude."""
    potential, apocentre = geometry.stars.potential, np.exp(log_apocentre)
    scale_free = potential.power_law is not None and not potential.power_law[1]
    if scale_free and np.ndim(log_radial_amplitude) == 0 and apocentre.ndim == 1:
        unit = orbits_from_apsides(potential, np.exp(-2 * log_radial_amplitude), 1.0, nodes)
        return unit.enlarged(potential, apocentre)
    return orbits_from_apsides(
        potential, np.exp(log_apocentre - 2 * log_radial_amplitude), apocentre, nodes
    )


def step_share(geometry: Geometry, log_apocentres: Array) -> float:
    """The largest step in F at L = 0, over the largest F, among orbits of these sizes."""
    step = np.abs(
        geometry.df_step(orbits_of(geometry, log_apocentres, RADIAL_ORBIT_AMPLITUDE))
    ).max()
    circular = orbits_of(geometry, log_apocentres, 0.01)
    peak = geometry.stars.df(circular.energy, circular.angular_momentum).max()
    return float(step / max(peak, step)) if step else 0.0


def _responsiveness(geometry: Geometry, orbits: Orbits) -> Array:
    """The size of dJ m.dF/dJ for low m, in a unit of ln R_+ and of the radial amplitude."""
    total = np.zeros_like(orbits.energy)
    for direction in geometry.orbit_directions:
        by_energy, by_momentum = geometry.df_gradient(orbits, direction)
        total += np.abs(by_energy) * orbits.radial_frequency + np.abs(by_momentum)
    if not np.isfinite(total).all():
        raise InputError("the gradient of the disc's F(E, L) is not finite on every bound orbit")
    return total * orbits.jacobian * geometry.measure(orbits, max(geometry.m2_values))


def _range(grid: Array, weights: Array, neglected: float) -> tuple[float, float]:
    """The grid values that leave out a share `neglected` of the weights at each end."""
    running = np.cumsum(weights)
    first, last = np.searchsorted(running, np.array([neglected, 1 - neglected]) * running[-1])
    return float(grid[max(first - 1, 0)]), float(grid[min(last + 1, grid.size - 1)])


def _log_apocentres(geometry: Geometry, functions: RadialFunctions) -> Array:
    """The ln R_+ to try: about the places where each of the functions meets the stars."""
    log_radius, mass, scale, _ = geometry.extent
    radius = np.exp(log_radius)
    with np.errstate(all="ignore"):
        weights = (
            functions(radius).T / geometry.stars.potential.circular_speed(radius)
        ) ** 2 * mass
    weights = np.nan_to_num(weights, posinf=0)
    weights = weights[weights.any(axis=1)]
    places = weights @ log_radius / weights.sum(axis=1) if weights.size else np.log([scale])
    centre = grid_centre(np.exp(np.median(places)))
    inward = _INWARD + max(0, math.ceil(centre - places.min() - NEAR))
    outward = _OUTWARD + max(0, math.ceil(places.max() - centre - NEAR))
    return centre + np.linspace(-inward, outward, _APOCENTRE_DENSITY * (inward + outward) + 1)


class Survey:
    """A table of radial functions, and the orbits' importance to them.

    The first functions, one for each of `norms`, are divided by it and then count alike. Any
    others are each scaled to count as much as the strongest.
    """

    def __init__(self, geometry: Geometry, functions: RadialFunctions, norms: Array) -> None:
        self.geometry = geometry
        self.log_apocentres = tried = _log_apocentres(geometry, functions)
        log_radius = np.arange(tried[0] - 2, tried[-1] + 0.1, _TABLE_STEP)
        self._coarse = log_radius[::_THIN]
        table = functions(np.exp(log_radius))
        if not np.isfinite(table).all():
            where = np.exp(log_radius[~np.isfinite(table).all(axis=1)][0])
            raise InputError(f"a radial profile is not finite at R = {shown(where, LENGTH)}")
        samples = [
            orbits_of(geometry, tried, log_radial_amplitude)
            for log_radial_amplitude in _LOG_RADIAL_AMPLITUDES
        ]
        weights = np.array([_responsiveness(geometry, each) for each in samples])
        weights *= _LOG_RADIAL_AMPLITUDES[:, None]
        rows = [self._row(each.log_radius) for each in samples]
        occupancy: Any = sum(
            np.bincount(row.ravel(), (weight[:, None] * each.weight).ravel(), self._coarse.size)
            for row, weight, each in zip(rows, weights, samples, strict=True)
        )
        # The scaled functions are then of order 1, which single precision holds in any units.
        occupancy = gaussian_filter1d(occupancy, 6.0)
        self._occupancy = occupancy = occupancy / binary_unit(occupancy.sum())

        force = geometry.degree**2 * table[::_THIN] ** 2
        force += (np.gradient(table, _TABLE_STEP, axis=0)[::_THIN]) ** 2
        strength = occupancy @ force
        if not strength.any():
            raise InputError("the disc has no stars where the basis and the perturber act")
        shared = np.max(strength[: norms.size] / norms**2, initial=0.0)
        strength[: norms.size] = shared * norms**2
        self.scales = np.sqrt(np.where(strength > 0, strength, 1.0))
        table = table / self.scales
        self.table = np.where(np.abs(table) > 1e-12, table, 0).astype(np.float32, order="C")

        # The few free functions count as much together as the many of the basis.
        force /= self.scales**2
        parts = np.split(force, [norms.size], axis=1)
        totals = [part.sum(axis=1) for part in parts if (occupancy @ part).any()]
        total_force = np.sum([total / (occupancy @ total) for total in totals], axis=0)
        self._wavenumber = self._local_wavenumber(table, occupancy)
        self._samples, self._felt, bandwidth = samples, *np.empty((2, *weights.shape))
        for index, (row, each) in enumerate(zip(rows, samples, strict=True)):
            self._felt[index] = (total_force[row] * each.weight).sum(axis=1)
            phase_steps = self._wavenumber[row] * np.abs(np.gradient(each.log_radius, axis=1))
            bandwidth[index] = phase_steps.max(axis=1) * (row.shape[1] / np.pi)
        importance = weights * self._felt
        self._importance = importance / importance.sum()
        self._frequency = np.array([each.radial_frequency for each in samples])
        own = [self.importance_in(each) for each, _ in geometry.members if each is not geometry]
        means = [
            (bandwidth * x).sum(axis=1) / (x.sum(axis=1) + 1e-300) for x in own or [importance]
        ]
        self._bandwidth = np.max(means, axis=0)

    def compress(self, first: int, neglected: float) -> Array:
        """Replace the functions from `first` on by the few combinations that hold them.

        Each loses no more than a share `neglected` of its mean square over the stars. The result is
        the matrix (function, combination) that gives them back.
        """
        table = self.table[:, first:].astype(float)
        felt, weight = table[::_THIN], self._occupancy / self._occupancy.sum()
        if not self.geometry.degree:  # a constant has no force
            felt = felt - weight @ felt
        overlap = (felt.T * weight) @ felt
        rms = np.sqrt(np.diag(overlap))
        unit = np.where(rms > 0, rms, 1.0)
        overlap /= np.outer(unit, unit)
        sizes, vectors = np.linalg.eigh(overlap)
        lost = np.cumsum(sizes * vectors**2, axis=1).max(axis=0)
        vectors = vectors[:, lost > neglected][:, ::-1]
        mixing = (self.scales[first:] * rms)[:, None] * vectors / rms.max()
        combined = table @ (vectors * (rms.max() / unit)[:, None])
        self.table = np.hstack([self.table[:, :first], combined]).astype(np.float32, order="C")
        # A common scale keeps the spectra of the combinations in the range of the functions' own.
        scale = np.abs(mixing).max()
        self.scales = np.append(self.scales[:first], np.full(vectors.shape[1], scale))
        return mixing / scale

    def importance_in(self, other: Geometry) -> Array:
        """How much the functions stir another F in the same potential, on each orbit."""
        weights = np.array([_responsiveness(other, each) for each in self._samples])
        return weights * _LOG_RADIAL_AMPLITUDES[:, None] * self._felt

    def _row(self, log_radius: Array) -> Array:
        position = np.rint((log_radius - self._coarse[0]) / (_THIN * _TABLE_STEP))
        return np.clip(position, 0, self._coarse.size - 1).astype(int)

    @staticmethod
    def _local_wavenumber(table: Array, occupancy: Array) -> Array:
        """The functions' wavenumber in ln R where there are stars, from fourth differences."""
        typical = np.sqrt(occupancy @ table[::_THIN] ** 2 / occupancy.sum())
        rough = np.abs(np.diff(table, 4, axis=0)) / np.maximum(typical, 0.3 * typical.max())
        peaks = maximum_filter1d(np.pad(rough.max(axis=1), 2), 3 * _THIN)[::_THIN]
        wavenumber = (peaks * np.sqrt(occupancy / occupancy.max())) ** 0.25 / _TABLE_STEP
        return gaussian_filter1d(np.minimum(wavenumber, 250.0), 2.0)

    def values(self, log_radius: Array) -> Array:
        """The scaled functions, along a new last axis."""
        return interpolate(self.table, (log_radius - self._coarse[0]) / _TABLE_STEP, 4)

    def wavenumber(self, log_radius: Array) -> Array:
        """The functions' local wavenumber in ln R."""
        return np.interp(log_radius, self._coarse, self._wavenumber)

    def bandwidth(self, log_radial_amplitude: float) -> float:
        """The highest harmonic of eta that the functions have along typical orbits."""
        return float(np.interp(log_radial_amplitude, _LOG_RADIAL_AMPLITUDES, self._bandwidth))

    def log_radial_amplitude_below(self, share: float, importance: Array | None = None) -> float:
        """The radial amplitude below which orbits hold this share of the importance."""
        shares = self._importance if importance is None else importance / importance.sum()
        above = np.cumsum(shares.sum(axis=1)[::-1]) + 1e-300
        return float(
            np.interp(np.log(1 - share), np.log(above), _LOG_RADIAL_AMPLITUDES[::-1] * 1.15)
        )

    def share(self, log_radial_amplitude: float) -> float:
        """The importance in a unit of radial amplitude."""
        log_step = np.log(_LOG_RADIAL_AMPLITUDES[1] / _LOG_RADIAL_AMPLITUDES[0])
        density = self._importance.sum(axis=1) / (_LOG_RADIAL_AMPLITUDES * log_step)
        return float(
            np.exp(
                np.interp(log_radial_amplitude, _LOG_RADIAL_AMPLITUDES, np.log(density + 1e-300))
            )
        )

    def apocentre_range(self, log_radial_amplitude: float, neglected: float) -> tuple[float, float]:
        """The range of ln R_+ that orbits of this radial amplitude need."""
        nearest = int(
            np.clip(
                np.searchsorted(_LOG_RADIAL_AMPLITUDES, log_radial_amplitude),
                1,
                _LOG_RADIAL_AMPLITUDES.size - 1,
            )
        )
        weights = self._importance[nearest - 1 : nearest + 1].sum(axis=0) + 1e-300
        static = weights / self._frequency[nearest]
        low, high = (_range(self.log_apocentres, each, neglected) for each in (weights, static))
        return low[0], high[1]

    @property
    def slow_frequency(self) -> float:
        """The radial frequency of the slowest orbits that matter."""
        order = np.argsort(self._frequency, axis=None)
        frequency = self._frequency.ravel()[order]
        return _range(frequency, self._importance.ravel()[order] / frequency, 1e-3)[0]

    @property
    def typical_frequency(self) -> float:
        """The mean radial frequency of the orbits that matter."""
        return float(np.exp((self._importance * np.log(self._frequency)).sum()))

    @cached_property
    def breaks(self) -> Array:
        """The frequencies where a resonance turns back in radius, so that S ends as a square root.

        The peak of Omega - kappa / 2 in a rotation curve with a core is the usual one.
        """
        low, high = self.apocentre_range(0.1, 1e-6)
        radius = np.exp(np.arange(low, high, 0.005))
        potential = self.geometry.stars.potential
        pairs = [(m1, m2) for m2 in self.geometry.m2_values for m1 in range(-m2, 1)]
        m1, m2 = np.transpose(pairs)[..., None]
        curves = m1 * potential.epicycle_frequency(radius)
        curves += m2 * potential.circular_frequency(radius)
        # Extremes over a span of radii, which keeps out the ripples of a tabulated potential.
        peaks = [maximum_filter1d(each, 101) == each for each in (curves, -curves)]
        places = curves[:, 1:-1][(peaks[0] ^ peaks[1])[:, 1:-1]]
        return np.concatenate([direction * places for direction in self.geometry.orbit_directions])
