"""The potential of a measured rotation curve."""

from typing import Any

import numpy as np
import scipy

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.observed.measurements import Measured, measured, poor_fit
from discwake.models.potentials.custom import SplinedPotential
from discwake.numerics.smoothing import DEGREE, smooth
from discwake.parameters.dimensions import SPEED
from discwake.parameters.quantities import in_force, units_for

# The spacing of the knots in ln R. It follows the kappa of MWPotential2014 to 0.2%.
_KNOT_STEP = 0.125
# Omega falls as a power of R between these. So v_c never rises faster than in a solid body, and
# kappa^2 is at least 0.4 Omega^2.
_FALL_OF_OMEGA = 0.0, 1.8
# The curve turns into a solid body's inside this share of the first radius.
_CORE = 1 / 3
# It turns flat within about this ln R of the last radius.
_FLATTENING = 0.3
# The table of the potential has this step in ln R, and goes this far inside and outside the data.
_TABLE_STEP, _INWARD, _OUTWARD = 0.02, 11.0, 5.0


class RotationCurve(SplinedPotential):
    """The potential whose circular speed is a smooth fit to measured ones.

    ln Omega is a penalised spline in ln sqrt(R^2 + a^2), with kappa^2 > 0 everywhere. It bends only
    as far as the data demand, given their errors. With no `error`, their own scatter stands for
    it. Inside the first radius the curve turns into that of a solid body, and beyond the last it
    turns flat. Phi is zero at the centre.
    """

    is_measured = True

    def __init__(self, radius: Any, speed: Any, error: Any = None) -> None:
        units = units_for(radius, speed, error)
        vars(self)["model_units"] = units
        with in_force(units):
            self.data = curve_data(radius, speed, error)
        radius, speed, _ = self.data
        core = _CORE * radius[0]
        # Everything is in units of the core and of the last speed, so no other scale enters.
        x = np.log(np.hypot(radius / core, 1))
        period = np.log(radius / core * speed[-1] / speed)
        fit = smooth(x, period, self.data.relative_error, 0.0, _KNOT_STEP, _FALL_OF_OMEGA)
        grid = np.arange(-_INWARD, x[-1] + _OUTWARD, _TABLE_STEP)
        spline = fit.continued(1.0, _FLATTENING, grid[-1]).spline()
        square = speed[-1] ** 2 * np.exp(2 * (grid - spline(np.logaddexp(2 * grid, 0) / 2)))
        rise = scipy.interpolate.make_interp_spline(grid, square, DEGREE).antiderivative()(grid)
        self._spline(grid + np.log(core), square[0] / 2 + rise - rise[0], square)

    @property
    def caveats(self) -> list[Caveat]:
        """A warning if the fit is poor."""
        reason = "Either they scatter by that much, or no potential with stable orbits has them."
        with in_force(self.model_units):
            fitted = self.circular_speed(self.data.radius)
            return poor_fit("rotation curve", self.data, fitted, reason)


def curve_data(radius: Any, speed: Any, error: Any = None) -> Measured:
    """The points of a rotation curve that can be fitted: those away from the centre."""
    data = measured("speed", SPEED, radius, speed, error)
    if (data := data.where(data.radius > 0)).radius[-1] > 1e8 * data.radius[0]:
        raise InputError("the radii of a rotation curve may span a factor of 1e8 at most")
    return data
