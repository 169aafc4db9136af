"""A distribution function of Dehnen's (1999) kind, fitted to a given density and dispersion.

    F(E, L) = (2 Omega / kappa) S / (2 pi s^2) exp(q [asinh(L / L_0) - asinh(L_c / L_0)])

Omega, kappa, S, s and q = Omega sqrt(L_c^2 + L_0^2) / s^2 are taken on the circular orbit of energy
E, whose angular momentum is L_c. In a cold disc S and s are Sigma and sigma_R. In a warm one they
are corrected until F's own moments are those.

Near circular orbits, and wherever L < L_0, this is Dehnen's exp[Omega (L - L_c) / s^2]. It is
smooth through L = 0, so a hot centre holds some retrograde stars. Further out it falls as
(L / L_c)^q, as in the Mestel disc. Dehnen's own tail would flood a cold centre with the stars of a
warm disc.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.numerics.smoothing import design_matrix

#: The moments should match to this, in the body of the disc.
MATCH = 0.02
# The body leaves out this share of the mass at each end.
_LEFT_OUT = 0.01
# Stars are hot where sigma_R / v_c is above this, which makes q about 1. L_0 is the L_c at the edge
# of a hot centre, and at least this share of that of any hot stars, whose F would all but step.
_HOT, _LEAST_CORE = 0.7, 0.03
# The corrections to ln S and ln s are splines with knots this far apart in ln R.
_KNOT_STEP = 0.16
# The moments are matched at radii this far apart in ln R.
_MATCH_STEP = 0.08
# Costs, beside that of a unit misfit in ln Sigma: of one in ln sigma_R, which is less well known,
# and of a unit bend or step between knots. Tuned on SPARC galaxies to leave no ripples in F.
_DISPERSION_COST, _BEND_COST, _STEP_COST = 0.5, 0.1, 0.003
# There is this cost for ln s to fall further than this below ln sigma_R. Otherwise the fit would
# hide cold stars under hot ones that pass through, and they would have modes of their own.
_COOLING_COST, _FREE_COOLING = 0.3, 0.2
# Radii count in full where their mass in a unit of ln R is over this share of its peak.
_FULL_WEIGHT = 0.01
# A fit that misses by over half of MATCH is tried again with this share of those costs.
_RELAXED = 0.15
_MOST_ITERATIONS = 40
# The nodes in speed and in direction of the integrals over velocity.
_SPEEDS, _DIRECTIONS = 96, 32


class Profiles(NamedTuple):
    """Sigma and sigma_R, at radii that are evenly and finely spaced in ln R."""

    radius: Array
    density: Array
    dispersion: Array

    @property
    def enclosed(self) -> Array:
        """The share of the mass inside each radius."""
        enclosed = np.cumsum(self.radius**2 * self.density)
        return enclosed / enclosed[-1]

    @property
    def body(self) -> Array:
        """Which radii leave out no more than the innermost and the outermost stars."""
        return np.abs(self.enclosed - 0.5) < 0.5 - _LEFT_OUT


def circular_energy(potential: Potential, radius: Array) -> Array:
    """E of the circular orbits."""
    return potential.value(radius) + radius * potential.derivative(radius) / 2


class DehnenDF:
    """F for given S and s. It is zero above the last radius's energy, and level below the first."""

    def __init__(self, potential: Potential, shape: Profiles, core_momentum: float) -> None:
        self.potential, self.shape, self.core_momentum = potential, shape, core_momentum
        radius, density, dispersion = shape
        omega, kappa = potential.circular_frequency(radius), potential.epicycle_frequency(radius)
        energy, momentum = circular_energy(potential, radius), radius**2 * omega
        level = np.log(omega / kappa * density / (np.pi * dispersion**2))
        power = omega * np.hypot(momentum, core_momentum) / dispersion**2
        terms = [level, np.log(power), np.arcsinh(momentum / core_momentum), np.log(radius)]
        self._range = energy[0], energy[-1]
        self._spline = scipy.interpolate.CubicSpline(energy, terms, axis=1)

    def terms(self, energy: ArrayLike, order: int = 0) -> Array:
        """ln F, ln q, asinh(L_c / L_0) and ln R on the circular orbit, or their slopes in E."""
        return self._spline(np.clip(energy, *self._range), order)

    def parts(self, energy: ArrayLike, momentum: ArrayLike) -> tuple[Array, Array, Array]:
        """F, q and the bracket that it multiplies."""
        level, log_power, circular, _ = self.terms(energy)
        power, lag = (
            np.exp(log_power),
            np.arcsinh(np.divide(momentum, self.core_momentum)) - circular,
        )
        # No orbit has L > L_c, but a finite difference may step just past it.
        value = np.exp(level + np.minimum(power * lag, 50))
        return np.where(np.less(energy, self._range[1]), value, 0), power, lag

    def gradient(self, energy: ArrayLike, momentum: ArrayLike) -> tuple[Array, Array]:
        """dF/dE and dF/dL."""
        value, power, lag = self.parts(energy, momentum)
        level, log_power, circular, _ = self.terms(energy, 1)
        by_energy = (level + power * (log_power * lag - circular)) * np.greater(
            energy, self._range[0]
        )
        return value * by_energy, value * power / np.hypot(momentum, self.core_momentum)

    def velocity_nodes(self, radius: Array) -> tuple[Array, Array, Array, Array]:
        """E, v_R, v_phi and d2v, over (radius, speed, direction).

        They crowd about the circular orbit, and still reach the fast stars that pass through.
        """
        known, _, dispersion = self.shape
        radius = radius[:, None, None]
        circular = self.potential.circular_speed(radius)
        width = np.minimum(np.interp(radius, known, dispersion), circular)
        depth = self._range[1] - (level := self.potential.value(radius))
        fastest = np.sqrt(2 * np.maximum(depth, 0))
        speed, step = _crowded(circular, width, 0.0, fastest, _SPEEDS, axis=1)
        angle, turn = _crowded(0.0, width / circular, 0.0, np.pi, _DIRECTIONS, axis=2)
        area = 2 * speed * step * turn
        return level + speed**2 / 2, speed * np.sin(angle), speed * np.cos(angle), area


