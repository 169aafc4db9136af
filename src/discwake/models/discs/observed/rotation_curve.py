"""The potential of a measured rotation curve."""

from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.observed.measurements import Measured, measured, poor_fit
from discwake.models.draws import Draw
from discwake.models.potentials.splined import SplinedPotential
from discwake.numerics.arrays import Array
from discwake.numerics.smoothing import smooth
from discwake.parameters.dimensions import SPEED
from discwake.parameters.quantities import in_force, units_for

# The knots are this far apart in ln R. The fit then follows the kappa of MWPotential2014 to 0.2%.
_KNOT_STEP = 0.125
# Omega falls as a power of R between these. So v_c never rises faster than in a solid body, and
# kappa^2 is at least 0.4 Omega^2.
_FALL_OF_OMEGA = 0.0, 1.8
# Beyond the last radius, the speed changes by at most this share of itself as the curve turns flat.
# It does so within one of these distances in ln R, and takes the longest that it can.
_LARGEST_DRIFT = 0.02
_FLATTENINGS = np.geomspace(0.3, 0.02, 25)
# The table of the potential has this step in ln R, and goes this far inside and outside the data.
_TABLE_STEP = 0.01
_INWARD, _OUTWARD = 11.0, 5.0


class _Guess(NamedTuple):
    """What a curve does where it has no data."""

    core: float
    """It turns into a solid body's inside this share of the first radius."""
    outer_slope: float
    """It has this d ln v / d ln R beyond the last radius, out to about e times that."""


_BEST_GUESS = _Guess(1 / 3, 0.0)
# These span real galaxies: a concentrated one, whose curve rises steeply and later falls, and a
# diffuse one, whose curve rises gently and goes on rising.
_OTHER_GUESSES = _Guess(1 / 30, -0.1), _Guess(1.0, 0.1)


class RotationCurve(SplinedPotential):
    """The potential whose circular speed is a smooth fit to measured ones.

    ln Omega is a penalised spline in ln sqrt(R^2 + a^2), with kappa^2 > 0 everywhere. It bends only
    as far as the data demand, given their errors. Inside the first radius the curve turns into that
    of a solid body, and beyond the last it turns flat within 2% of its last speed.
    Phi = int v_c^2 d ln R is zero at R = 0.

    Parameters
    ----------
    radius, speed
        The measured points, as numbers in the model's units or as quantities.
    error
        The error of each speed, or one for all. If it is left out, their scatter stands for it.

    Examples
    --------
    >>> radius = np.arange(1.0, 11.0)
    >>> curve = RotationCurve(radius, radius / np.hypot(radius, 3))
    >>> print(curve.circular_speed(4.0).round(2))
    0.8
    """

    is_measured = True

    def __init__(self, radius: Any, speed: Any, error: Any = None) -> None:
        units = units_for(radius, speed, error)
        vars(self)["model_units"] = units
        with in_force(units):
            self.data = curve_data(radius, speed, error)
        self._fit(_BEST_GUESS)

    @cached_property
    def others(self) -> "tuple[RotationCurve, ...]":
        """Curves that fit the data too, and that differ from this one where there are none."""
        curves = tuple(copy(self) for _ in _OTHER_GUESSES)
        for curve, guess in zip(curves, _OTHER_GUESSES, strict=True):
            curve._fit(guess)
        return curves

    def drawn(self, draw: Draw, name: str) -> "RotationCurve":
        """The fit to its points, once they have been moved within any errors that they have."""
        if self.data.error is None:
            return self
        with in_force(self.model_units):
            return RotationCurve(*self.data.drawn(draw, "the rotation curve"))

    def _fit(self, guess: _Guess) -> None:
        radius, speed, _ = self.data
        core = guess.core * radius[0]
        # The fit is in units of the core and of the last speed, so that no other scale enters.
        x = np.log(np.hypot(radius / core, 1))
        log_period = np.log(radius / core * speed[-1] / speed)
        fit = smooth(x, log_period, self.data.relative_error, 0.0, _KNOT_STEP, _FALL_OF_OMEGA)

        log_radius = np.arange(-_INWARD, x[-1] + _OUTWARD, _TABLE_STEP)
        log_period_at = fit.continued(1.0, _FLATTENINGS[0], log_radius[-1]).spline()
        log_speed = log_radius - log_period_at(np.logaddexp(2 * log_radius, 0) / 2)
        beyond = np.maximum(log_radius - np.log(radius[-1] / core), 0)
        log_speed = _flattened(log_speed, beyond, guess.outer_slope)
        speed_squared = speed[-1] ** 2 * np.exp(2 * log_speed)
        self._set_speeds(log_radius + np.log(core), speed_squared, central_slope=2.0)

    @property
    def caveats(self) -> list[Caveat]:
        """A warning if the fit is poor."""
        reason = (
            "Either the points scatter by that much, or no potential with stable circular "
            "orbits can match them."
        )
        with in_force(self.model_units):
            fitted = self.circular_speed(self.data.radius)
            return poor_fit("rotation curve", self.data, fitted, reason)


def _flattened(log_speed: Array, beyond: Array, outer_slope: float) -> Array:
    """ln v, with its slope faded out where the distance in ln R `beyond` the data is above zero."""
    steps = np.diff(log_speed)
    middles = (beyond[1:] + beyond[:-1]) / 2
    # A spline may bend wildly past its data, so it soon gives way to its last slope.
    trust = np.exp(-((middles / _FLATTENINGS[-1]) ** 2))
    steps = trust * steps + (1 - trust) * steps[middles == 0][-1]
    for distance in _FLATTENINGS:
        fading = np.exp(-((middles / distance) ** 2))
        if np.abs(np.cumsum((fading * steps)[middles > 0])).max() <= _LARGEST_DRIFT:
            break
    further = outer_slope * _TABLE_STEP * (np.exp(-(middles**2)) - fading)
    return log_speed[0] + np.cumsum(np.r_[0, fading * steps + further])


def curve_data(radius: Any, speed: Any, error: Any = None) -> Measured:
    """The points of a rotation curve that can be fitted, which are those away from the centre."""
    data = measured("speed", SPEED, radius, speed, error)
    data = data.where(data.radius > 0)
    if data.radius[-1] > 1e8 * data.radius[0]:
        raise InputError("the radii of a rotation curve may span a factor of 1e8 at most")
    return data
