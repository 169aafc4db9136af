"""The exponential disc."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.models.discs.base import TOOMRE, Disc
from discwake.models.potentials.base import LogarithmicPotential, Potential
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.parameters.dimensions import ACTION, LENGTH, MASS
from discwake.parameters.kinds import Number
from discwake.parameters.quantities import shown

# The dispersion levels off at this share of its scale, so that the outer disc is never ice cold.
DISPERSION_FLOOR = 0.05
_FREEMAN_PEAK = 0.387  # the largest v^2 of an exponential disc, in G M / scale_length
_KNOTS = 18
_STIFFNESS = 0.05
_MISFIT = 0.03


@dataclass(frozen=True)
class ExponentialDisc(Disc):
    """An exponential disc in a cored flat rotation curve, with a DF of the form of Shu (1969).

    Sigma = Sigma_0 exp(-s / scale_length) in Phi = ln s, where s^2 = R^2 + core_radius^2.
    F = g(L) exp(-(E - E_c(L)) / sigma(L)^2) (1 + tanh(L / rotation_scale)), where sigma falls with
    the guiding radius as exp(-s / dispersion_length), by default over two scale lengths. g is
    fitted so that F itself gives that Sigma, and sigma is scaled so that the least Q(R) is
    `toomre_q`. With `rotation_scale` 0, every star is prograde.

    The defaults resemble the Milky Way, in units of 8.2 kpc and 230 km/s.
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
        heaviest = math.hypot(self.scale_length, self.core_radius) / _FREEMAN_PEAK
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
        return self._fitted.terms(energy, np.asarray(angular_momentum, dtype=float))[0]

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        return self._fitted.df_gradient(energy, angular_momentum)

    @cached_property
    def _fitted(self) -> "_Shu":
        """Fit a smooth correction to Shu's g, and the scale of sigma, by least squares."""
        core, length = self.core_radius, self.scale_length
        central = self.total_mass / (2 * np.pi * length * (length + core))
        dispersion_length = self.dispersion_length or 2 * length

        def targets(soft: Array) -> tuple[Array, Array, Array]:
            radius = np.sqrt(soft**2 - core**2)
            kappa = self.potential.epicycle_frequency(radius)
            return radius, central * np.exp((core - soft) / length), kappa

        soft = core + length * np.linspace(0.01, 8, 200)
        _, wanted, kappa = targets(soft)
        falling = np.hypot(np.exp((core - soft) / dispersion_length), DISPERSION_FLOOR)
        start = self.toomre_q * np.max(TOOMRE * wanted / (kappa * falling))
        if not 0.01 < start < 1:
            raise self._unfit(hot=start >= 1)
        # Shu's g leaves a hole as wide as an epicycle at the centre, so knots crowd there.
        finest = min(start**2 * core, length) / 2
        places = np.linspace(0, np.arcsinh(12 * length / finest), 4 * _KNOTS - 3)
        knots = core + finest * np.sinh(places[::4])
        soft = core + finest * np.sinh(np.r_[places[1] / 20, places[1:]])
        radius, wanted, kappa = targets(soft)
        weight = np.exp((core - soft) / (4 * length))

        def trial(x: Array) -> _Shu:
            # Level at the last knot, so that the correction continues smoothly as a constant.
            spline = scipy.interpolate.CubicSpline(knots, x[1:], bc_type=("natural", "clamped"))
            return _Shu(core, length, central, math.exp(x[0]), dispersion_length, spline)

        def least_q(density: Array, dispersion: Array) -> float:
            return _least(soft, dispersion * kappa / (TOOMRE * density))

        def residuals(x: Array) -> Array:
            density, dispersion = trial(x).profiles(radius)
            q_misfit = 10 * math.log(least_q(density, dispersion) / self.toomre_q)
            bends = _STIFFNESS * np.diff(x[1:], 2)
            return np.concatenate([weight * np.log(density / wanted), bends, [q_misfit]])

        first = np.r_[math.log(start), np.zeros(_KNOTS)]
        fit = scipy.optimize.least_squares(residuals, first, bounds=(-9, 9), max_nfev=25)
        fitted = trial(fit.x)
        misfit = fitted.profiles(radius)[0] / wanted - 1
        if fitted.dispersion > 0.9 or np.abs(misfit[soft < core + 5 * length]).max() > _MISFIT:
            raise self._unfit(hot=True)
        return replace(fitted, rotation_scale=self.rotation_scale)

    def _unfit(self, hot: bool) -> InputError:
        problem = "too hot to stay exponential; lower" if hot else "too cold to resolve; raise"
        return InputError(
            f"an exponential disc with toomre_q {self.toomre_q:g} and total_mass "
            f"{shown(self.total_mass, MASS, 6)} is {problem} either"
            + (", or raise dispersion_length" if hot else "")
        )


