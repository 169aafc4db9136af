"""The surface density of a gas disc, from the circular speed that its own gravity gives."""

from collections.abc import Callable

import numpy as np
import scipy

from discwake.models.layers.gravity import ThickMass, table_radii
from discwake.numerics.arrays import Array
from discwake.numerics.smoothing import design_matrix

# ln Sigma is a spline in x = R / sqrt(R^2 + R_last^2), with knots this far apart.
_KNOT_STEP = 0.08
# Far beyond the last radius, it falls by e this many times in that radius.
_FALL = 4.0
# Each v^2 may be off by these shares: of itself, and of the largest.
_OWN_SHARE, _PEAK_SHARE = 0.05, 0.02
# A unit second difference of the spline's coefficients costs as much as a misfit of this many errors.
_BEND_COST = 3.0
_MOST_ITERATIONS = 60


def density_from_speeds(radius: Array, speed: Array, thickness: float) -> Callable[[Array], Array]:
    """The smooth Sigma(R) whose gravity gives v |v| at these radii, in a layer of this thickness.

    Any ring narrower than about a fifth of the last radius is smoothed away.
    """
    last = radius[-1]
    wanted = speed * np.abs(speed)
    allowed = np.hypot(_OWN_SHARE * wanted, _PEAK_SHARE * wanted.max())
    unit = wanted.max() / last

    def splines(places: Array) -> "scipy.sparse.csr_array":
        return design_matrix(np.ravel(places / np.hypot(places, last)), 0.0, _KNOT_STEP, 1.0)

    def density(coefficients: Array, places: Array) -> Array:
        departure = (splines(places) @ coefficients).reshape(np.shape(places))
        return unit * np.exp(departure - _FALL * places / last)

    def misfits_of(profiles: Callable[[Array], Array]) -> Array:
        speeds = ThickMass(profiles, thickness).speed_squared(last)
        spline = scipy.interpolate.make_interp_spline(np.log(table_radii(last)), speeds, axis=-1)
        return spline(np.log(radius)) / allowed

    count = splines(radius).shape[1]
    bends = _BEND_COST * np.diff(np.eye(count), 2, axis=0)

    def residuals(coefficients: Array) -> Array:
        fitted = misfits_of(lambda places: density(coefficients, places))
        return np.r_[fitted - wanted / allowed, bends @ coefficients]

    def slopes(coefficients: Array) -> Array:
        by_spline = misfits_of(
            lambda places: splines(places).T.toarray() * density(coefficients, places)
        )
        return np.vstack([by_spline.T, bends])

    best = scipy.optimize.least_squares(
        residuals, np.zeros(count), slopes, max_nfev=_MOST_ITERATIONS
    ).x
    return lambda places: density(best, np.asarray(places, float))
