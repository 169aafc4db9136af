"""The inner density where a table does not give it, from the rotation curve of the disc alone.

A table of brightness may start well outside the centre, and its first radii lie far apart. No fit
can tell from it what the light does there. The disc's own circular speed can, since that was
computed from the whole image.
"""

import numpy as np
import scipy

from discwake.models.discs.observed.measurements import Measured
from discwake.models.discs.observed.profile import TableProfile
from discwake.numerics.arrays import Array

# Points are added at these shares of the first radius, with this relative error.
_PLACES = np.array([0.0, 1 / 3, 2 / 3])
_ERROR = 0.05
# The speeds at this many of the first radii are compared. Each v^2 may be off by these shares: of
# itself, since the thickness is known only roughly, and of the largest.
_COMPARED = 8
_OWN_SHARE, _PEAK_SHARE = 0.1, 0.02
# ln Sigma rises inwards by between these amounts. Unless the speeds say otherwise, it does so as
# it does between the first two radii, give or take 1.
_RISES = 0.0, 6.0
# A point is also added midway between radii that differ by this factor. Its ln Sigma is the mean of
# theirs, give or take the second number.
_WIDE_GAP, _GAP_ERROR = 1.45, 0.3
# Speeds that still miss by this share of the largest v^2 are not those of this disc.
_FOREIGN = 0.5
_RING_STEP = 0.01
# A disc of this share of the thickness stands for a razor-thin one.
_THIN = 0.1
# A fit's smoothing changes in small jumps, so its slopes are measured over a wide step.
_STEP_OF_SLOPES = 0.05


def with_centre(density: Measured, speed: Measured, thickness: float) -> TableProfile:
    """The fit to a table of Sigma, with those inner points added that best give the disc's `speed`.

    The speeds are those in the midplane of a disc whose density falls as exp(-|z| / thickness).
    """
    radius = speed.radius[:_COMPARED]
    wanted = speed.value[:_COMPARED] ** 2
    peak = speed.value.max() ** 2
    allowed = np.hypot(_OWN_SHARE * wanted, _PEAK_SHARE * peak)
    gaps = _Gaps(density)
    rings = np.exp(np.arange(np.log(gaps.first / 30), np.log(3 * density.radius[-1]), _RING_STEP))
    areas = 2 * np.pi * rings**2 * _RING_STEP
    gravity = _gravity_of_rings(radius, rings, thickness) * areas

    plain = gaps.filled(gaps.usual)
    if_thin = _gravity_of_rings(radius, rings, _THIN * thickness) @ (areas * plain(rings))
    if (np.abs(if_thin - wanted) < allowed / 2).all():  # the speeds are for a thin disc
        return plain

    def misfits(unknowns: Array) -> Array:
        return gravity @ gaps.filled(unknowns)(rings) - wanted

    def residuals(unknowns: Array) -> Array:
        return np.r_[misfits(unknowns) / allowed, (unknowns - gaps.usual) / gaps.errors]

    def slopes(unknowns: Array) -> Array:
        return scipy.optimize.approx_fprime(unknowns, residuals, _STEP_OF_SLOPES)

    best = scipy.optimize.least_squares(residuals, gaps.usual, slopes, gaps.bounds, ftol=1e-2).x
    return plain if np.abs(misfits(best)).max() > _FOREIGN * peak else gaps.filled(best)


class _Gaps:
    """Where a table lacks points. The unknowns are the changes of ln Sigma in each place."""

    def __init__(self, density: Measured) -> None:
        self._density = density
        radius = np.unique(density.radius)[:_COMPARED]
        log_density = np.interp(radius, density.radius, np.log(density.value))
        self.first = radius[0]
        self._at_first = log_density[0]
        rise = (log_density[0] - log_density[1]) * radius[0] / (radius[1] - radius[0])
        wide = np.flatnonzero(radius[1:] > _WIDE_GAP * radius[:-1])
        self._middles = (radius[wide] + radius[wide + 1]) / 2
        self._means = (log_density[wide] + log_density[wide + 1]) / 2

        self.usual = np.r_[np.clip(rise, _RISES[0] + 0.01, _RISES[1] - 0.01), np.zeros(wide.size)]
        self.errors = np.r_[1.0, np.full(wide.size, _GAP_ERROR)]
        least, most = _RISES
        self.bounds = np.r_[least, -np.ones(wide.size)], np.r_[most, np.ones(wide.size)]

    def filled(self, unknowns: Array) -> TableProfile:
        """The fit to the table, with the points that these unknowns give."""
        inside = self._at_first + unknowns[0] * (1 - _PLACES)
        values = np.exp(np.r_[inside, self._means + unknowns[1:]])
        radius = np.r_[self.first * _PLACES, self._middles]
        added = Measured(radius, values, _ERROR * values)
        return TableProfile(self._density, added, only_weights=True)


def _gravity_of_rings(radius: Array, rings: Array, thickness: float) -> Array:
    """The v_c^2 that a thick ring of unit mass gives in its midplane, over (radius, ring)."""
    heights, weights = scipy.special.roots_laguerre(2)
    r, a, z = radius[:, None, None], rings[:, None], thickness * heights
    farthest, nearest = (r + a) ** 2 + z**2, (r - a) ** 2 + z**2
    m = 4 * r * a / farthest
    bracket = scipy.special.ellipk(m) + (r**2 - a**2 - z**2) / nearest * scipy.special.ellipe(m)
    return bracket / (np.pi * np.sqrt(farthest)) @ weights
