"""The exponential disc, and the fit of its distribution function.

Profiles are written in the softened radius s = sqrt(R^2 + core^2), in which Phi = ln s.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.models.discs.base import TOOMRE, Disc, toomre_q
from discwake.models.potentials.base import LogarithmicPotential, Potential
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.parameters.dimensions import ACTION, LENGTH, MASS
from discwake.parameters.kinds import Number
from discwake.parameters.quantities import shown

# The dispersion levels off at this share of its scale, so that the outer disc is never ice cold.
_DISPERSION_FLOOR = 0.05
# The largest v_c^2 of an exponential disc is this many times G M / scale_length (Freeman 1970).
_PEAK_SPEED_SQUARED = 0.387
# The correction to Shu's g is a spline with this many knots, and its bends have this cost.
_KNOTS = 18
_BEND_COST = 0.05
# Inside five scale lengths, the density of the fitted F may miss by this share.
_MISFIT = 0.03
_TOO_HOT = "too hot to stay exponential; lower either of those two, or raise dispersion_length"


@dataclass(frozen=True)
class ExponentialDisc(Disc):
    """An exponential disc in a cored flat rotation curve, with a DF of the form of Shu (1969).

    Its density is Sigma_0 exp(-s / scale_length) in Phi = ln s, where s^2 = R^2 + core_radius^2.
    With E_c(L) the energy of a circular orbit,

        F = g(L) exp[-(E - E_c(L)) / sigma(L)^2] [1 + tanh(L / rotation_scale)].

    sigma falls with the guiding radius as exp(-s / dispersion_length). g is fitted so that F itself
    gives that density, and sigma is scaled so that the least Q(R) is `toomre_q`.

    The defaults resemble the Milky Way, in units of 8.2 kpc and 230 km/s.

    Examples
    --------
    >>> round(ExponentialDisc(total_mass=0.2).mass, 3)
    0.2
    """

    scale_length: float = Number(0.32, "The scale length of the density.", LENGTH, above=0)
    total_mass: float = Number(0.3, "The mass of the disc.", MASS, above=0)
    toomre_q: float = Number(1.5, "The minimum of Toomre's Q.", above=0)
    core_radius: float = Number(0.1, "The core of the rotation curve.", LENGTH, above=0)
    dispersion_length: float | None = Number(
        None, "The scale length of the dispersion. Left out, twice the density's.", LENGTH, above=0
    )
    rotation_scale: float = Number(
        0.1, "L₀ in the prograde share [1 + tanh(L/L₀)]/2; 0 for all prograde.", ACTION, at_least=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        heaviest = math.hypot(self.scale_length, self.core_radius) / _PEAK_SPEED_SQUARED
        if self.total_mass > heaviest:
            raise InputError(
                f"a disc of total_mass {shown(self.total_mass, MASS, 6)} would by itself turn "
                "faster than the rotation curve; with this scale_length, keep it below "
                f"{shown(heaviest, MASS)}"
            )

    @property
    def potential(self) -> Potential:
        return LogarithmicPotential(core=self.core_radius)

    @property
    def retrograde(self) -> bool:
        return self.rotation_scale > 0

    @property
    def features(self) -> tuple[tuple[float, float], ...]:
        sharp = 0 < self.rotation_scale < 0.1 * self.core_radius
        return ((self.rotation_scale, self.rotation_scale),) if sharp else ()

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        return self._shu.terms(energy, np.asarray(angular_momentum, dtype=float)).df

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        return self._shu.gradient(energy, np.asarray(angular_momentum, dtype=float))

    @cached_property
    def _shu(self) -> "_ShuDF":
        """Fit a smooth correction to Shu's g, and the scale of sigma, by least squares."""
        core = self.core_radius
        length = self.scale_length
        first_dispersion = self._cold_disc_dispersion()
        # Shu's g leaves a hole as wide as an epicycle at the centre, so the knots crowd there.
        finest = min(first_dispersion**2 * core, length) / 2
        steps = np.linspace(0, np.arcsinh(12 * length / finest), 4 * _KNOTS - 3)
        knots = core + finest * np.sinh(steps[::4])
        s = core + finest * np.sinh(np.r_[steps[1] / 20, steps[1:]])
        radius, wanted, kappa = self._wanted_profiles(s)
        weight = np.exp((core - s) / (4 * length))

        def residuals(unknowns: Array) -> Array:
            density, dispersion = self._trial(knots, unknowns).profiles(radius)
            least_q = _minimum(s, toomre_q(dispersion, kappa, density))
            q_misfit = 10 * math.log(least_q / self.toomre_q)
            bends = _BEND_COST * np.diff(unknowns[1:], 2)
            return np.concatenate([weight * np.log(density / wanted), bends, [q_misfit]])

        start = np.r_[math.log(first_dispersion), np.zeros(_KNOTS)]
        solution = scipy.optimize.least_squares(residuals, start, bounds=(-9, 9), max_nfev=25)
        shu = self._trial(knots, solution.x)
        misfit = np.abs(shu.profiles(radius)[0] / wanted - 1)
        if shu.dispersion > 0.9 or misfit[s < core + 5 * length].max() > _MISFIT:
            raise self._refusal(_TOO_HOT)
        return replace(shu, rotation_scale=self.rotation_scale)

    @property
    def _central_density(self) -> float:
        length = self.scale_length
        return self.total_mass / (2 * np.pi * length * (length + self.core_radius))

    @property
    def _dispersion_length(self) -> float:
        return self.dispersion_length or 2 * self.scale_length

    def _wanted_profiles(self, s: Array) -> tuple[Array, Array, Array]:
        """R, Sigma and kappa at these softened radii."""
        radius = np.sqrt(s**2 - self.core_radius**2)
        density = self._central_density * np.exp((self.core_radius - s) / self.scale_length)
        return radius, density, self.potential.epicycle_frequency(radius)

    def _cold_disc_dispersion(self) -> float:
        """The scale of sigma that would give `toomre_q` if sigma were the true dispersion."""
        s = self.core_radius + self.scale_length * np.linspace(0.01, 8, 200)
        _, density, kappa = self._wanted_profiles(s)
        falling = np.exp((self.core_radius - s) / self._dispersion_length)
        shape = np.hypot(falling, _DISPERSION_FLOOR)
        dispersion = self.toomre_q * np.max(TOOMRE * density / (kappa * shape))
        if dispersion >= 1:
            raise self._refusal(_TOO_HOT)
        if not dispersion > 0.01:
            raise self._refusal("too cold to resolve; raise either of those two")
        return dispersion

    def _trial(self, knots: Array, unknowns: Array) -> "_ShuDF":
        """The unknowns are ln of the scale of sigma, and then the correction at each knot."""
        # The correction is level at the last knot, so that it goes on smoothly as a constant.
        spline = scipy.interpolate.CubicSpline(knots, unknowns[1:], bc_type=("natural", "clamped"))
        return _ShuDF(
            core=self.core_radius,
            scale_length=self.scale_length,
            central_density=self._central_density,
            dispersion=math.exp(unknowns[0]),
            dispersion_length=self._dispersion_length,
            correction=spline,
        )

    def _refusal(self, problem: str) -> InputError:
        return InputError(
            f"an exponential disc with toomre_q {self.toomre_q:g} and total_mass "
            f"{shown(self.total_mass, MASS, 6)} is {problem}"
        )


