"""A potential that is interpolated in a table, so that it is smooth and fast."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown

# If v_c^2 rises more slowly than this power of R, the zero of Phi is not put at the centre.
_LEAST_SLOPE = 0.1


class SplinedPotential(Potential):
    """Phi and ln v_c^2 as splines in ln R. Beyond their ends, v_c goes on as a power law."""

    def _set_table(self, log_radius: Array, values: Array, speed_squared: Array) -> None:
        """Make the splines, from Phi and v_c^2 at these ln R."""
        self._ends = log_radius[0], log_radius[-1]
        self._value_spline = _quintic(log_radius, values)
        self._speed_spline = _quintic(log_radius, np.log(speed_squared))

    def _set_speeds(self, log_radius: Array, speed_squared: Array, central_slope: float) -> None:
        """Make the splines from v_c^2 alone, which goes as R^central_slope inside the table.

        Phi is then the integral of v_c^2 over ln R, from the centre.
        """
        integrand = scipy.interpolate.make_interp_spline(log_radius, speed_squared, 5)
        integral = integrand.antiderivative()(log_radius)
        values = speed_squared[0] / central_slope + integral - integral[0]
        self._set_table(log_radius, values, speed_squared)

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


class TabulatedCurve(SplinedPotential):
    """The potential that has these v_c^2, at radii that are evenly spaced in ln R."""

    def __init__(self, radius: Array, speed_squared: Array, is_measured: bool = False) -> None:
        log_radius = np.log(radius)
        with np.errstate(all="ignore"):
            slope = np.gradient(np.log(speed_squared), log_radius)
        unstable = radius[~(slope > -2)]
        if unstable.size:
            first, last = (shown(end, LENGTH, 2) for end in unstable[[0, -1]])
            raise InputError(
                f"the gravity of the components leaves no stable circular orbits between R = "
                f"{first} and {last}, as a hole or a sharp edge in a disc can. Smooth its surface "
                "density, thicken it, add a sphere, or give a `rotation_curve`"
            )
        self.is_measured = is_measured
        self._set_speeds(log_radius, speed_squared, central_slope=max(slope[0], _LEAST_SLOPE))


def _log(radius: ArrayLike) -> Array:
    return np.log(np.clip(radius, 1e-100, 1e100))


def _quintic(x: Array, y: Array) -> "scipy.interpolate.PPoly":
    spline = scipy.interpolate.make_interp_spline(x, y, k=5)
    return scipy.interpolate.PPoly.from_spline(spline.tck)
