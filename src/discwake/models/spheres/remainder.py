"""The halo that makes up the rest of a disc's rotation curve."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.discs.own_gravity import own_speeds
from discwake.models.potentials.base import Potential
from discwake.models.spheres.base import LIVE_FRACTION, Sphere
from discwake.models.spheres.eddington import EnergyTable
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.parameters.dimensions import LENGTH, SPEED
from discwake.parameters.kinds import REQUIRED
from discwake.parameters.model import Inner
from discwake.parameters.quantities import shown

# All radii are ln(r / the disc's scale): the knees of the terms of F, those of the table of F,
# those of the density, and the range of the fit.
_KNEES, _TABLE = np.arange(-4.0, 3.6, 0.25), np.arange(-7.0, 12.0, 0.025)
_SHELLS, _FITTED = np.arange(-7.0, 10.0, 0.05), (-2.3, 3.0)
# Beyond its knee, a term falls as this power of the radius that its energy reaches.
_FALL = 5
# The fit may miss by this share of v_c^2 among the disc's stars. The halo must give at least the
# second share somewhere.
_MISFIT, _LEAST_SHARE = 0.2, 0.03
_NODES = 96


@dataclass(frozen=True)
class RemainderHalo(Sphere):
    """All the mass in a disc's potential but its own live stars, as one isotropic sphere.

    A difference of two rotation curves is too rough to invert. So F is a sum of terms
    (1 + r_E^2 / r_k^2)^(-5/2), where Phi(r_E) = E, whose weights are fitted to that difference.
    None is negative, so that F is positive and falls with E, and the halo is stable.
    """

    disc: Any = Inner(REQUIRED, "The disc.", of=Disc)
    active_fraction: float = LIVE_FRACTION

    def load(self) -> "RemainderHalo":
        """The same, with the user's files loaded."""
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

    @staticmethod
    def _terms(log_radius: Array) -> Array:
        return np.hypot(1, np.exp(log_radius[..., None] - _KNEES)) ** -_FALL

    @cached_property
    def _densities(self) -> Array:
        """4 pi int F sqrt(2 (E - Phi)) dE of each term, over (shell, term)."""
        (root, weights), scale = gauss_legendre(_NODES), self.scale_radius
        span = (_TABLE[-1] - _SHELLS)[:, None]
        outer = scale * np.exp(log_radius := _SHELLS[:, None] + span * root**2)
        rise = self.potential.value(outer) - self.potential.value(scale * np.exp(_SHELLS))[:, None]
        step = outer * self.potential.derivative(outer) * 2 * span * root * weights
        volume = 4 * np.pi * np.sqrt(2 * np.maximum(rise, 0)) * step
        return np.einsum("sn,snk->sk", volume, self._terms(log_radius))

    @cached_property
    def _fit(self) -> tuple[Array, Array, Array]:
        """The weights of the terms; and radii, with the v_c^2 of the halo and the disc together."""
        scale = self.scale_radius
        radius, own = own_speeds(self.disc.surface_density, scale)
        place = np.log(radius / scale)
        kept = np.flatnonzero((place > _FITTED[0]) & (place < _FITTED[1]))[::10]
        radius, own, shells = radius[kept], own[kept], scale * np.exp(_SHELLS)
        masses = 4 * np.pi * shells[:, None] ** 3 * self._densities
        enclosed = scipy.interpolate.CubicSpline(np.log(shells), masses).antiderivative()
        whole = self.potential.circular_speed(radius) ** 2
        design = enclosed(np.log(radius)) / (radius * whole)[:, None]
        # A disc that is too heavy has its own warning. The fit is closest where the stars are.
        own, weight = np.minimum(own, whole), 1 / np.cosh(place[kept])
        norms, wanted = np.linalg.norm(design, axis=0), weight * (1 - own / whole)
        weights = scipy.optimize.nnls(weight[:, None] * design / norms, wanted, maxiter=10_000)[0]
        weights /= norms
        if (design @ weights).max() < _LEAST_SHARE:
            raise InputError(
                "the disc's own gravity leaves nothing of its rotation curve to a halo"
            )
        return weights, radius, own + whole * (design @ weights)

    def whole_density(self, radius: Array) -> Array:
        place = np.log(np.maximum(radius, 1e-300) / self.scale_radius)
        return np.exp(
            np.interp(place, _SHELLS, np.log(self._densities @ self._fit[0]), right=-np.inf)
        )

    @cached_property
    def distribution(self) -> EnergyTable:
        radius = self.scale_radius * np.exp(_TABLE)
        rate, df = radius * self.potential.derivative(radius), self._terms(_TABLE) @ self._fit[0]
        return EnergyTable(_TABLE, self.potential.value(radius), rate, df)

    @cached_property
    def caveats(self) -> list[Caveat]:
        _, radius, together = self._fit
        whole, (low, high) = (
            self.potential.circular_speed(radius),
            self.disc.radii_holding(0.05, 0.01),
        )
        misfit = np.abs(together / whole**2 - 1) * ((radius > low) & (radius < high))
        at = misfit.argmax()
        text = (
            "No smooth and stable halo makes up the rest of this rotation curve. The nearest one "
            f"and the disc give {shown(np.sqrt(max(together[at], 0)), SPEED)} at R = "
            f"{shown(radius[at], LENGTH)}, where the curve has {shown(whole[at], SPEED)}. The "
            "difference stays rigid."
        )
        return [Caveat("adjusted", text)] * bool(misfit[at] > _MISFIT)
