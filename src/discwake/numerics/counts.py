"""A smooth density from counts in cells, by penalised Poisson regression.

The expected counts are mu = volume exp(B c), for a matrix B of splines. The fit maximises

    sum (counts ln mu - mu) - (1/2) sum_j lambda_j roughness_j(c).

Each smoothing parameter lambda_j maximises the marginal likelihood, by the fixed-point iteration
of Fellner and Schall.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from discwake.numerics.arrays import Array, gauss_legendre

DEGREE = 3
# Newton's method ends when it can raise the log-likelihood by no more than this.
_CONVERGED = 1e-3
# The smoothing is settled once a round changes the fit's degrees of freedom by less than this.
_SETTLED = 0.1
_MOST_NEWTON_STEPS = 100
_MOST_HALVINGS = 40
_MOST_ROUNDS = 40
# One round changes a smoothing parameter by no more than this factor.
_LARGEST_CHANGE = 30.0
# This penalty pins down the combinations of splines that neither the counts nor the roughness do.
_RIDGE = 1e-8
# Cells that expect fewer counts than this add nothing to the curvature of the likelihood.
_EMPTY = 1e-9


def middles(edges: Array) -> Array:
    """Return the middle of each interval."""
    return (edges[1:] + edges[:-1]) / 2


def clamped_knots(edges: Array) -> Array:
    """Return the knots of cubic B-splines on these intervals."""
    return np.pad(edges, DEGREE, "edge")


def _splines(edges: Array) -> "scipy.interpolate.BSpline":
    """Return a function that gives every B-spline on these intervals, along a new last axis."""
    return scipy.interpolate.BSpline(clamped_knots(edges), np.eye(edges.size + 2), DEGREE)


def _spline_products(edges: Array, derivative: int, weight: Array) -> Array:
    """Return the integral of `weight` times this derivative of both of each pair of splines."""
    nodes, node_weights = gauss_legendre(DEGREE + 1)
    points = edges[:-1, None] + np.diff(edges)[:, None] * nodes
    values = _splines(edges)(points.ravel(), derivative)
    return values.T * np.outer(weight * np.diff(edges), node_weights).ravel() @ values


def roughness_modes(edges: Array, order: int, weights: tuple[Array, Array]) -> tuple[Array, Array]:
    """Find the combinations of splines, or modes, whose roughnesses simply add.

    The roughness of f is int a (d^order f)^2, and the modes are orthonormal in int b f^2. The
    `weights` a and b are given for each interval. Return the roughness of each mode, relative to
    the least that is not zero, and the modes' coefficients as columns.
    """
    roughness_weight, norm_weight = weights
    roughness, modes = scipy.linalg.eigh(
        _spline_products(edges, order, roughness_weight), _spline_products(edges, 0, norm_weight)
    )
    roughness[:order] = 0  # The first modes are polynomials, which have no roughness.
    return roughness / roughness[order], modes


def local_roughness_modes(edges: Array, regions: int) -> tuple[Array, Array]:
    """Find modes for the roughness int (d^4 f)^2 in each of several overlapping regions.

    The intervals must be even. The third derivative of each mode jumps at one knot alone, except
    that the last three modes are polynomials. A constant is left out. Return the roughness over
    (region, mode), and the modes' coefficients as columns.
    """
    third_derivatives = _splines(edges)(middles(edges), DEGREE)
    jumps = np.diff(third_derivatives, axis=0) * (edges[1] - edges[0]) ** DEGREE
    polynomials = scipy.linalg.null_space(np.vstack([jumps, np.ones(edges.size + 2)]))
    modes = np.hstack([np.linalg.pinv(jumps), polynomials])
    # Each knot is shared between the two regions whose centres lie on either side of it.
    position = np.linspace(0, regions - 1, len(jumps))
    shares = np.maximum(1 - np.abs(position - np.arange(regions)[:, None]), 0)
    return np.pad(shares, ((0, 0), (0, DEGREE))), modes


class Fit(NamedTuple):
    """The amplitudes a of the modes, their covariance, and the smoothing parameters lambda_j.

    The covariance is the inverse of the curvature of the penalised likelihood.
    """

    amplitudes: Array
    covariance: Array
    smoothing: Array


@dataclass(frozen=True)
class Regression:
    """The model of the counts, in terms of the amplitudes a of some modes.

    The splines' coefficients are c = `modes` a, and roughness_j = sum `roughness`[j] a^2.
    """

    splines: "scipy.sparse.csr_array"
    modes: Array
    roughness: Array
    log_volume: Array

    def log_expected(self, amplitudes: Array) -> Array:
        """Return ln mu in each cell."""
        return self.log_volume + self.splines @ (self.modes @ amplitudes)

    def without_last_mode(self) -> "Regression":
        """Return the regression in which the amplitude of the last mode is held at zero."""
        return replace(self, modes=self.modes[:, :-1], roughness=self.roughness[:, :-1])

    def fit(self, counts: Array) -> Fit:
        """Fit the counts, with the smoothing that they make most likely."""
        smoothing = np.ones(len(self.roughness))
        fit = self.refit(counts, self._first_guess(counts, smoothing), smoothing)
        previous_freedom: Array | float = np.inf
        for _ in range(_MOST_ROUNDS):
            freedom = self._degrees_of_freedom(fit)
            if np.abs(freedom - previous_freedom).max() < _SETTLED:
                break
            change = freedom / (smoothing * (self.roughness @ fit.amplitudes**2))
            smoothing = smoothing * np.clip(change, 1 / _LARGEST_CHANGE, _LARGEST_CHANGE)
            fit = self.refit(counts, fit.amplitudes, smoothing)
            previous_freedom = freedom
        return fit

    def refit(self, counts: Array, start: Array, smoothing: Array) -> Fit:
        """Fit the counts with a given smoothing, by Newton's method. The problem is convex."""
        penalty = smoothing @ self.roughness + _RIDGE
        amplitudes = start
        for _ in range(_MOST_NEWTON_STEPS):
            expected = np.exp(self.log_expected(amplitudes))
            gradient = self._project(counts - expected) - penalty * amplitudes
            covariance = self._covariance(expected, penalty)
            step = covariance @ gradient
            amplitudes = self._climb(counts, penalty, amplitudes, step)
            if gradient @ step / 2 < _CONVERGED:
                break
        return Fit(amplitudes, covariance, smoothing)

    def _first_guess(self, counts: Array, smoothing: Array) -> Array:
        """Fit the logarithms of the counts by least squares, with a little added to every cell."""
        padded = counts + 0.01 * min(1.0, counts.mean())
        target = self._project(padded * (np.log(padded) - self.log_volume))
        return self._covariance(padded, smoothing @ self.roughness + _RIDGE) @ target

    def _degrees_of_freedom(self, fit: Fit) -> Array:
        """Return the effective number of amplitudes that each penalty leaves to the counts."""
        prior_variance = 1 / np.maximum(fit.smoothing @ self.roughness, _RIDGE)
        variance_removed = np.maximum(prior_variance - np.diag(fit.covariance), 0)
        return fit.smoothing * (self.roughness @ variance_removed)

    def _log_likelihood(self, counts: Array, penalty: Array, amplitudes: Array) -> float:
        """Return the penalised log-likelihood, which the fit maximises."""
        logs = self.log_expected(amplitudes)
        with np.errstate(over="ignore"):
            return float(counts @ logs - np.exp(logs).sum() - penalty @ amplitudes**2 / 2)

    def _climb(self, counts: Array, penalty: Array, amplitudes: Array, step: Array) -> Array:
        """Take a step, halving it as often as is needed for the likelihood not to fall."""
        reached = self._log_likelihood(counts, penalty, amplitudes)
        for _ in range(_MOST_HALVINGS):
            if self._log_likelihood(counts, penalty, amplitudes + step) >= reached:
                return amplitudes + step
            step = step / 2
        return amplitudes

    def _project(self, values: Array) -> Array:
        """Sum values over the cells against each mode."""
        return (values @ self.splines) @ self.modes

    def _covariance(self, expected: Array, penalty: Array) -> Array:
        """Invert the curvature of the penalised log-likelihood."""
        filled = expected > _EMPTY
        rows = scipy.sparse.diags_array(np.sqrt(expected[filled])) @ self.splines[filled]
        curvature = self.modes.T @ ((rows.T @ rows) @ self.modes)
        # Round-off could otherwise leave the matrix singular.
        curvature[np.diag_indices_from(curvature)] *= 1 + 1e-12
        curvature += np.diag(penalty)
        scale = np.sqrt(np.outer(np.diag(curvature), np.diag(curvature)))
        return np.linalg.inv(curvature / scale) / scale
