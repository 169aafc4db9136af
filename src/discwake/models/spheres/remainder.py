"""The halo that makes up the rest of a disc's rotation curve."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.discs.own_gravity import own_gravity
from discwake.models.potentials.base import Potential
from discwake.models.spheres.base import LIVE_FRACTION, Sphere
from discwake.models.spheres.eddington import EnergyTable
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.parameters.dimensions import LENGTH, SPEED
from discwake.parameters.kinds import REQUIRED
from discwake.parameters.model import Inner
from discwake.parameters.quantities import shown

# These four are values of ln(r / the disc's scale). Each term of F bends at one of these knees.
_KNEES = np.arange(-4.0, 3.6, 0.25)
# F is tabulated at the energies of rest at these radii.
_TABLE = np.arange(-7.0, 12.0, 0.025)
# The density is tabulated at these.
_SHELLS = np.arange(-7.0, 10.0, 0.05)
# The rotation curve is fitted between these.
_INNERMOST, _OUTERMOST = -2.3, 3.0
# Beyond its knee, a term falls as this power of the radius that its energy reaches.
_FALL = 5
# The fit may miss by this share of v_c^2 among the disc's stars.
_MISFIT = 0.2
# The halo must give at least this share of v_c^2 somewhere.
_LEAST_SHARE = 0.03
_NODES = 96


class _Fit(NamedTuple):
    """The weights of the terms of F, and the v_c^2 that the halo and the disc then give."""

    weights: Array
    radius: Array
    speed_squared: Array


@dataclass(frozen=True)
class RemainderHalo(Sphere):
    """All the mass in a disc's potential but its own live stars, as one isotropic sphere.

    A difference of two rotation curves is too rough to invert. So F is a sum of terms
    (1 + r_E^2 / r_k^2)^(-5/2), where Phi(r_E) = E, whose weights are fitted to that difference.
    None is negative, so that F is positive and falls with E, and the halo is stable (Binney &
    Tremaine 2008, section 5.5).

    Examples
    --------
    >>> import discwake as dw
    >>> halo = RemainderHalo(dw.MestelDisc())
    >>> bool(halo.density(1.0) > halo.density(3.0) > 0)
    True
    """

    disc: Any = Inner(REQUIRED, "The disc.", of=Disc)
    active_fraction: float = LIVE_FRACTION

    def load(self) -> "RemainderHalo":
        """The same halo, with the user's files loaded."""
        return replace(self, disc=self.disc.load()) if hasattr(self.disc, "load") else self

    @property
    def host(self) -> Disc:
        return self.disc

    @cached_property
    def potential(self) -> Potential:
        return self.disc.potential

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

    @cached_property
    def caveats(self) -> list[Caveat]:
        """A warning if the halo and the disc together miss the rotation curve among the stars."""
        _, radius, fitted = self._fit
        speed = self.potential.circular_speed(radius)
        inner, outer = self.disc.radii_holding(0.05, 0.01)
        misfit = np.where((radius > inner) & (radius < outer), np.abs(fitted / speed**2 - 1), 0)
        at = misfit.argmax()
        if misfit[at] <= _MISFIT:
            return []
        text = (
            "No smooth and stable halo makes up the rest of this rotation curve. The nearest one "
            f"and the disc give {shown(np.sqrt(max(fitted[at], 0)), SPEED)} at R = "
            f"{shown(radius[at], LENGTH)}, where the curve has {shown(speed[at], SPEED)}. The "
            "difference stays rigid."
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
        """Fit the halo's share of v_c^2 to the share that the disc leaves."""
        gravity = own_gravity(self.disc.surface_density, self.scale_radius)
        log_radius = np.log(gravity.radius / self.scale_radius)
        kept = np.flatnonzero((log_radius > _INNERMOST) & (log_radius < _OUTERMOST))[::10]
        radius = gravity.radius[kept]
        whole = self.potential.circular_speed(radius) ** 2
        # A disc that is too heavy has its own warning.
        of_disc = np.minimum(gravity.speed_squared[kept], whole)
        term_shares = self._term_masses(radius) / (radius * whole)[:, None]
        # The fit is closest where the stars are.
        importance = 1 / np.cosh(log_radius[kept])
        weights = _non_negative_fit(term_shares, 1 - of_disc / whole, importance)
        share = term_shares @ weights
        if share.max() < _LEAST_SHARE:
            raise InputError(
                "the disc's own gravity leaves nothing of its rotation curve to a halo"
            )
        return _Fit(weights, radius, of_disc + whole * share)


def _terms(log_radius: Array) -> Array:
    """Each term of F, along a new last axis, at the energy of rest at these ln(r / scale)."""
    return np.hypot(1, np.exp(log_radius[..., None] - _KNEES)) ** -_FALL


def _non_negative_fit(columns: Array, target: Array, importance: Array) -> Array:
    """The weights of the columns, none negative, whose sum is nearest to the target."""
    norms = np.linalg.norm(columns, axis=0)
    matrix = importance[:, None] * columns / norms
    weights, _ = scipy.optimize.nnls(matrix, importance * target, maxiter=10_000)
    return weights / norms
