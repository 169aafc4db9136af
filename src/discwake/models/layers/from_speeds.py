"""The surface density of a gas disc, from the circular speed that its own gravity gives."""

from collections.abc import Callable

import numpy as np
import scipy

from discwake.models.layers.gravity import ThickMass, table_radii
from discwake.numerics.arrays import Array
from discwake.numerics.smoothing import design_matrix

# ln Sigma is a spline in x = R / sqrt(R^2 + R_last^2), with knots this far apart.
_KNOT_STEP = 0.08
# A sheet of even density pulls nowhere, so the speeds alone would allow any amount of one. But the
# gas was not seen beyond the last radius. There it should fall by e this many times in that radius,
# and a unit step between coefficients costs as much as a misfit of the second number of errors.
_FALL = 5.0
_STEP_COST = 10.0
# Each v^2 may be off by these shares: of itself, and of the largest.
_OWN_SHARE, _PEAK_SHARE = 0.05, 0.02
# Anywhere, a unit change of that step costs this much.
_BEND_COST = 1.5
# Its mass is measured this many times further out, and may be off by this share.
_FAR, _MASS_SHARE = 30.0, 0.3
_MOST_ITERATIONS = 60


def density_from_speeds(radius: Array, speed: Array, thickness: float) -> Callable[[Array], Array]:
    """The smooth Sigma(R) whose gravity gives v |v| at these radii, in a layer of this thickness.

    Any ring narrower than about a fifth of the last radius is smoothed away.
    """
    last = radius[-1]
    wanted = speed * np.abs(speed)
    allowed = np.hypot(_OWN_SHARE * wanted, _PEAK_SHARE * wanted.max())
    unit = wanted.max() / last
    # Far away, the gas should pull as if it had about the mass that its speeds suggest.
    far = (radius * wanted).max() / (_FAR * last)
    wanted = np.append(wanted, far)
    allowed = np.append(allowed, _MASS_SHARE * far)

    def splines(places: Array) -> "scipy.sparse.csr_array":
        return design_matrix(np.ravel(places / np.hypot(places, last)), 0.0, _KNOT_STEP, 1.0)

    def density(coefficients: Array, places: Array) -> Array:
        departure = (splines(places) @ coefficients).reshape(np.shape(places))
        return unit * np.exp(departure - _FALL * places / last)

    def measures(profiles: Callable[[Array], Array]) -> Array:
        """The v^2 that each of some profiles gives at the radii, and then far beyond them."""
        speeds = ThickMass(profiles, thickness).speed_squared(last)
        spline = scipy.interpolate.make_interp_spline(np.log(table_radii(last)), speeds, axis=-1)
        return spline(np.log(np.append(radius, _FAR * last)))

    count = splines(radius).shape[1]
    steps = np.diff(np.eye(count), axis=0)
    first_outside = splines(radius).toarray()[-1].argmax() + 1
    bends = np.vstack([_BEND_COST * np.diff(steps, axis=0), _STEP_COST * steps[first_outside:]])

    def residuals(coefficients: Array) -> Array:
        fitted = measures(lambda places: density(coefficients, places))
        return np.r_[(fitted - wanted) / allowed, bends @ coefficients]

    def slopes(coefficients: Array) -> Array:
        by_spline = measures(
            lambda places: splines(places).T.toarray() * density(coefficients, places)
        )
        return np.vstack([(by_spline / allowed).T, bends])

    best = scipy.optimize.least_squares(
        residuals, np.zeros(count), slopes, max_nfev=_MOST_ITERATIONS
    ).x
    return lambda places: density(best, np.asarray(places, float))
