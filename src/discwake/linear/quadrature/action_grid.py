"""The radial amplitudes and the apocentres at which orbits are computed.

Both are evenly spaced in a stretched variable, which crowds them where the integrand varies
fastest. W is then smooth enough along a family to be interpolated between its orbits. With the
densities below, the benchmark's kernel meets the default tolerance of 1e-3.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import brentq

from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.survey import RADIAL_ORBIT_AMPLITUDE, Survey, orbits_of
from discwake.linear.settings import Accuracy
from discwake.numerics.arrays import Array

# A unit of ln R_+ has this many orbits, and so many more for each unit of the functions'
# wavenumber.
_BASE_DENSITY = 9.0
_WAVE_DENSITY = 0.95
# There are this many families for each unit of the functions' bandwidth along an orbit.
_FAMILY_DENSITY = 0.16
# The density of orbits is worked out at this step in ln R_+, except near narrow features of F.
_GRID_STEP = 0.02
# Towards an edge of F, there are this many more orbits in a unit of the square root of the distance
# from it in ln R_+. They stop at the given root.
_EDGE_DENSITY = 14.0
_NEAREST_ROOT = 3e-4


class Nodes(NamedTuple):
    """The nodes of a quadrature in one variable, and the width that each stands for."""

    values: Array
    widths: Array


def amplitude_nodes(
    survey: Survey, accuracy: Accuracy, extra_count: int, extra_bandwidth: float
) -> Nodes:
    """The radial amplitudes of the families: even among the usual orbits, and sparser beyond.

    This is the midpoint rule, in a variable that makes the integrand vanish smoothly at zero.
    There are `extra_count` more nodes than the functions need, and enough for a bandwidth that is
    `extra_bandwidth` higher than theirs.
    """
    largest = survey.log_radial_amplitude_below(1 - 3e-3 * accuracy.tolerance)
    largest = min(largest, RADIAL_ORBIT_AMPLITUDE)
    usual = min(survey.log_radial_amplitude_below(0.8), 1.0)
    knee = usual / 2
    stretch = np.arcsinh(largest / knee)

    sharpness = max((place / width for place, width in survey.geometry.stars.features), default=0.0)
    bandwidth = survey.bandwidth(usual) + min(2 * sharpness * usual, 60) + extra_bandwidth
    needed = accuracy.resolution * (5 + stretch * (4 + _FAMILY_DENSITY * bandwidth))
    count = max(8, round(needed) + extra_count)

    midpoint = np.arange(count) + 0.5
    ramp = np.tanh(midpoint / 3)
    scale = stretch / (count - 3 * np.tanh(count / 3))
    stretched = scale * (midpoint - 3 * ramp)
    return Nodes(knee * np.sinh(stretched), knee * np.cosh(stretched) * scale * ramp**2)


def apocentre_nodes(
    survey: Survey,
    log_radial_amplitude: float,
    neglected: float,
    resolution: float,
    duration: float,
    least_density: float,
) -> Nodes:
    """The ln R_+ of one family's orbits.

    We find how many orbits each unit of ln R_+ needs, and integrate that density to number them.
    The nodes lie where this number is whole.

    Parameters
    ----------
    neglected
        The share of the family's importance that may lie beyond each end.
    duration
        A resonance is 1 / t wide in frequency after a time t. It is resolved until this time.
    least_density
        The fewest orbits in a unit of ln R_+.
    """
    low, high = survey.apocentre_range(log_radial_amplitude, neglected)
    edge = _last_apocentre(survey.geometry, log_radial_amplitude, low, high)
    if edge is not None:
        low, high = min(low, edge - 1), edge
    grid, density = _density_of_orbits(survey, log_radial_amplitude, low, high)
    if duration:
        frequency = survey.geometry.stars.potential.epicycle_frequency(np.exp(grid))
        density += duration / 4 * np.minimum(frequency, 4 * survey.typical_frequency)
    density = np.hypot(density, least_density)

    number_inside = CubicSpline(grid, resolution * density).antiderivative()
    if edge is None:
        number = number_inside(grid)
    else:
        # dF/dE may diverge as the inverse root of the distance from the edge. It is smooth in that
        # root, so we take even steps in it.
        root = np.linspace(np.sqrt(high - low), _NEAREST_ROOT, 2 * grid.size)
        grid = high - root**2
        number = number_inside(grid) + resolution * _EDGE_DENSITY * (root[0] - root)
    count = max(12, int(number[-1]) + 2)
    log_apocentre = CubicSpline(number * (count - 1) / number[-1], grid)
    return Nodes(log_apocentre(np.arange(count)), log_apocentre(np.arange(count), 1))


def _density_of_orbits(
    survey: Survey, log_radial_amplitude: float, low: float, high: float
) -> tuple[Array, Array]:
    """A grid of ln R_+, and the density of orbits that resolves the functions and F there."""
    geometry = survey.geometry
    grid = np.linspace(low, high, int((high - low) / _GRID_STEP) + 8)
    at_apocentre = survey.wavenumber(grid)
    at_pericentre = survey.wavenumber(grid - 2 * log_radial_amplitude)
    wavenumber = gaussian_filter1d(np.maximum(at_apocentre, at_pericentre), 4.0)
    density = _BASE_DENSITY + _WAVE_DENSITY * wavenumber
    if not geometry.stars.features:
        return grid, density

    # A feature is a groove or an edge of F, with a place and a width in L.
    near_features = _near_features(geometry, grid, log_radial_amplitude)
    finer_grid = np.union1d(grid, near_features)
    density = np.interp(finer_grid, grid, density)
    sparse_grid = np.union1d(grid[::8], near_features)
    orbits = orbits_of(geometry, sparse_grid, log_radial_amplitude)
    log_angular_momentum = np.interp(finer_grid, sparse_grid, np.log(orbits.angular_momentum))
    for place, width in geometry.stars.features:
        distance = log_angular_momentum - np.log(place)
        density += 5 / np.hypot(width / place, 0.5 * distance)
    return finer_grid, density


def _near_features(geometry: Geometry, grid: Array, log_radial_amplitude: float) -> Array:
    """Further ln R_+, which crowd about each feature of F that is too narrow for the grid."""
    crowds = []
    for place, width in geometry.stars.features:
        log_width = width / place
        if log_width < _GRID_STEP / 2:
            reach = np.arcsinh(16 * _GRID_STEP / log_width)
            offsets = np.sinh(np.linspace(-reach, reach, 2 * int(6 * reach)))
            crowds.append(np.log(place) + log_width * offsets)
    if not crowds:
        return np.empty(0)
    wanted = np.concatenate(crowds)
    log_angular_momentum = np.log(orbits_of(geometry, grid, log_radial_amplitude).angular_momentum)
    within = (wanted > log_angular_momentum[0]) & (wanted < log_angular_momentum[-1])
    return CubicSpline(log_angular_momentum, grid)(wanted[within])


def _last_apocentre(
    geometry: Geometry, log_radial_amplitude: float, low: float, high: float
) -> float | None:
    """The ln R_+ at which F ends, or None if it goes on beyond `high`."""
    binding_at = geometry.binding
    if binding_at is None:
        return None

    @cache
    def binding(log_apocentre: float) -> float:
        orbit = orbits_of(geometry, np.array([log_apocentre]), log_radial_amplitude)
        return float(binding_at(orbit.energy, orbit.angular_momentum)[0])

    if binding(high) > 0:
        return None
    while binding(low) <= 0:
        low -= 1
    return float(brentq(binding, low, high, xtol=_NEAREST_ROOT**2 / 100))
