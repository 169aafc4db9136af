"""A smooth curve through noisy values: a penalised spline (Eilers & Marx 1996).

The spline's knots are evenly spaced, so the differences of its coefficients are its slopes. Bounds
on them bound its slope everywhere, and more of them continue it without changing the fit.
"""

from typing import NamedTuple

import numpy as np
import scipy

from discwake.numerics.arrays import Array

DEGREE = 5
# Bends that are shorter than this many knots are penalised by their third derivative too.
_STIFF_KNOTS = 4.0
# Values without errors are taken to be no more exact than this.
_LEAST_NOISE = 1e-5
# A range of slopes is narrowed by no more than this at each end.
_WIDEST_MARGIN = 0.2
# The weights of the penalty that are tried, for values whose typical error is 1.
_WEIGHTS = np.geomspace(1e-7, 1e7, 85)


class Smoothed(NamedTuple):
    """A spline, as its first coefficient and its slope from each coefficient to the next."""

    start: float
    step: float
    first: float
    slopes: Array

    def spline(self) -> "scipy.interpolate.BSpline":
        coefficients = self.first + self.step * np.cumsum(np.r_[0, self.slopes])
        knots = even_knots(self.start, self.step, coefficients.size)
        return scipy.interpolate.BSpline(knots, coefficients, DEGREE)

    def continued(self, slope: float, within: float, end: float) -> "Smoothed":
        """The same up to `end`. Past the values, it turns to this slope `within` some distance."""
        count = int(max(end - self.start, 0) / self.step) + DEGREE
        fading = np.exp(-((self.step * np.arange(1, count + 1) / within) ** 2))
        return self._replace(slopes=np.r_[self.slopes, slope + (self.slopes[-1] - slope) * fading])


def even_knots(start: float, step: float, count: int) -> Array:
    """The knots of a spline with `count` coefficients, which holds from `start` on."""
    return start + step * np.arange(-DEGREE, count + 1)


def design_matrix(x: Array, start: float, step: float, end: float) -> "scipy.sparse.csr_array":
    """Each B-spline between `start` and `end` at each x, as (x, spline)."""
    knots = even_knots(start, step, int((end - start) / step) + 1 + DEGREE)
    return scipy.interpolate.BSpline.design_matrix(np.clip(x, start, end), knots, DEGREE)


def _triangle(matrix: Array) -> Array:
    """The R of its QR decomposition."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def smooth(
    x: Array,
    y: Array,
    error: Array | None,
    start: float,
    step: float,
    slope_range: tuple[float, float] = (-np.inf, np.inf),
) -> Smoothed:
    """Minimise chi^2 + lambda int (y''^2 + l^2 y'''^2) dx, with the most probable lambda.

    That is the lambda of greatest marginal likelihood (Wahba 1985). The errors are scaled up if
    the values scatter by more than they allow. Without errors, that scatter stands for them.

    A slope that the values would push past its range most likely lies about one standard error
    inside it, and not on its very edge. So the range is narrowed by that much.
    """
    splines = design_matrix(x, start, step, x.max()).toarray()
    # The unknowns are the first coefficient and the slopes.
    design = np.cumsum(splines[:, ::-1], axis=1)[:, ::-1]
    design[:, 1:] *= step
    slopes = np.eye(design.shape[1])[1:]
    bends = np.vstack([np.diff(slopes, axis=0), _STIFF_KNOTS * np.diff(slopes, 2, axis=0)])
    typical = _LEAST_NOISE if error is None else float(np.median(error))
    weight = np.ones_like(y) if error is None else typical / error
    # A triangular system with the same chi^2, so that a long table costs no more than a short one.
    reduced = _triangle(np.column_stack([design, y]) * weight[:, None])
    freedom = y.size - 2  # a straight line has no penalty, and takes two values

    def system(penalty: float) -> tuple[Array, Array]:
        matrix = np.vstack([reduced[:, :-1], np.sqrt(penalty) * bends])
        return matrix, np.r_[reduced[:, -1], np.zeros(len(bends))]

    def solved(penalty: float) -> tuple[Array, float]:
        """The triangular factor of the whole system, and the variance of a typical value."""
        factor = _triangle(np.column_stack(system(penalty)))
        return factor, max(factor[-1, -1] ** 2 / max(freedom, 1), typical**2)

    def improbability(penalty: float) -> float:
        """-2 ln of the marginal likelihood."""
        factor, variance = solved(penalty)
        diagonal = np.diag(factor)
        volume = 2 * np.log(np.abs(diagonal[:-1])).sum() - (len(slopes) - 1) * np.log(penalty)
        return float(diagonal[-1] ** 2 / variance + freedom * np.log(variance) + volume)

    penalty = min(_WEIGHTS[::-1], key=improbability)
    factor, variance = solved(penalty)
    errors = np.sqrt(variance) * np.linalg.norm(np.linalg.inv(factor[:-1, :-1]), axis=1)[1:]
    margin = np.minimum(errors, _WIDEST_MARGIN)
    bounds = np.r_[-np.inf, slope_range[0] + margin], np.r_[np.inf, slope_range[1] - margin]
    found = scipy.optimize.lsq_linear(*system(penalty), bounds, method="bvls", tol=1e-14).x
    return Smoothed(start, step, float(found[0]), found[1:])
