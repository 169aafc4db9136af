"""The steady rotation of a barotropic gas, which its pressure holds up in part.

With the surface density Sigma and the sound speed c, it turns at

    Omega^2 R = dPhi/dR + c^2 d ln Sigma / dR.
"""

from typing import NamedTuple

import numpy as np
import scipy

from discwake.numerics.arrays import Array

# Pressure bears at most this share of gravity.
_MOST_PRESSURE = 0.5
# kappa^2 is at least this times Omega^2, or the second share of what it is without pressure.
_LEAST_KAPPA_SQUARED = 0.4
_LEAST_SHARE = 0.8
# Where either limit is passed, ln c^2 is lowered by this much at a time, over this width in ln R.
_COOLING = 0.1
_COOLING_WIDTH = 0.3
_MOST_COOLINGS = 200


class Equilibrium(NamedTuple):
    """The unperturbed gas, at radii that are evenly spaced in ln R."""

    radius: Array
    density: Array
    sound_speed: Array
    omega: Array
    kappa: Array

    def at(self, radius: Array) -> "Equilibrium":
        """The same at other radii."""
        spline = scipy.interpolate.CubicSpline(np.log(self.radius), np.log(self[1:]), axis=1)
        return Equilibrium(radius, *np.exp(spline(np.log(radius))))


def equilibrium(
    radius: Array, density: Array, sound_speed: Array, circular_speed: Array
) -> Equilibrium:
    """The gas in rotation. It is cooled wherever its pressure would leave no stable orbits."""
    log_radius = np.log(radius)
    step = log_radius[1] - log_radius[0]
    density_slope = np.gradient(np.log(density), step, edge_order=2)
    gravity = circular_speed**2
    least_ratio = np.minimum(_LEAST_KAPPA_SQUARED, _LEAST_SHARE * _kappa_ratio(gravity, step))

    for _ in range(_MOST_COOLINGS):
        pressure = -(sound_speed**2) * density_slope
        rotation = gravity - np.minimum(pressure, _MOST_PRESSURE * gravity)
        ratio = _kappa_ratio(rotation, step)
        is_too_hot = (pressure > _MOST_PRESSURE * gravity) | (ratio < least_ratio)
        if not is_too_hot.any():
            break
        sound_speed = sound_speed * np.exp(-_COOLING / 2 * _around(is_too_hot, step))
    omega = np.sqrt(rotation) / radius
    kappa = omega * np.sqrt(np.maximum(ratio, least_ratio))
    return Equilibrium(radius, density, sound_speed, omega, kappa)


def _kappa_ratio(speed_squared: Array, step: float) -> Array:
    """kappa^2 / Omega^2 = 2 + d ln v^2 / d ln R."""
    return 2 + np.gradient(np.log(speed_squared), step, edge_order=2)


def _around(is_marked: Array, step: float) -> Array:
    """A smooth function that is about 1 near the marked radii, and 0 far from them."""
    width = _COOLING_WIDTH / step
    widened = scipy.ndimage.maximum_filter1d(is_marked.astype(float), int(2 * width) + 1)
    return scipy.ndimage.gaussian_filter1d(widened, width / 2, mode="nearest")
