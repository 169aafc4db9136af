"""Finds where a disc's stars are, from Phi and F alone and in any units."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT

_LOG_GUIDING = np.linspace(-LOG_LIMIT, LOG_LIMIT, 1001)
# Energies above that of the circular orbit, in units of its v_c^2.
_EXCESS = np.geomspace(1e-7, 30, 24)
# The disc has ended once its mass in a unit of ln R has fallen to this share of the peak.
_ENDED = 1e-5
# Radii with less than this share of the mass at the disc's own scale are left out.
_NEGLIGIBLE = 1e-20
# A power law's slope changes by less than this from one radius to the next.
_STRAIGHT = 1e-3
# F loses digits within this ln R of where it overflows. So it is for L^q exp(-E / sigma^2), any q.
_FRINGE = 3.0
# The mass of a real disc falls over at least this many radii on either side of its peak.
_FLANK = 5
# F falls by these shares from the first energy to the second where sigma / v_c is about 0.001,
# 0.01 and 0.2.
_TOO_COLD, _COLD, _USUAL = 0.1, 1e-3, 3e-6


class Extent(NamedTuple):
    """A rough mass in a unit of ln R at rising guiding radii, up to a constant factor."""

    log_radius: Array
    mass: Array
    scale: float
    """The geometric mean radius of the mass, or if that is infinite, of the profile's bends."""
    outgrows: bool
    """Whether the mass is still rising where the disc becomes too cold to compute with."""


def find_extent(
    potential: Potential, df: Callable[[Array, Array], Array], reaches: float = 0.0
) -> Extent:
    """dM / d ln R_g ~ (L / kappa) int F dE, from the centre outward until the disc ends.

    A formula for F may overflow or lose its digits far from the disc. So radii where it is not
    finite are left out, and nothing beyond the disc's end is believed. No gap is taken for that
    end inside the radius that the disc is known to reach, `reaches`.
    """
    radius = np.exp(_LOG_GUIDING)[:, None]
    with np.errstate(all="ignore"):
        speed = potential.circular_speed(radius)
        energy = potential.value(radius) + speed**2 * (0.5 + _EXCESS)
        values = df(*np.broadcast_arrays(energy, radius * speed))
        volume = radius * speed**3 * _EXCESS / potential.epicycle_frequency(radius)
        mass = np.nansum(np.abs(values) * volume, axis=1)
        fall = 1 - values[:, 1] / values[:, 0]
    known = np.isfinite(mass) & np.isfinite(values[:, 0])
    mass = np.where(known, mass, 0)
    nearby = scipy.ndimage.maximum_filter1d(mass, _FLANK)  # so that a deep groove is not the end
    goes_on = (nearby >= _ENDED * np.maximum.accumulate(mass)) | (radius[:, 0] < reaches)
    mass *= np.cumprod(~known | goes_on)
    # In a potential that rises without end, sigma / v_c may shrink until F seems to vanish. The
    # scale of such a disc is where that ratio is a usual one.
    warm = np.cumprod(~(fall > _COLD)) > 0
    outgrows = bool(fall[mass.argmax()] > _TOO_COLD and mass[warm].any())
    reach = round(_FRINGE / (_LOG_GUIDING[1] - _LOG_GUIDING[0]))
    sound = scipy.ndimage.binary_erosion(known, iterations=reach)
    peaked = scipy.ndimage.binary_erosion(mass > 0, iterations=_FLANK)
    weight = mass
    if outgrows:
        mass, weight = mass * warm, 1.0 * (_LOG_GUIDING[np.argmax(fall > _USUAL)] == _LOG_GUIDING)
    elif not (sound | peaked)[mass.argmax()]:
        mass = mass * sound
        weight = _bends(mass)
    # A single power law has no scale of its own, and takes the radius that is nearest to 1.
    nearest = _LOG_GUIDING[np.where(mass > 0, np.abs(_LOG_GUIDING), LOG_LIMIT).argmin()]
    centre = np.average(_LOG_GUIDING, weights=weight) if weight.any() else nearest * mass.any()
    held = mass > _NEGLIGIBLE * np.interp(centre, _LOG_GUIDING, mass)
    return Extent(_LOG_GUIDING[held], mass[held], float(np.exp(centre)), outgrows)


def _bends(mass: Array) -> Array:
    """How much the slope of ln(mass) changes at each radius."""
    logs = np.log(np.where(mass > 0, mass, np.nan))
    change = np.abs(np.diff(logs, 2, prepend=np.nan, append=np.nan)) / np.diff(_LOG_GUIDING)[0]
    return np.where(change > _STRAIGHT, np.minimum(change, 1), 0)
