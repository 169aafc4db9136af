"""A potential that is interpolated in a table, so that it is smooth and fast."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array


class SplinedPotential(Potential):
    """Phi and ln v_c^2 as splines in ln R. Beyond their ends, v_c goes on as a power law."""

    def _set_table(self, log_radius: Array, values: Array, speed_squared: Array) -> None:
        """Make the splines, from Phi and v_c^2 at these ln R."""
        self._ends = log_radius[0], log_radius[-1]
        self._value_spline = _quintic(log_radius, values)
        self._speed_spline = _quintic(log_radius, np.log(speed_squared))

    def _log_speed_squared(self, log_radius: Array) -> Array:
        inside = np.clip(log_radius, *self._ends)
        beyond = log_radius - inside
        inner_slope, outer_slope = self._speed_spline(self._ends, 1)
        return self._speed_spline(inside) + beyond * np.where(beyond < 0, inner_slope, outer_slope)

    def _slope(self, log_radius: Array) -> Array:
        """d ln v_c^2 / d ln R."""
        return self._speed_spline(np.clip(log_radius, *self._ends), 1)

    def value(self, radius: ArrayLike) -> Array:
        log_radius = _log(radius)
        inside = np.clip(log_radius, *self._ends)
        beyond = log_radius - inside
        if not beyond.any():
            return self._value_spline(inside)
        # Beyond the table, Phi gains the integral of the power law v_c^2 over ln R.
        growth = scipy.special.exprel(self._slope(inside) * beyond)
        return self._value_spline(inside) + np.exp(self._speed_spline(inside)) * beyond * growth

    def derivative(self, radius: ArrayLike) -> Array:
        log_radius = _log(radius)
        return np.exp(self._log_speed_squared(log_radius) - log_radius)

    def second_derivative(self, radius: ArrayLike) -> Array:
        log_radius = _log(radius)
        frequency_squared = np.exp(self._log_speed_squared(log_radius) - 2 * log_radius)
        return (self._slope(log_radius) - 1) * frequency_squared


def _log(radius: ArrayLike) -> Array:
    return np.log(np.clip(radius, 1e-100, 1e100))


def _quintic(x: Array, y: Array) -> "scipy.interpolate.PPoly":
    spline = scipy.interpolate.make_interp_spline(x, y, k=5)
    return scipy.interpolate.PPoly.from_spline(spline.tck)
