"""A rough first look at which orbits matter to a set of radial functions.

An orbit is labelled by ln R_+, the logarithm of its apocentre, and by its radial amplitude
ln(R_+ / R_-) / 2, which is its eccentricity when that is small. We try a few thousand orbits on a
fixed grid of both. The *importance* of each is a rough measure of what it adds to the response:
the size of dJ m.dF/dJ, times the mean square force that it feels from the functions. The ranges
and the steps of the real quadrature follow from that, so no model is a special case.
"""

import math
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from discwake.errors import InputError
from discwake.linear.quadrature.geometry import Geometry
from discwake.models.bases.poisson import RadialFunctions
from discwake.models.orbits.quadrature import Orbits, orbits_from_apsides
from discwake.numerics.arrays import Array
from discwake.numerics.interpolation import interpolate
from discwake.numerics.principal import principal_components
from discwake.numerics.scales import NEAR, binary_unit, grid_centre
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown

RADIAL_ORBIT_AMPLITUDE = 6.5
"""The radial amplitude of the orbits that stand in for radial ones: R_- = 2e-6 R_+."""

# These radial amplitudes are tried.
_AMPLITUDES = np.geomspace(0.002, RADIAL_ORBIT_AMPLITUDE, 28)
# This many orbits are tried in a unit of ln R_+, out to these distances from the grid's centre.
_APOCENTRE_DENSITY = 6
_INWARD, _OUTWARD = 9, 10
# The functions are tabulated at this step in ln R, and judged on one row in so many.
_TABLE_STEP = 0.002
_THINNING = 10
# This keeps a logarithm or a ratio finite where there are no stars.
_TINY = 1e-300


def orbits_of(
    geometry: Geometry, log_apocentre: Array, log_radial_amplitude: float | Array, nodes: int = 0
) -> Orbits:
    """The orbits with these ln R_+ and this radial amplitude, with so many `nodes` along each."""
    potential = geometry.stars.potential
    apocentre = np.exp(log_apocentre)
    scale_free = potential.power_law is not None and not potential.power_law[1]
    if scale_free and np.ndim(log_radial_amplitude) == 0 and apocentre.ndim == 1:
        unit_orbit = orbits_from_apsides(potential, np.exp(-2 * log_radial_amplitude), 1.0, nodes)
        return unit_orbit.enlarged(potential, apocentre)
    pericentre = np.exp(log_apocentre - 2 * log_radial_amplitude)
    return orbits_from_apsides(potential, pericentre, apocentre, nodes)


def step_share(geometry: Geometry, log_apocentres: Array) -> float:
    """The largest step in F at L = 0, over the largest F, among orbits of these sizes."""
    radial = orbits_of(geometry, log_apocentres, RADIAL_ORBIT_AMPLITUDE)
    step = np.abs(geometry.df_step(radial)).max()
    circular = orbits_of(geometry, log_apocentres, 0.01)
    peak = geometry.stars.df(circular.energy, circular.angular_momentum).max()
    return float(step / max(peak, step)) if step else 0.0


