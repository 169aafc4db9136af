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
_MOST_STEPS, _MOST_ROUNDS, _MOST_HALVINGS = 100, 40, 40
# One round changes a smoothing parameter by no more than this factor.
_LARGEST_CHANGE = 30.0
# It holds the combinations of splines that neither the counts nor the roughness can tell apart.
_RIDGE = 1e-8
# Cells that expect fewer counts than this add nothing to the curvature of the likelihood.
_EMPTY = 1e-9


def middles(edges: Array) -> Array:
    """The middle of each interval."""
    return (edges[1:] + edges[:-1]) / 2


def clamped_knots(edges: Array) -> Array:
    """The knots of cubic B-splines on these intervals."""
    return np.pad(edges, DEGREE, "edge")


def roughness_modes(edges: Array, order: int, weights: tuple[Array, Array]) -> tuple[Array, Array]:
    """The roughness int a (d^order f)^2 of each of a set of splines, and their coefficients.

    They are orthonormal in int b f^2, and their roughnesses add. The `weights` a and b are given
    for each interval.
    """
    nodes, gauss = gauss_legendre(DEGREE + 1)
    place = edges[:-1, None] + np.diff(edges)[:, None] * nodes
    splines = scipy.interpolate.BSpline(clamped_knots(edges), np.eye(edges.size + 2), DEGREE)
    products = []
    for derivative, weight in zip((order, 0), weights, strict=True):
        values = splines(place.ravel(), derivative)
        products.append(values.T * np.outer(weight * np.diff(edges), gauss).ravel() @ values)
    roughness, modes = scipy.linalg.eigh(*products)
    roughness[:order] = 0  # the polynomials
    return roughness / roughness[order], modes


def local_roughness_modes(edges: Array, regions: int) -> tuple[Array, Array]:
    """The same for int (d^4 f)^2 over each of some overlapping regions, on even intervals.

    The third derivative of each spline jumps at one knot alone, but for the last three, which are
    polynomials. A constant is left out.
    """
    splines = scipy.interpolate.BSpline(clamped_knots(edges), np.eye(edges.size + 2), DEGREE)
    jumps = np.diff(splines(middles(edges), DEGREE), axis=0) * (edges[1] - edges[0]) ** DEGREE
    polynomials = scipy.linalg.null_space(np.vstack([jumps, np.ones(edges.size + 2)]))
    place = np.linspace(0, regions - 1, len(jumps))
    shares = np.maximum(1 - np.abs(place - np.arange(regions)[:, None]), 0)
    return np.pad(shares, ((0, 0), (0, DEGREE))), np.hstack([np.linalg.pinv(jumps), polynomials])


class Fit(NamedTuple):
    """The amplitudes a of the modes, and the inverse of the penalised likelihood's curvature."""

    amplitudes: Array
    covariance: Array
    smoothing: Array


@dataclass(frozen=True)
class Regression:
    """The coefficients are c = `modes` a, so that roughness_j = sum `roughness`[j] a^2."""

    splines: "scipy.sparse.csr_array"
    modes: Array
    roughness: Array
    log_volume: Array

    def log_expected(self, amplitudes: Array) -> Array:
        """ln mu in each cell."""
        return self.log_volume + self.splines @ (self.modes @ amplitudes)

    def without_last_mode(self) -> "Regression":
        """The same, with the amplitude of that mode held at zero."""
        return replace(self, modes=self.modes[:, :-1], roughness=self.roughness[:, :-1])

    def fit(self, counts: Array) -> Fit:
        """The fit, with the smoothing that the counts ask for."""
        smoothing = np.ones(len(self.roughness))
        # The start is a least-squares fit to the logarithms, with a little added to empty cells.
        padded = counts + 0.01 * min(1.0, counts.mean())
        target = self._project(padded * (np.log(padded) - self.log_volume))
        start = self._covariance(padded, smoothing @ self.roughness + _RIDGE) @ target
        fit, before = self.refit(counts, start, smoothing), np.inf
        for _ in range(_MOST_ROUNDS):
            prior = np.maximum(smoothing @ self.roughness, _RIDGE)
            gained = np.maximum(1 / prior - np.diag(fit.covariance), 0)
            freedom = smoothing * (self.roughness @ gained)
            if np.abs(freedom - before).max() < _SETTLED:
                break
            change = freedom / (smoothing * (self.roughness @ fit.amplitudes**2))
            smoothing = smoothing * np.clip(change, 1 / _LARGEST_CHANGE, _LARGEST_CHANGE)
            fit, before = self.refit(counts, fit.amplitudes, smoothing), freedom
        return fit

    def refit(self, counts: Array, start: Array, smoothing: Array) -> Fit:
        """The fit with a given smoothing, by Newton's method. The problem is convex."""
        penalty = smoothing @ self.roughness + _RIDGE

        def objective(amplitudes: Array) -> float:
            logs = self.log_expected(amplitudes)
            with np.errstate(over="ignore"):
                return float(counts @ logs - np.exp(logs).sum() - penalty @ amplitudes**2 / 2)

        amplitudes = start
        for _ in range(_MOST_STEPS):
            expected = np.exp(self.log_expected(amplitudes))
            slope = self._project(counts - expected) - penalty * amplitudes
            covariance = self._covariance(expected, penalty)
            step, reached = covariance @ slope, objective(amplitudes)
            gain = slope @ step / 2
            for _ in range(_MOST_HALVINGS):
                if objective(amplitudes + step) >= reached:
                    amplitudes = amplitudes + step
                    break
                step = step / 2
            if gain < _CONVERGED:
                break
        return Fit(amplitudes, covariance, smoothing)

    def _project(self, values: Array) -> Array:
        return (values @ self.splines) @ self.modes

    def _covariance(self, expected: Array, penalty: Array) -> Array:
        filled = expected > _EMPTY
        rows = scipy.sparse.diags_array(np.sqrt(expected[filled])) @ self.splines[filled]
        curvature = self.modes.T @ ((rows.T @ rows) @ self.modes)
        curvature[np.diag_indices_from(curvature)] *= 1 + 1e-12  # against round-off
        curvature += np.diag(penalty)
        size = np.sqrt(np.outer(np.diag(curvature), np.diag(curvature)))
        return np.linalg.inv(curvature / size) / size
