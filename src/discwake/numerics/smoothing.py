"""A smooth curve through noisy values: a penalised spline (Eilers & Marx 1996).

The spline's knots are evenly spaced, so the differences of its coefficients are its slopes. Bounds
on them bound its slope everywhere, and more of them continue it without changing the fit.
"""

from typing import NamedTuple

import numpy as np
import scipy

from discwake.numerics.arrays import Array
from discwake.numerics.threads import on_one_thread

DEGREE = 5
# Bends that are shorter than this many knots are penalised by their third derivative too.
_STIFF_KNOTS = 4.0
# Values without errors are taken to be no more exact than this.
_LEAST_NOISE = 1e-5
# A range of slopes is narrowed by no more than this at each end.
_WIDEST_MARGIN = 0.2
# The weights of the penalty that are tried, for values whose typical error is 1.
_PENALTIES = np.geomspace(1e-7, 1e7, 85)


class Smoothed(NamedTuple):
    """A spline, as its first coefficient and its slope from each coefficient to the next."""

    start: float
    step: float
    first: float
    slopes: Array

    def spline(self) -> "scipy.interpolate.BSpline":
        """Return the curve as a function."""
        coefficients = self.first + self.step * np.cumsum(np.r_[0, self.slopes])
        knots = even_knots(self.start, self.step, coefficients.size)
        return scipy.interpolate.BSpline(knots, coefficients, DEGREE)

    def continued(self, slope: float, within: float, end: float) -> "Smoothed":
        """Continue the curve up to `end`, turning to this slope over the distance `within`."""
        count = int(max(end - self.start, 0) / self.step) + DEGREE
        fading = np.exp(-((self.step * np.arange(1, count + 1) / within) ** 2))
        return self._replace(slopes=np.r_[self.slopes, slope + (self.slopes[-1] - slope) * fading])


def even_knots(start: float, step: float, count: int) -> Array:
    """Return the knots of a spline that has `count` coefficients and holds from `start` on."""
    return start + step * np.arange(-DEGREE, count + 1)


def design_matrix(x: Array, start: float, step: float, end: float) -> "scipy.sparse.csr_array":
    """Return each B-spline between `start` and `end` at each x, as (x, spline)."""
    knots = even_knots(start, step, int((end - start) / step) + 1 + DEGREE)
    return scipy.interpolate.BSpline.design_matrix(np.clip(x, start, end), knots, DEGREE)


def _triangular_factor(matrix: Array) -> Array:
    """Return the R of a matrix's QR decomposition."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


class _PenalisedProblem:
    """The least-squares problem for a spline's first coefficient and its slopes, at any penalty."""

    def __init__(self, x: Array, y: Array, error: Array | None, start: float, step: float) -> None:
        splines = design_matrix(x, start, step, x.max()).toarray()
        # A slope raises every coefficient that comes after it.
        design = np.cumsum(splines[:, ::-1], axis=1)[:, ::-1]
        design[:, 1:] *= step
        slopes = np.eye(design.shape[1])[1:]
        second_differences = np.diff(slopes, axis=0)
        third_differences = np.diff(slopes, 2, axis=0)
        self._bends = np.vstack([second_differences, _STIFF_KNOTS * third_differences])
        # A straight line has no penalty. It takes up two of the unknowns, and two of the values.
        self._penalised_unknowns = design.shape[1] - 2
        self._freedom = y.size - 2
        self._typical_error = _LEAST_NOISE if error is None else float(np.median(error))
        weight = np.ones_like(y) if error is None else self._typical_error / error
        # This triangular system has the same chi^2, so a long table costs no more than a short one.
        self._reduced = _triangular_factor(np.column_stack([design, y]) * weight[:, None])

    def system(self, penalty: float) -> tuple[Array, Array]:
        """Return the matrix and the target whose squared difference is to be minimised."""
        matrix = np.vstack([self._reduced[:, :-1], np.sqrt(penalty) * self._bends])
        target = np.r_[self._reduced[:, -1], np.zeros(len(self._bends))]
        return matrix, target

    def improbability(self, penalty: float) -> float:
        """Return -2 ln of the marginal likelihood."""
        factor, variance = self._factor_and_variance(penalty)
        diagonal = np.diag(factor)
        log_determinant = 2 * np.log(np.abs(diagonal[:-1])).sum()
        log_volume = log_determinant - self._penalised_unknowns * np.log(penalty)
        return float(diagonal[-1] ** 2 / variance + self._freedom * np.log(variance) + log_volume)

    def slope_errors(self, penalty: float) -> Array:
        """Return the standard error of each slope."""
        factor, variance = self._factor_and_variance(penalty)
        return np.sqrt(variance) * np.linalg.norm(np.linalg.inv(factor[:-1, :-1]), axis=1)[1:]

    def _factor_and_variance(self, penalty: float) -> tuple[Array, float]:
        """Return the triangular factor of the whole system, and the variance of a typical value."""
        factor = _triangular_factor(np.column_stack(self.system(penalty)))
        scatter = factor[-1, -1] ** 2 / max(self._freedom, 1)
        return factor, max(scatter, self._typical_error**2)


@on_one_thread()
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
    problem = _PenalisedProblem(x, y, error, start, step)
    penalty = min(_PENALTIES[::-1], key=problem.improbability)
    margin = np.minimum(problem.slope_errors(penalty), _WIDEST_MARGIN)
    least_slope, greatest_slope = slope_range
    # The first unknown is the first coefficient, which has no bounds.
    lower = np.r_[-np.inf, least_slope + margin]
    upper = np.r_[np.inf, greatest_slope - margin]
    matrix, target = problem.system(penalty)
    best = scipy.optimize.lsq_linear(matrix, target, (lower, upper), method="bvls", tol=1e-14).x
    return Smoothed(start, step, first=float(best[0]), slopes=best[1:])
