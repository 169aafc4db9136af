"""Fits a distribution function of Dehnen's kind to a given density and dispersion.

The fit starts from S = Sigma and s = sigma_R, which are right for a cold disc. It then multiplies
them by exp(a) and exp(b), where a and b are splines in ln R. That changes F on an orbit to

    ln F = ln F_circular + a - 2 b + q [asinh(L / L_0) - asinh(L_c / L_0)] exp(-2 b),

so the moments of F, and their derivatives by the coefficients, are sums over fixed nodes.
"""

from functools import partial

import numpy as np
import scipy

from discwake.models.discs.observed.dehnen import DehnenDF, Profiles
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.numerics.least_squares import levenberg_marquardt
from discwake.numerics.smoothing import design_matrix

#: The moments should match to this share, in the body of the disc.
MATCH = 0.02
# Stars are hot where sigma_R / v_c is above this, which makes q about 1.
_HOT = 0.7
# L_0 is at least this share of the L_c of any hot stars, or their F would all but step at L = 0.
_LEAST_CORE = 0.03
# The knots of a and b are this far apart in ln R.
_KNOT_STEP = 0.16
# The moments are matched at radii this far apart in ln R.
_MATCH_STEP = 0.08
# Radii count in full where their mass in a unit of ln R is over this share of its peak.
_FULL_WEIGHT = 0.01
# A unit misfit in ln Sigma costs 1. One in ln sigma_R, which is less well known, costs this much.
_DISPERSION_COST = 0.5
# A unit bend or step between knots costs this much. With these, SPARC's discs have no ripples in F.
_BEND_COST, _STEP_COST = 0.1, 0.003
# There is this cost for b to fall further than this below zero. Otherwise the fit would hide cold
# stars under hot ones that pass through, and they would have modes of their own.
_COOLING_COST, _FREE_COOLING = 0.3, 0.2
# A fit that misses by over half of MATCH is tried again with this share of the last three costs.
_RELAXED = 0.15


def fit_dehnen(potential: Potential, wanted: Profiles, least_gain: float) -> DehnenDF:
    """The F whose Sigma and sigma_R are nearest to those wanted, by least squares in their logs.

    The fit ends once a step would lower its cost by less than the share `least_gain`.
    """
    cold = DehnenDF(potential, wanted, _core_momentum(potential, wanted))
    problem = _LeastSquares(cold, least_gain)
    coefficients = problem.solve(np.zeros(2 * problem.spline_count), stiffness=1.0)
    # Smoothness is given up only where that buys a match.
    if MATCH / 2 < problem.worst_misfit(coefficients) < 4 * MATCH:
        rougher = problem.solve(coefficients, stiffness=_RELAXED)
        if problem.worst_misfit(rougher) < MATCH:
            coefficients = rougher
    return DehnenDF(potential, problem.corrected_shape(coefficients), cold.core_momentum)


def _core_momentum(potential: Potential, wanted: Profiles) -> float:
    """L_0, which is the L_c at the edge of a hot centre."""
    speed = potential.circular_speed(wanted.radius)
    angular_momentum = wanted.radius * speed
    hot = wanted.dispersion > _HOT * speed
    hot[wanted.mass.argmax() :] = False
    least = _LEAST_CORE * angular_momentum[hot].max(initial=0)
    return float(max(angular_momentum[hot.argmin()], least))


