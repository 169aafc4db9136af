"""Two labels of an orbit that follow from its E and L alone.

R_c(E) is the radius of the circular orbit of the same energy, and L_c(E) is that orbit's angular
momentum. The circularity eta = L / L_c(E) is 1 on that orbit, 0 on a radial one, and -1 on the
retrograde circular one.
"""

import numpy as np
import scipy

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array

# Circular orbits are tabulated at these ln(R / scale), which gives L_c to a part in 10^7.
_LOG_RADII = np.linspace(-14.0, 18.0, 1601)
# The table ends where round-off has changed its steps in energy by this share.
_ROUND_OFF = 1e-3


def circular_momentum(potential: Potential, radius: Array) -> Array:
    """L_c = R v_c."""
    return radius * potential.circular_speed(radius)


def circular_energy_slope(potential: Potential, radius: Array) -> Array:
    """dE_c / d ln R = (R kappa)^2 / 2."""
    return (radius * potential.epicycle_frequency(radius)) ** 2 / 2


class CircularOrbits:
    """R_c and L_c as functions of E, from far inside the radius `scale` to far outside it.

    The table runs between the energies `lowest` and `highest`.
    """

    def __init__(self, potential: Potential, scale: float) -> None:
        self.potential = potential
        radius = _radii_of_distinct_energy(potential, scale)
        energy = potential.circular_energy(radius)
        angular_momentum = circular_momentum(potential, radius)
        logs = np.log(np.column_stack([radius, angular_momentum]))
        # The slope of ln L_c follows from dL / dE = 1 / Omega.
        slopes = [1 / circular_energy_slope(potential, radius), radius**2 / angular_momentum**2]
        self._spline = scipy.interpolate.CubicHermiteSpline(energy, logs, np.column_stack(slopes))
        self.lowest, self.highest = float(energy[0]), float(energy[-1])
        self.largest_radius = float(radius[-1])

    def at(self, energy: Array) -> tuple[Array, Array]:
        """R_c and L_c. Beyond the table, they stay as at its ends."""
        within = np.clip(energy, self.lowest, self.highest)
        radius, angular_momentum = np.exp(self._spline(within)).T
        return radius, angular_momentum

    def slopes(self, energy: Array) -> tuple[Array, Array]:
        """d ln R_c / dE and d ln L_c / dE."""
        within = np.clip(energy, self.lowest, self.highest)
        of_radius, of_momentum = self._spline(within, 1).T * (within == energy)
        return of_radius, of_momentum


def _radii_of_distinct_energy(potential: Potential, scale: float) -> Array:
    """The radii about `scale` whose circular orbits differ in energy by far over round-off."""
    radius = scale * np.exp(_LOG_RADII)
    with np.errstate(all="ignore"):
        energy = potential.circular_energy(radius)
        slope = circular_energy_slope(potential, radius)
        step_ratio = np.diff(energy) / np.diff(_LOG_RADII) / np.sqrt(slope[1:] * slope[:-1])
    accurate = np.abs(step_ratio - 1) < _ROUND_OFF
    # The steps also miss the slope at a sharp bend of the rotation curve, but are large there.
    large = (slope > 1e-6 * np.abs(energy))[:-1]
    lost = np.flatnonzero(~(accurate | large))
    inside = _LOG_RADII[lost] < 0
    return radius[lost[inside].max(initial=-1) + 1 : lost[~inside].min(initial=radius.size)]