def _least(position: Array, values: Array) -> float:
    """The minimum of a smooth positive curve, between its samples too."""
    fine = np.linspace(position[:-1], position[1:], 40)
    return float(np.exp(scipy.interpolate.CubicSpline(position, np.log(values))(fine).min()))


@dataclass(frozen=True)
class _Shu:
    """Shu's F with its parameters known. Functions of L are written in s at the guiding radius."""

    core: float
    length: float
    central: float
    dispersion: float
    dispersion_length: float
    correction: "scipy.interpolate.CubicSpline"
    # Sigma and sigma_R do not depend on the sense of rotation, so the fit has all stars prograde.
    rotation_scale: float = 0.0

    def variance(self, s: Array) -> tuple[Array, Array]:
        """sigma^2, and the derivative of its logarithm with respect to s."""
        falling = np.exp(2 * (self.core - s) / self.dispersion_length)
        whole = falling + DISPERSION_FLOOR**2
        return self.dispersion**2 * whole, -2 * falling / (whole * self.dispersion_length)

    def profiles(self, radius: Array) -> tuple[Array, Array]:
        """Sigma and sigma_R of a prograde disc. F is Gaussian in v_R, which leaves one integral."""
        column = radius[:, None]
        soft = np.hypot(column, self.core)
        circular, width = column / soft, np.sqrt(self.variance(soft)[0])
        # Nodes crowd around the circular speed, and still reach the hot stars of low L.
        first, last = np.arcsinh(-circular / width), np.arcsinh(12.0)
        nodes, weights = gauss_legendre(96)
        angle = first + (last - first) * nodes
        speed = circular + width * np.sinh(angle)
        value, s, _ = self.terms(np.log(soft) + speed**2 / 2, column * speed)
        variance = self.variance(s)[0]
        step = width * np.cosh(angle) * (last - first) * weights
        mass = value * np.sqrt(2 * np.pi * variance) * step
        density = mass.sum(axis=1)
        return density, np.sqrt((mass * variance).sum(axis=1) / density)

    def terms(self, energy: ArrayLike, momentum: Array) -> tuple[Array, Array, Array]:
        """F, s, and (E - E_c) / sigma^2. A circular orbit has |L| = s - core^2 / s."""
        size = np.abs(momentum)
        s = (size + np.hypot(size, 2 * self.core)) / 2
        variance = self.variance(s)[0]
        heat = (np.asarray(energy) - np.log(s) - size / (2 * s)) / variance
        correction = self.correction(np.minimum(s, self.correction.x[-1]))
        exponent = correction + (self.core - s) / self.length
        epicycle_ratio = math.sqrt(2) * s / np.hypot(s, self.core)  # 2 Omega / kappa
        width = self.rotation_scale
        sense = scipy.special.expit(2 * momentum / width) if width else momentum > 0
        scale = self.central * epicycle_ratio * sense / (2 * np.pi * variance)
        return scale * np.exp(exponent - np.maximum(heat, -50)), s, heat

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        momentum = np.asarray(angular_momentum, dtype=float)
        value, s, heat = self.terms(energy, momentum)
        variance, cooling = self.variance(s)
        slope = self.correction(np.minimum(s, self.correction.x[-1]), 1) - 1 / self.length
        by_s = slope + self.core**2 / (s * (s**2 + self.core**2)) + (heat - 1) * cooling
        slope = np.sign(momentum) * (by_s * s**2 / (s**2 + self.core**2) + 1 / (s * variance))
        if width := self.rotation_scale:
            slope = slope + 2 * scipy.special.expit(-2 * momentum / width) / width
        return -value / variance, value * slope
