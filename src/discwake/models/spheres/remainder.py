"""Spheres that are fitted to a part of a rotation curve, such as all the rest of a disc's."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.component import Component
from discwake.models.discs.base import Disc
from discwake.models.discs.own_gravity import own_gravity
from discwake.models.discs.several import SeveralDiscs
from discwake.models.draws import Draw
from discwake.models.potentials.base import Potential
from discwake.models.spheres.base import LIVE_FRACTION, SPIN, Sphere
from discwake.models.spheres.eddington import EnergyTable
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.parameters.dimensions import LENGTH, SPEED
from discwake.parameters.model import Inner
from discwake.parameters.quantities import in_force, shown

# These four are values of ln(r / the disc's scale). Each term of F bends at one of these knees.
_KNEES = np.arange(-4.0, 3.6, 0.25)
# F is tabulated at the energies of rest at these radii.
_TABLE = np.arange(-7.0, 12.0, 0.025)
# The density is tabulated at these.
_SHELLS = np.arange(-7.0, 10.0, 0.05)
# The rotation curve is fitted at these.
_FITTED = np.arange(-2.2975, 3.0, 0.05)
# Beyond its knee, a term falls as this power of the radius that its energy reaches.
_FALL = 5
# The fit may miss by this share of v_c^2 among the disc's stars.
_MISFIT = 0.2
# A sphere that gives less than this share of v_c^2 everywhere counts as empty.
_LEAST_SHARE = 0.03
_NODES = 96


class _Fit(NamedTuple):
    """The weights of the terms of F, and the shares of v_c^2 that are wanted and given."""

    weights: Array
    wanted: Array
    share: Array


@dataclass(frozen=True)
class _FittedSphere(Sphere):
    """An isotropic sphere in the potential of a disc, whose own gravity gives a wanted v_c^2.

    A measured rotation curve is too rough to invert. So F is a sum of terms
    (1 + r_E^2 / r_k^2)^(-5/2), where Phi(r_E) = E, whose weights are fitted. None is negative, so
    that F is positive and falls with E, and the sphere is stable (Binney & Tremaine 2008, section
    5.5).
    """

    disc: Any = Inner(None, "The disc. Left out, its galaxy gives it one.", of=Component)
    active_fraction: float = LIVE_FRACTION
    spin: float | None = SPIN

    def __post_init__(self) -> None:
        if isinstance(self.disc, list | tuple | dict):
            vars(self)["disc"] = SeveralDiscs(self.disc)
        super().__post_init__()

    @abstractmethod
    def _wanted_speed_squared(self, radius: Array) -> Array:
        """The v_c^2 that it should give."""

    @property
    def host(self) -> Any:
        return self.disc

    @cached_property
    def potential(self) -> Potential:
        return self.disc.midplane_potential

    @property
    def scale_radius(self) -> float:
        return self.disc.scale_radius

    @property
    def is_whole(self) -> bool:
        return False

    def whole_density(self, radius: Array) -> Array:
        log_radius = np.log(np.maximum(radius, 1e-300) / self.scale_radius)
        log_density = np.log(self._term_densities @ self._fit.weights)
        return np.exp(np.interp(log_radius, _SHELLS, log_density, right=-np.inf))

    @cached_property
    def distribution(self) -> EnergyTable:
        radius = self.scale_radius * np.exp(_TABLE)
        energy_slope = radius * self.potential.derivative(radius)
        df = _terms(_TABLE) @ self._fit.weights
        return EnergyTable(_TABLE, self.potential.value(radius), energy_slope, df)

    @property
    def is_empty(self) -> bool:
        """Whether next to nothing of the rotation curve is left to it."""
        return bool(self._fit.share.max() < _LEAST_SHARE)

    def own_speed_squared(self, radius: Array) -> Array:
        """The v_c^2 of its own gravity."""
        inside = np.clip(radius, *(self.scale_radius * np.exp(_SHELLS[[0, -1]])))
        return self._term_masses(inside) @ self._fit.weights / radius

    @cached_property
    def caveats(self) -> list[Caveat]:
        """A warning if it misses its part of the rotation curve among the stars."""
        _, wanted, share = self._fit
        radius = self.scale_radius * np.exp(_FITTED)
        inner, outer = self.disc.radii_holding(0.05, 0.01)
        misfit = np.where((radius > inner) & (radius < outer), share - wanted, 0)
        at = np.abs(misfit).argmax()
        if abs(misfit[at]) <= _MISFIT:
            return []
        speed = float(self.potential.circular_speed(radius[at]))
        fitted = speed * np.sqrt(max(1 + misfit[at], 0))
        with in_force(self.disc.model_units):
            text = (
                "No smooth and stable sphere makes up its part of this rotation curve. With the "
                f"nearest one, the galaxy gives {shown(fitted, SPEED)} at R = "
                f"{shown(radius[at], LENGTH)}, where the curve has {shown(speed, SPEED)}. The "
                "rest of the mass is treated as rigid."
            )
        return [Caveat("adjusted", text)]

    @cached_property
    def _term_densities(self) -> Array:
        """rho = 4 pi int F sqrt(2 (E - Phi)) dE of each term, over (shell, term)."""
        # The substitution ln r_E = ln r + span t^2 removes the square root's singularity.
        t, weights = gauss_legendre(_NODES)
        span = (_TABLE[-1] - _SHELLS)[:, None]
        log_reach = _SHELLS[:, None] + span * t**2
        reach = self.scale_radius * np.exp(log_reach)
        phi = self.potential.value(self.scale_radius * np.exp(_SHELLS))[:, None]
        speed = np.sqrt(2 * np.maximum(self.potential.value(reach) - phi, 0))
        energy_step = reach * self.potential.derivative(reach) * 2 * span * t * weights
        return np.einsum("sn,snk->sk", 4 * np.pi * speed * energy_step, _terms(log_reach))

    def _term_masses(self, radius: Array) -> Array:
        """The mass of each term inside each radius, over (radius, term)."""
        shells = self.scale_radius * np.exp(_SHELLS)
        per_log_radius = 4 * np.pi * shells[:, None] ** 3 * self._term_densities
        spline = scipy.interpolate.CubicSpline(np.log(shells), per_log_radius)
        return spline.antiderivative()(np.log(radius))

    @cached_property
    def _fit(self) -> _Fit:
        radius = self.scale_radius * np.exp(_FITTED)
        whole = self.potential.circular_speed(radius) ** 2
        # A disc that is too heavy has its own warning.
        wanted = np.maximum(self._wanted_speed_squared(radius), 0) / whole
        term_shares = self._term_masses(radius) / (radius * whole)[:, None]
        # The fit is closest where the stars are.
        weights = _non_negative_fit(term_shares, wanted, importance=1 / np.cosh(_FITTED))
        return _Fit(weights, wanted, term_shares @ weights)


@dataclass(frozen=True)
class RemainderHalo(_FittedSphere):
    """All the rest of the mass in a disc's potential, as one isotropic and stable sphere.

    With a `disc`, it is all but that disc's live stars. With none, it stands in a `Galaxy` for all
    that the other components leave of the rotation curve.

    Examples
    --------
    >>> import discwake as dw
    >>> halo = RemainderHalo(dw.MestelDisc())
    >>> bool(halo.density(1.0) > halo.density(3.0) > 0)
    True
    """

    def load(self) -> "RemainderHalo":
        """The same halo, with the user's files loaded."""
        return replace(self, disc=self.disc.load()) if hasattr(self.disc, "load") else self

    def drawn(self, draw: Draw, name: str) -> "RemainderHalo":
        """The rest of a draw of its disc."""
        disc = draw.of(self.disc, "disc")
        return self if disc is self.disc else replace(self, disc=disc)

    def _wanted_speed_squared(self, radius: Array) -> Array:
        return self.potential.circular_speed(radius) ** 2 - thin_speed_squared(self.disc, radius)

    @cached_property
    def _fit(self) -> _Fit:
        fit = super()._fit
        if fit.share.max() < _LEAST_SHARE:
            raise InputError(
                "the disc's own gravity leaves nothing of its rotation curve to a halo"
            )
        return fit


@dataclass(frozen=True, kw_only=True)
class SphereOfSpeeds(_FittedSphere):
    """The sphere whose own gravity is nearest to giving this `speed_squared`, a function of r."""

    speed_squared: Callable[[Array], Array] = field(repr=False)

    def _wanted_speed_squared(self, radius: Array) -> Array:
        return self.speed_squared(radius)


def thin_speed_squared(disc: Disc, radius: Array) -> Array:
    """The v_c^2 of the live stars of a disc, if they are razor-thin."""
    gravity = own_gravity(disc.surface_density, disc.scale_radius)
    return np.interp(np.log(radius), np.log(gravity.radius), gravity.speed_squared)


def _terms(log_radius: Array) -> Array:
    """Each term of F, along a new last axis, at the energy of rest at these ln(r / scale)."""
    return np.hypot(1, np.exp(log_radius[..., None] - _KNEES)) ** -_FALL


def _non_negative_fit(columns: Array, target: Array, importance: Array) -> Array:
    """The weights of the columns, none negative, whose sum is nearest to the target."""
    norms = np.linalg.norm(columns, axis=0)
    matrix = importance[:, None] * columns / norms
    weights, _ = scipy.optimize.nnls(matrix, importance * target, maxiter=10_000)
    return weights / norms