def _crowded(
    centre: ArrayLike, width: Array, low: float, high: ArrayLike, count: int, axis: int
) -> tuple[Array, Array]:
    """Gauss's rule from `low` to `high`, in the variable asinh[(x - centre) / width]."""
    nodes, weights = (np.moveaxis(each[:, None, None], 0, axis) for each in gauss_legendre(count))
    first, last = (np.arcsinh(np.subtract(end, centre) / width) for end in (low, high))
    place = first + (last - first) * nodes
    return centre + width * np.sinh(place), width * np.cosh(place) * (last - first) * weights


def _core_momentum(potential: Potential, wanted: Profiles) -> float:
    """L_0."""
    radius, density, dispersion = wanted
    speed = potential.circular_speed(radius)
    hot, momentum = dispersion > _HOT * speed, radius * speed
    hot[(radius**2 * density).argmax() :] = False
    return float(max(momentum[hot.argmin()], _LEAST_CORE * momentum[hot].max(initial=0)))


def fit_dehnen(potential: Potential, wanted: Profiles) -> DehnenDF:
    """The F whose moments are nearest to these, by least squares in their logarithms."""
    log_radius, mass = np.log(wanted.radius), wanted.radius**2 * wanted.density
    first = DehnenDF(potential, wanted, _core_momentum(potential, wanted))

    every = round(_MATCH_STEP / (log_radius[1] - log_radius[0]))
    matched = slice(every // 2, -every, every)
    radius, density, dispersion = (each[matched] for each in wanted)
    weight = np.minimum(mass[matched] / (_FULL_WEIGHT * mass.max()), 1) ** 0.5
    weight = weight * np.array([[1], [_DISPERSION_COST]])
    energy, radial, azimuthal, area = first.velocity_nodes(radius)
    _, power, lag = first.parts(energy, radius[:, None, None] * azimuthal)
    level, _, _, place = first.terms(energy)
    exponent, areas = np.minimum(power * lag, 0), area * np.array([np.ones_like(radial), radial**2])

    span = log_radius[0], _KNOT_STEP, log_radius[-1]
    splines = design_matrix(place.ravel(), *span)
    by_radius = scipy.sparse.kron(scipy.sparse.eye(radius.size), np.ones((1, _SPEEDS)), "csr")
    steps = np.diff(np.eye(splines.shape[1]), axis=0)
    costs = np.kron(np.eye(2), np.vstack([_BEND_COST * np.diff(steps, axis=0), _STEP_COST * steps]))
    cooling = _COOLING_COST * np.eye(costs.shape[1])[splines.shape[1] :]

    def integrands(x: Array) -> tuple[Array, Array]:
        """Those of Sigma and of Sigma sigma_R^2, and the exponent in them."""
        more, hotter = ((splines @ part).reshape(level.shape) for part in np.split(x, 2))
        fall = exponent * np.exp(-2 * hotter)
        return areas * np.exp(np.maximum(fall, -200) + level + more - 2 * hotter), fall

    def misfits(x: Array) -> Array:
        found, pressure = integrands(x)[0].sum(axis=(2, 3))
        return np.log([found / density, np.sqrt(pressure / found) / dispersion])

    def residuals(x: Array, stiffness: float) -> Array:
        cooled = cooling @ np.minimum(x + _FREE_COOLING, 0)
        return np.r_[(weight * misfits(x)).ravel(), stiffness * costs @ x, stiffness * cooled]

    def jacobian(x: Array, stiffness: float) -> Array:
        values, fall = integrands(x)
        by_more = values.sum(axis=3)
        changes = np.stack([by_more, -2 * (by_more + (values * fall).sum(axis=3))], axis=1)
        changes /= by_more.sum(axis=2)[:, None, :, None]
        of_density, of_pressure = (
            np.hstack([(by_radius.multiply(each.ravel()) @ splines).toarray() for each in moment])
            for moment in changes
        )
        rows = weight[..., None] * np.array([of_density, (of_pressure - of_density) / 2])
        return np.vstack([*rows, stiffness * costs, stiffness * cooling * (x < -_FREE_COOLING)])

    def fitted(start: Array, stiffness: float) -> tuple[Array, float]:
        options: dict[str, Any] = {"ftol": 1e-4, "max_nfev": _MOST_ITERATIONS, "args": (stiffness,)}
        x = scipy.optimize.least_squares(residuals, start, jacobian, **options).x
        return x, np.abs(misfits(x))[:, wanted.body[matched]].max()

    x, worst = fitted(np.zeros(costs.shape[1]), 1.0)
    # Smoothness is given up only where that buys a match.
    if MATCH / 2 < worst < 4 * MATCH and (closer := fitted(x, _RELAXED))[1] < MATCH:
        x = closer[0]
    more, hotter = np.exp(design_matrix(log_radius, *span) @ x.reshape(2, -1).T).T
    shape = Profiles(wanted.radius, more * wanted.density, hotter * wanted.dispersion)
    return DehnenDF(potential, shape, first.core_momentum)
