"""Two labels of an orbit that follow from its E and L alone, and the phase space that they span.

R_c(E) is the radius of the circular orbit of the same energy. The circularity L / L_c(E) is 1 on
that orbit, 0 on a radial one, and -1 on the retrograde circular one.
"""

import numpy as np
import scipy

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array

# Circular orbits are tabulated at these ln(R / scale), which gives L_c to a part in 10^7.
_LOG_RADII = np.linspace(-14.0, 18.0, 1601)
# The table ends where round-off has changed its steps in energy by this share.
_ROUND_OFF = 1e-3
# The radial period of an orbit that is closer to circular than this is that of this one, to 1e-4.
_ROUNDEST = 0.999
_PERIOD_NODES = 24


def circular_orbit(potential: Potential, radius: Array) -> tuple[Array, Array, Array]:
    """E, L and dE / d ln R of circular orbits."""
    speed = potential.circular_speed(radius)
    rise = (radius * potential.epicycle_frequency(radius)) ** 2 / 2
    return potential.value(radius) + speed**2 / 2, radius * speed, rise


class CircularOrbits:
    """ln R_c and ln L_c as functions of E, from far inside a given radius to far outside it."""

    def __init__(self, potential: Potential, scale: float) -> None:
        radius = scale * np.exp(_LOG_RADII)
        with np.errstate(all="ignore"):
            energy, momentum, rise = circular_orbit(potential, radius)
            steps = np.diff(energy) / np.diff(_LOG_RADII) / np.sqrt(rise[1:] * rise[:-1])
        lost = np.flatnonzero(~(np.abs(steps - 1) < _ROUND_OFF))
        # The steps also differ at a sharp bend of the rotation curve, where they are not small.
        lost = lost[~(rise[lost] > 1e-6 * np.abs(energy[lost]))]
        inside = _LOG_RADII[lost] < 0
        kept = slice(lost[inside].max(initial=-1) + 1, lost[~inside].min(initial=radius.size))
        radius, energy, momentum, rise = radius[kept], energy[kept], momentum[kept], rise[kept]
        values = np.log(np.column_stack([radius, momentum]))
        slopes = np.column_stack([1 / rise, radius**2 / momentum**2])  # dL / dE = 1 / Omega
        self._spline = scipy.interpolate.CubicHermiteSpline(energy, values, slopes)
        self.lowest, self.highest = float(energy[0]), float(energy[-1])

    def at(self, energy: Array) -> tuple[Array, Array]:
        """R_c and L_c. Beyond the table, they stay as at its ends."""
        radius, momentum = np.exp(self._spline(np.clip(energy, self.lowest, self.highest))).T
        return radius, momentum

    def slopes(self, energy: Array) -> tuple[Array, Array]:
        """d ln R_c / dE and d ln L_c / dE."""
        within = np.clip(energy, self.lowest, self.highest)
        radius, momentum = self._spline(within, 1).T * (within == energy)
        return radius, momentum


def radial_period(potential: Potential, radius: Array, circularity: Array) -> Array:
    """T_r = 2 int dR / v_R on the orbits with this R_c and circularity, which must not be zero.

    With ln R = c - h cos(eta) between the turning points, the midpoint rule converges fast.
    """
    from scipy.optimize.elementwise import find_root  # not reachable as an attribute

    def speed_squared(log_ratio: Array, radius: Array, energy: Array, momentum: Array) -> Array:
        place = radius * np.exp(log_ratio)
        return 2 * (energy - potential.value(place)) - (momentum / place) ** 2

    energy, momentum, _ = circular_orbit(potential, radius)
    momentum = momentum * np.minimum(np.abs(circularity), _ROUNDEST)
    orbit = tuple(np.broadcast_arrays(radius, energy, momentum))
    inner, outer = (
        find_root(speed_squared, ends, args=orbit, tolerances={"xatol": 1e-11}).x
        for ends in ((-15.0, 0.0), (0.0, 3.0))
    )
    eta = np.pi * (np.arange(_PERIOD_NODES) + 0.5).reshape(-1, *[1] * inner.ndim) / _PERIOD_NODES
    half = (outer - inner) / 2
    log_ratio = inner + half * (1 - np.cos(eta))
    climb = radius * np.exp(log_ratio) * half * np.sin(eta)
    return 2 * np.pi * np.mean(climb / np.sqrt(speed_squared(log_ratio, *orbit)), axis=0)