class Survey:
    """A table of radial functions, and the importance of the orbits to them.

    Parameters
    ----------
    geometry
        The stars.
    functions
        The potentials U_p(R). Those of a basis come first, and then those of any perturber.
    norms
        The norm of each function of the basis. Divided by these, they all count alike. Each further
        function is scaled to count as much as the strongest of them.

    Attributes
    ----------
    scales
        The number by which each function was divided. The scaled functions are of order 1 where
        there are stars, so single precision holds them in any units.
    table
        The scaled functions, over (ln R, function).
    log_apocentres
        The ln R_+ that were tried.
    """

    def __init__(self, geometry: Geometry, functions: RadialFunctions, norms: Array) -> None:
        self.geometry = geometry
        self.log_apocentres = _apocentres_to_try(geometry, functions)
        log_radius = np.arange(
            self.log_apocentres[0] - 2, self.log_apocentres[-1] + 0.1, _TABLE_STEP
        )
        self._log_radius = log_radius[::_THINNING]
        table = _tabulate(functions, np.exp(log_radius))

        self._families = [orbits_of(geometry, self.log_apocentres, a) for a in _AMPLITUDES]
        self._frequency = np.array([orbits.radial_frequency for orbits in self._families])
        responsiveness = self._responsiveness(geometry)
        self._occupancy = self._spread_in_radius(responsiveness)

        # This is (R times the force)^2, from its azimuthal part and its radial part.
        force_squared = geometry.degree**2 * table[::_THINNING] ** 2
        force_squared += np.gradient(table, _TABLE_STEP, axis=0)[::_THINNING] ** 2
        self.scales = _scales(self._occupancy @ force_squared, norms)
        table = table / self.scales
        self.table = np.where(np.abs(table) > 1e-12, table, 0).astype(np.float32, order="C")

        self._force_felt = self._mean_along_orbits(force_squared / self.scales**2, norms.size)
        importance = responsiveness * self._force_felt
        self._importance = importance / importance.sum()
        self._wavenumber = _local_wavenumber(table, self._occupancy)
        self._bandwidth = self._mean_bandwidth(importance)

    def _responsiveness(self, stars: Geometry) -> Array:
        """The size of dJ m.dF/dJ for low m, over the tried (radial amplitude, ln R_+)."""
        sizes = []
        for orbits in self._families:
            gradient = np.zeros_like(orbits.energy)
            for direction in stars.orbit_directions:
                by_energy, by_angular_momentum = np.abs(stars.df_gradient(orbits, direction))
                gradient += by_energy * orbits.radial_frequency + by_angular_momentum
            if not np.isfinite(gradient).all():
                raise InputError(
                    "the gradient of the disc's F(E, L) is not finite on every bound orbit"
                )
            sizes.append(gradient * orbits.jacobian * stars.measure(orbits, max(stars.m2_values)))
        # The amplitudes are evenly spaced in their logarithm.
        return np.array(sizes) * _AMPLITUDES[:, None]

    def _nearest_rows(self, orbits: Orbits) -> Array:
        """The row of the thinned table at each node of each orbit."""
        position = np.rint((orbits.log_radius - self._log_radius[0]) / (_THINNING * _TABLE_STEP))
        return np.clip(position, 0, self._log_radius.size - 1).astype(int)

    def _spread_in_radius(self, responsiveness: Array) -> Array:
        """The responsiveness at each radius, if each orbit spreads its own along its path."""
        occupancy = np.zeros(self._log_radius.size)
        for orbits, weight in zip(self._families, responsiveness, strict=True):
            at_nodes = weight[:, None] * orbits.weight
            rows = self._nearest_rows(orbits)
            occupancy += np.bincount(rows.ravel(), at_nodes.ravel(), occupancy.size)
        occupancy = gaussian_filter1d(occupancy, 6.0)
        return occupancy / binary_unit(occupancy.sum())

    def _mean_along_orbits(self, force_squared: Array, basis_size: int) -> Array:
        """The mean square force of all the functions that each tried orbit feels.

        The few functions of a perturber count as much, together, as the many of the basis.
        """
        total = np.zeros(self._log_radius.size)
        for part in np.split(force_squared, [basis_size], axis=1):
            if (self._occupancy @ part).any():
                summed = part.sum(axis=1)
                total += summed / (self._occupancy @ summed)
        return np.array(
            [
                (total[self._nearest_rows(orbits)] * orbits.weight).sum(axis=1)
                for orbits in self._families
            ]
        )

    def _mean_bandwidth(self, importance: Array) -> Array:
        """The `bandwidth` at each tried amplitude. Of several discs, it is the largest."""
        by_orbit = np.empty(importance.shape)
        for index, orbits in enumerate(self._families):
            wavenumber = self._wavenumber[self._nearest_rows(orbits)]
            phase_steps = wavenumber * np.abs(np.gradient(orbits.log_radius, axis=1))
            by_orbit[index] = phase_steps.max(axis=1) * (phase_steps.shape[1] / np.pi)
        means = []
        for stars, _ in self.geometry.members:
            weight = importance if stars is self.geometry else self.importance_in(stars)
            means.append((by_orbit * weight).sum(axis=1) / (weight.sum(axis=1) + _TINY))
        return np.max(means, axis=0)

    def importance_in(self, stars: Geometry) -> Array:
        """The importance of the tried orbits to other stars in the same potential."""
        return self._responsiveness(stars) * self._force_felt

    def values(self, log_radius: Array) -> Array:
        """The scaled functions, along a new last axis."""
        return interpolate(self.table, (log_radius - self._log_radius[0]) / _TABLE_STEP, 4)

    def wavenumber(self, log_radius: Array) -> Array:
        """The functions' local wavenumber in ln R."""
        return np.interp(log_radius, self._log_radius, self._wavenumber)

    def bandwidth(self, log_radial_amplitude: float) -> float:
        """The highest harmonic of the orbital phase that the functions have on typical orbits."""
        return float(np.interp(log_radial_amplitude, _AMPLITUDES, self._bandwidth))

    def log_radial_amplitude_below(self, share: float, importance: Array | None = None) -> float:
        """The radial amplitude below which orbits hold this share of the importance.

        An `importance` from `importance_in` takes the place of the survey's own.
        """
        shares = self._importance if importance is None else importance / importance.sum()
        share_above = np.cumsum(shares.sum(axis=1)[::-1]) + _TINY
        upper_ends = _AMPLITUDES[::-1] * 1.15
        return float(np.interp(np.log(1 - share), np.log(share_above), upper_ends))

    def share(self, log_radial_amplitude: float) -> float:
        """The share of the importance that lies in a unit of radial amplitude."""
        log_step = np.log(_AMPLITUDES[1] / _AMPLITUDES[0])
        density = self._importance.sum(axis=1) / (_AMPLITUDES * log_step)
        return float(np.exp(np.interp(log_radial_amplitude, _AMPLITUDES, np.log(density + _TINY))))

    def apocentre_range(self, log_radial_amplitude: float, neglected: float) -> tuple[float, float]:
        """The range of ln R_+ that leaves out this share of a family's importance at each end."""
        above = np.clip(np.searchsorted(_AMPLITUDES, log_radial_amplitude), 1, _AMPLITUDES.size - 1)
        importance = self._importance[above - 1 : above + 1].sum(axis=0) + _TINY
        low, _ = _central_range(self.log_apocentres, importance, neglected)
        # In the response to a slow disturbance, each term is divided by its frequency. The large,
        # slow orbits then count for more.
        _, high = _central_range(
            self.log_apocentres, importance / self._frequency[above], neglected
        )
        return low, high

    @property
    def slow_frequency(self) -> float:
        """The radial frequency of the slowest orbits that matter."""
        order = np.argsort(self._frequency, axis=None)
        frequency = self._frequency.ravel()[order]
        return _central_range(frequency, self._importance.ravel()[order] / frequency, 1e-3)[0]

    @property
    def typical_frequency(self) -> float:
        """The geometric mean of the radial frequency, weighted by importance."""
        return float(np.exp((self._importance * np.log(self._frequency)).sum()))

    @cached_property
    def breaks(self) -> Array:
        """The frequencies at which m.Omega of circular orbits has an extremum in radius.

        S ends there as a square root. The usual one is the peak of Omega - kappa / 2, in a rotation
        curve with a core.
        """
        low, high = self.apocentre_range(0.1, 1e-6)
        radius = np.exp(np.arange(low, high, 0.005))
        omega = self.geometry.stars.potential.circular_frequency(radius)
        kappa = self.geometry.stars.potential.epicycle_frequency(radius)
        curves = np.array(
            [m1 * kappa + m2 * omega for m2 in self.geometry.m2_values for m1 in range(-m2, 1)]
        )
        # An extremum must hold over a span of radii, which keeps out a table's ripples.
        is_maximum = maximum_filter1d(curves, 101) == curves
        is_minimum = maximum_filter1d(-curves, 101) == -curves
        extrema = curves[:, 1:-1][(is_maximum ^ is_minimum)[:, 1:-1]]
        return np.concatenate([direction * extrema for direction in self.geometry.orbit_directions])

    def compress(self, first: int, neglected: float) -> Array:
        """Replace the functions from `first` on by the few principal components that hold them.

        Each loses no more than a share `neglected` of its mean square over the stars. The result is
        the matrix (function, combination) that gives them back.
        """
        table = self.table[:, first:].astype(float)
        weight = self._occupancy / self._occupancy.sum()
        felt = table[::_THINNING]
        if not self.geometry.degree:  # A constant exerts no force.
            felt = felt - weight @ felt
        rms, vectors = principal_components(felt, weight, neglected)

        unit = np.where(rms > 0, rms, 1.0)
        combined = table @ (vectors * (rms.max() / unit)[:, None])
        self.table = np.hstack([self.table[:, :first], combined]).astype(np.float32, order="C")
        mixing = (self.scales[first:] * rms)[:, None] * vectors / rms.max()
        # A common scale keeps the spectra of the combinations in the range of the functions' own.
        scale = np.abs(mixing).max()
        self.scales = np.append(self.scales[:first], np.full(vectors.shape[1], scale))
        return mixing / scale