def _minimum(position: Array, values: Array) -> float:
    """The minimum of a smooth positive curve, which may lie between its samples."""
    fine = np.linspace(position[:-1], position[1:], 40)
    return float(np.exp(scipy.interpolate.CubicSpline(position, np.log(values))(fine).min()))


class _Terms(NamedTuple):
    """F on some orbits, and the parts of its formula that its moments and gradient need."""

    df: Array
    s: Array
    """The softened guiding radius."""
    heat: Array
    """(E - E_c) / sigma^2."""


@dataclass(frozen=True)
class _ShuDF:
    """Shu's F, with g = (2 Omega / kappa) Sigma exp(correction) / (2 pi sigma^2).

    Functions of L are written in s at the guiding radius, where |L| = s - core^2 / s.
    """

    core: float
    scale_length: float
    central_density: float
    dispersion: float
    dispersion_length: float
    correction: "scipy.interpolate.CubicSpline"
    # Sigma and sigma_R do not depend on which way stars turn, so the fit makes them all prograde.
    rotation_scale: float = 0.0

    def variance(self, s: Array) -> tuple[Array, Array]:
        """sigma^2 and d ln sigma^2 / ds."""
        falling = np.exp(2 * (self.core - s) / self.dispersion_length)
        shape = falling + _DISPERSION_FLOOR**2
        return self.dispersion**2 * shape, -2 * falling / (shape * self.dispersion_length)

    def terms(self, energy: ArrayLike, angular_momentum: Array) -> _Terms:
        magnitude = np.abs(angular_momentum)
        s = (magnitude + np.hypot(magnitude, 2 * self.core)) / 2
        variance, _ = self.variance(s)
        heat = (np.asarray(energy) - np.log(s) - magnitude / (2 * s)) / variance
        log_profile = self._correction(s) + (self.core - s) / self.scale_length
        epicycle_ratio = math.sqrt(2) * s / np.hypot(s, self.core)  # 2 Omega / kappa
        if self.rotation_scale:
            share = scipy.special.expit(2 * angular_momentum / self.rotation_scale)
        else:
            share = angular_momentum > 0
        norm = self.central_density * epicycle_ratio * share / (2 * np.pi * variance)
        return _Terms(norm * np.exp(log_profile - np.maximum(heat, -50)), s, heat)

    def gradient(self, energy: ArrayLike, angular_momentum: Array) -> tuple[Array, Array]:
        """dF/dE and dF/dL."""
        df, s, heat = self.terms(energy, angular_momentum)
        variance, variance_slope = self.variance(s)
        # These are derivatives of ln F. The one by s leaves out E_c, whose slope in |L| is 1 / s.
        by_s = self._correction(s, order=1) - 1 / self.scale_length
        by_s = by_s + self.core**2 / (s * (s**2 + self.core**2)) + (heat - 1) * variance_slope
        by_magnitude = by_s * s**2 / (s**2 + self.core**2) + 1 / (s * variance)
        by_l = np.sign(angular_momentum) * by_magnitude
        if self.rotation_scale:
            other_share = scipy.special.expit(-2 * angular_momentum / self.rotation_scale)
            by_l = by_l + 2 * other_share / self.rotation_scale
        return -df / variance, df * by_l

    def profiles(self, radius: Array) -> tuple[Array, Array]:
        """Sigma and sigma_R of a prograde disc. F is Gaussian in v_R, which leaves one integral."""
        radius = radius[:, None]
        s = np.hypot(radius, self.core)
        speed, speed_weights = _speed_rule(radius / s, np.sqrt(self.variance(s)[0]))
        terms = self.terms(np.log(s) + speed**2 / 2, radius * speed)
        variance, _ = self.variance(terms.s)
        mass = terms.df * np.sqrt(2 * np.pi * variance) * speed_weights
        density = mass.sum(axis=1)
        return density, np.sqrt((mass * variance).sum(axis=1) / density)

    def _correction(self, s: Array, order: int = 0) -> Array:
        return self.correction(np.minimum(s, self.correction.x[-1]), order)


def _speed_rule(circular_speed: Array, dispersion: Array) -> tuple[Array, Array]:
    """Nodes and weights in v_phi, which crowd about v_c and still reach the hot stars of low L."""
    first, last = np.arcsinh(-circular_speed / dispersion), np.arcsinh(12.0)
    nodes, weights = gauss_legendre(96)
    x = first + (last - first) * nodes
    speed = circular_speed + dispersion * np.sinh(x)
    return speed, dispersion * np.cosh(x) * (last - first) * weights