class _LeastSquares:
    """The problem of finding the coefficients of a, followed by those of b, in one array."""

    def __init__(self, cold: DehnenDF, least_gain: float) -> None:
        self._least_gain = least_gain
        self._wanted = wanted = cold.shape
        log_radius = np.log(wanted.radius)
        stride = round(_MATCH_STEP / (log_radius[1] - log_radius[0]))
        matched = slice(stride // 2, -stride, stride)
        self._targets = wanted.where(matched)
        self._in_body = wanted.body[matched]
        weight = np.minimum(self._targets.mass / (_FULL_WEIGHT * wanted.mass.max()), 1) ** 0.5
        self._weights = np.array([weight, _DISPERSION_COST * weight])

        nodes = cold.velocity_nodes(self._targets.radius)
        _, q, bracket = cold.factors(nodes.energy, nodes.angular_momentum)
        circular = cold.circular_terms(nodes.energy)
        self._log_circular_df = circular.log_df
        self._cold_exponent = np.minimum(q * bracket, 0)
        self._moment_weights = np.array([nodes.area, nodes.area * nodes.radial**2])
        self._last_coefficients = np.zeros(0)
        self._last_df = np.empty((2, *self._cold_exponent.shape))

        self._node_splines = self._splines(circular.log_radius.ravel())
        self.spline_count = self._node_splines.shape[1]
        steps = np.diff(np.eye(self.spline_count), axis=0)
        roughness = np.vstack([_BEND_COST * np.diff(steps, axis=0), _STEP_COST * steps])
        self._roughness = scipy.linalg.block_diag(roughness, roughness)
        self._cooling = _COOLING_COST * np.eye(2 * self.spline_count)[self.spline_count :]

    def solve(self, start: Array, stiffness: float) -> Array:
        """The best coefficients, if the costs of roughness and cooling have this factor."""
        residuals = partial(self._residuals, stiffness=stiffness)
        jacobian = partial(self._jacobian, stiffness=stiffness)
        return levenberg_marquardt(residuals, jacobian, start, self._least_gain)

    def worst_misfit(self, coefficients: Array) -> float:
        """The largest misfit of ln Sigma or ln sigma_R in the body of the disc."""
        return np.abs(self._misfits(coefficients))[:, self._in_body].max()

    def corrected_shape(self, coefficients: Array) -> Profiles:
        """S and s."""
        radius, density, dispersion = self._wanted
        a, b = (self._splines(np.log(radius)) @ coefficients.reshape(2, -1).T).T
        return Profiles(radius, np.exp(a) * density, np.exp(b) * dispersion)

    def _splines(self, log_radius: Array) -> "scipy.sparse.csr_array":
        first, last = np.log(self._wanted.radius[[0, -1]])
        return design_matrix(log_radius, first, _KNOT_STEP, last)

    def _df(self, coefficients: Array) -> tuple[Array, Array]:
        """F and the last term of ln F, over (radius, speed, direction).

        The last ones are kept, since the slopes are wanted where the misfits have just been found.
        The next call writes over them.
        """
        df, exponent = self._last_df
        if np.array_equal(coefficients, self._last_coefficients):
            return df, exponent
        a, b = (
            (self._node_splines @ part).reshape(self._log_circular_df.shape)
            for part in np.split(coefficients, 2)
        )
        np.multiply(self._cold_exponent, np.exp(-2 * b), out=exponent)
        np.maximum(exponent, -200, out=exponent)
        np.add(exponent, self._log_circular_df + a - 2 * b, out=df)
        np.exp(df, out=df)
        self._last_coefficients = coefficients
        return df, exponent

    def _moments_by_speed(self, values: Array) -> Array:
        """The terms of Sigma and of the pressure Sigma sigma_R^2, over (moment, radius, speed)."""
        return np.einsum("mrsd,rsd->mrs", self._moment_weights, values)

    def _misfits(self, coefficients: Array) -> Array:
        """ln(fitted / wanted) of Sigma and of sigma_R, over (moment, radius)."""
        df, _ = self._df(coefficients)
        density, pressure = self._moments_by_speed(df).sum(axis=2)
        dispersion = np.sqrt(pressure / density)
        return np.log([density / self._targets.density, dispersion / self._targets.dispersion])

    def _residuals(self, coefficients: Array, stiffness: float) -> Array:
        misfits = self._weights * self._misfits(coefficients)
        roughness = stiffness * self._roughness @ coefficients
        cooling = stiffness * (self._cooling @ np.minimum(coefficients + _FREE_COOLING, 0))
        return np.concatenate([misfits.ravel(), roughness, cooling])

    def _jacobian(self, coefficients: Array, stiffness: float) -> Array:
        df, exponent = self._df(coefficients)
        by_a = self._moments_by_speed(df)
        by_b = -2 * (by_a + self._moments_by_speed(df * exponent))
        of_density, of_pressure = map(self._log_slopes, by_a, by_b)
        misfits = self._weights[..., None] * np.array([of_density, (of_pressure - of_density) / 2])
        cooling = stiffness * self._cooling * (coefficients < -_FREE_COOLING)
        return np.vstack([*misfits, stiffness * self._roughness, cooling])

    def _log_slopes(self, by_a: Array, by_b: Array) -> Array:
        """d ln(moment) / d coefficient over (radius, coefficient), from its terms' derivatives."""
        moment = by_a.sum(axis=1, keepdims=True)
        nodes = np.arange(by_a.size + 1)
        by_radius = nodes[:-1], nodes[:: by_a.shape[1]]
        sums = (
            scipy.sparse.csr_array(((slope / moment).ravel(), *by_radius)) for slope in (by_a, by_b)
        )
        return np.hstack([(over_speeds @ self._node_splines).toarray() for over_speeds in sums])