def _apocentres_to_try(geometry: Geometry, functions: RadialFunctions) -> Array:
    """A grid of ln R_+ that reaches well beyond the places where the functions meet the stars."""
    log_radius, mass, scale, _ = geometry.extent
    radius = np.exp(log_radius)
    with np.errstate(all="ignore"):
        speed = geometry.stars.potential.circular_speed(radius)
        weights = (functions(radius).T / speed) ** 2 * mass
    weights = np.nan_to_num(weights, posinf=0)
    weights = weights[weights.any(axis=1)]
    places = weights @ log_radius / weights.sum(axis=1) if weights.size else np.log([scale])
    centre = grid_centre(np.exp(np.median(places)))
    inward = _INWARD + max(0, math.ceil(centre - places.min() - NEAR))
    outward = _OUTWARD + max(0, math.ceil(places.max() - centre - NEAR))
    return centre + np.linspace(-inward, outward, _APOCENTRE_DENSITY * (inward + outward) + 1)


def _tabulate(functions: RadialFunctions, radius: Array) -> Array:
    table = functions(radius)
    is_finite = np.isfinite(table).all(axis=1)
    if not is_finite.all():
        where = shown(radius[~is_finite][0], LENGTH)
        raise InputError(f"a radial profile is not finite at R = {where}")
    return table


