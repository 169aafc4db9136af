"""Finds where a disc's stars are, from Phi and F alone and in any units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT

# F is sampled at these guiding radii, and at these energies above that of the circular orbit, in
# units of its v_c^2.
_LOG_RADIUS = np.linspace(-LOG_LIMIT, LOG_LIMIT, 1001)
_STEP = _LOG_RADIUS[1] - _LOG_RADIUS[0]
_EXCESS_ENERGY = np.geomspace(1e-7, 30, 24)
# The disc has ended once its mass in a unit of ln R has fallen to this share of the peak.
_ENDED = 1e-5
# Radii with less than this share of the mass at the disc's own scale are left out.
_NEGLIGIBLE = 1e-20
# A power law's slope changes by less than this from one radius to the next.
_STRAIGHT = 1e-3
# F loses digits within this ln R of where it overflows, as L^q exp(-E / sigma^2) does for any q.
_OVERFLOW_MARGIN = 3.0
# The mass of a real disc falls over at least this many radii on either side of its peak.
_FLANK = 5
# The coldness of a disc is the share by which F falls from the first of those energies to the
# second. It has these values where sigma / v_c is about 0.001, 0.01 and 0.2.
_TOO_COLD = 0.1
_COLD = 1e-3
_USUAL_COLDNESS = 3e-6

DistributionFunction = Callable[[Array, Array], Array]


class Extent(NamedTuple):
    """A rough mass in a unit of ln R at rising guiding radii, up to a constant factor."""

    log_radius: Array
    mass: Array
    scale: float
    """The geometric mean radius of the mass, or if that is infinite, of the profile's bends."""
    outgrows: bool
    """Whether the mass is still rising where the disc becomes too cold to compute with."""


def find_extent(potential: Potential, df: DistributionFunction, reaches: float = 0.0) -> Extent:
    """Find dM / d ln R_g ~ (L / kappa) int F dE, from the centre outward until the disc ends.

    A formula for F may overflow or lose its digits far from the disc. So radii where it is not
    finite are left out, and nothing beyond the disc's end is believed.

    Parameters
    ----------
    potential
        The potential that the stars move in.
    df
        Gives F(E, L).
    reaches
        A radius that the disc is known to reach. No gap inside it is taken for the disc's end.
    """
    mass, finite, coldness = _sample(potential, df)
    mass = _cut_at_end(mass, finite, reaches)
    peak = mass.argmax()
    warm = np.logical_and.accumulate(~(coldness > _COLD))
    outgrows = bool(coldness[peak] > _TOO_COLD and mass[warm].any())
    accurate = _around(finite, round(_OVERFLOW_MARGIN / _STEP)).min(axis=1)
    has_flanks = _around(mass, _FLANK).min(axis=1) > 0
    if outgrows:
        # In a potential that rises without end, sigma / v_c may shrink until F seems to vanish.
        # The scale of such a disc is where that ratio is a usual one.
        mass = mass * warm
        log_scale = _LOG_RADIUS[np.argmax(coldness > _USUAL_COLDNESS)]
    elif accurate[peak] or has_flanks[peak]:
        log_scale = _mean_log_radius(mass, weight=mass)
    else:
        # The mass rises until F overflows or the grid ends, so the peak is not a real one.
        mass = mass * accurate
        log_scale = _mean_log_radius(mass, weight=_bends(mass))
    kept = mass > _NEGLIGIBLE * np.interp(log_scale, _LOG_RADIUS, mass)
    return Extent(_LOG_RADIUS[kept], mass[kept], float(np.exp(log_scale)), outgrows)


def _sample(potential: Potential, df: DistributionFunction) -> tuple[Array, Array, Array]:
    """The rough mass at each guiding radius, whether F is finite there, and the coldness."""
    radius = np.exp(_LOG_RADIUS)[:, None]
    with np.errstate(all="ignore"):
        speed = potential.circular_speed(radius)
        energy = potential.value(radius) + speed**2 * (0.5 + _EXCESS_ENERGY)
        values = df(*np.broadcast_arrays(energy, radius * speed))
        volume = radius * speed**3 * _EXCESS_ENERGY / potential.epicycle_frequency(radius)
        mass = np.nansum(np.abs(values) * volume, axis=1)
        coldness = 1 - values[:, 1] / values[:, 0]
    finite = np.isfinite(mass) & np.isfinite(values[:, 0])
    return np.where(finite, mass, 0), finite, coldness


def _around(values: Array, reach: int) -> Array:
    """Each value and its neighbours on both sides, as a row. There are zeros beyond the ends."""
    return sliding_window_view(np.pad(values, reach), 2 * reach + 1)


def _cut_at_end(mass: Array, finite: Array, reaches: float) -> Array:
    """The mass, set to zero beyond the first radius where the disc has ended."""
    nearby = _around(mass, _FLANK // 2).max(axis=1)  # A deep groove is not the end.
    faint = nearby < _ENDED * np.maximum.accumulate(mass)
    ended = faint & finite & (np.exp(_LOG_RADIUS) >= reaches)
    return np.where(np.logical_or.accumulate(ended), 0, mass)


def _mean_log_radius(mass: Array, weight: Array) -> float:
    """The weighted mean of ln R. With no weight, it is the radius with stars that is nearest 1."""
    if weight.any():
        return float(np.average(_LOG_RADIUS, weights=weight))
    return float(min(_LOG_RADIUS[mass > 0], key=abs, default=0.0))


def _bends(mass: Array) -> Array:
    """How much the slope of ln(mass) changes at each radius."""
    log_mass = np.log(np.where(mass > 0, mass, np.nan))
    change = np.abs(np.diff(log_mass, 2, prepend=np.nan, append=np.nan)) / _STEP
    return np.where(change > _STRAIGHT, np.minimum(change, 1), 0)
