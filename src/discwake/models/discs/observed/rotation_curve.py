"""The potential of a measured rotation curve."""

from typing import Any

import numpy as np
import scipy

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.observed.measurements import Measured, measured, poor_fit
from discwake.models.potentials.splined import SplinedPotential
from discwake.numerics.smoothing import DEGREE, smooth
from discwake.parameters.dimensions import SPEED
from discwake.parameters.quantities import in_force, units_for

# The knots are this far apart in ln R. The fit then follows the kappa of MWPotential2014 to 0.2%.
_KNOT_STEP = 0.125
# Omega falls as a power of R between these. So v_c never rises faster than in a solid body, and
# kappa^2 is at least 0.4 Omega^2.
_FALL_OF_OMEGA = 0.0, 1.8
# The curve turns into a solid body's inside this share of the first radius.
_CORE = 1 / 3
# It turns flat within about this ln R of the last radius.
_FLATTENING = 0.3
# The table of the potential has this step in ln R, and goes this far inside and outside the data.
_TABLE_STEP = 0.02
_INWARD, _OUTWARD = 11.0, 5.0


class RotationCurve(SplinedPotential):
    """The potential whose circular speed is a smooth fit to measured ones.

    ln Omega is a penalised spline in ln sqrt(R^2 + a^2), with kappa^2 > 0 everywhere. It bends only
    as far as the data demand, given their errors. Inside the first radius the curve turns into that
    of a solid body, and beyond the last it turns flat. Phi = int v_c^2 d ln R is zero at R = 0.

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
        radius, speed, _ = self.data
        core = _CORE * radius[0]
        # The fit is in units of the core and of the last speed, so that no other scale enters.
        x = np.log(np.hypot(radius / core, 1))
        log_period = np.log(radius / core * speed[-1] / speed)
        fit = smooth(x, log_period, self.data.relative_error, 0.0, _KNOT_STEP, _FALL_OF_OMEGA)

        log_radius = np.arange(-_INWARD, x[-1] + _OUTWARD, _TABLE_STEP)
        log_period_at = fit.continued(1.0, _FLATTENING, log_radius[-1]).spline()
        log_speed = log_radius - log_period_at(np.logaddexp(2 * log_radius, 0) / 2)
        speed_squared = speed[-1] ** 2 * np.exp(2 * log_speed)
        integrand = scipy.interpolate.make_interp_spline(log_radius, speed_squared, DEGREE)
        integral = integrand.antiderivative()(log_radius)
        # Inside the table the rotation is solid, and so Phi = v_c^2 / 2.
        values = speed_squared[0] / 2 + integral - integral[0]
        self._set_table(log_radius + np.log(core), values, speed_squared)

    @property
    def caveats(self) -> list[Caveat]:
        """A warning if the fit is poor."""
        reason = "Either they scatter by that much, or no potential with stable orbits has them."
        with in_force(self.model_units):
            fitted = self.circular_speed(self.data.radius)
            return poor_fit("rotation curve", self.data, fitted, reason)


def curve_data(radius: Any, speed: Any, error: Any = None) -> Measured:
    """The points of a rotation curve that can be fitted, which are those away from the centre."""
    data = measured("speed", SPEED, radius, speed, error)
    data = data.where(data.radius > 0)
    if data.radius[-1] > 1e8 * data.radius[0]:
        raise InputError("the radii of a rotation curve may span a factor of 1e8 at most")
    return data