def _scales(strengths: Array, norms: Array) -> Array:
    """The number by which to divide each function, from its mean square force on the stars."""
    if not strengths.any():
        raise InputError("the disc has no stars where the basis and the perturber act")
    strongest = np.max(strengths[: norms.size] / norms**2, initial=0.0)
    squares = np.append(strongest * norms**2, strengths[norms.size :])
    return np.sqrt(np.where(squares > 0, squares, 1.0))


def _local_wavenumber(table: Array, occupancy: Array) -> Array:
    """The functions' wavenumber k in ln R, where there are stars.

    The fourth differences of a wave are (k step)^4 times its amplitude.
    """
    rms = np.sqrt(occupancy @ table[::_THINNING] ** 2 / occupancy.sum())
    differences = np.abs(np.diff(table, 4, axis=0)) / np.maximum(rms, 0.3 * rms.max())
    peaks = maximum_filter1d(np.pad(differences.max(axis=1), 2), 3 * _THINNING)[::_THINNING]
    wavenumber = (peaks * np.sqrt(occupancy / occupancy.max())) ** 0.25 / _TABLE_STEP
    return gaussian_filter1d(np.minimum(wavenumber, 250.0), 2.0)


def _central_range(grid: Array, weights: Array, neglected: float) -> tuple[float, float]:
    """The two values of the grid that leave out a share `neglected` of the weights at each end."""
    enclosed = np.cumsum(weights)
    first, last = np.searchsorted(enclosed, np.array([neglected, 1 - neglected]) * enclosed[-1])
    return float(grid[max(first - 1, 0)]), float(grid[min(last + 1, grid.size - 1)])
