"""Gaussian rings, evenly spaced in ln R, as potentials or as densities."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.models.bases.base import SIZE, Basis
from discwake.models.bases.poisson import (
    RadialFunctions,
    density_of,
    hankel_transform,
    potential_of,
)
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.kinds import Number, Usual


@dataclass(frozen=True)
class _Rings(Basis):
    """The rings w_n^2 exp(-(R - R_n)^2 / 2 w_n^2), where w_n is the gap to the next centre."""

    size: int = SIZE.but(default=49, at_least=2)
    inner: float = Number(Usual(0.15), "The radius of the first ring.", LENGTH, above=0)
    outer: float = Number(Usual(15.0), "The radius of the last ring.", LENGTH, above=0)

    orthonormal: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.outer <= self.inner:
            raise InputError(f"outer ({self.outer:g}) must be above inner ({self.inner:g})")

    @property
    def centres(self) -> Array:
        """The radii R_n of the rings."""
        return np.geomspace(self.inner, self.outer, self.size)

    @property
    def _spacing(self) -> float:
        """The step in ln R from one ring to the next."""
        return float(np.log(self.outer / self.inner) / (self.size - 1))

    @property
    def log_step(self) -> float:
        return min(0.02, self._spacing / 16)

    def rings(self, radius: ArrayLike) -> Array:
        """Return the Gaussians themselves, along a new last axis."""
        widths = self.centres * np.expm1(self._spacing)
        offsets = (np.asarray(radius, dtype=float)[..., None] - self.centres) / widths
        return widths**2 * np.exp(-0.5 * offsets**2)

    def radii(self) -> Array:
        margin = 1 + 6 * self._spacing
        low = self.inner / margin**2
        high = self.outer * margin
        middle = np.exp(np.arange(np.log(low), np.log(high), min(0.05, self._spacing / 6)))
        beyond = 1.1 ** np.arange(1, 32)
        return np.concatenate([middle[0] / beyond[::-1], middle, middle[-1] * beyond])

    @property
    def fitted_radius(self) -> float:
        return self.outer * (1 + 4 * self._spacing)

    def smaller(self) -> Self:
        # The range shrinks too, so that the estimate notices a response beyond the last ring.
        trim = (self.outer / self.inner) ** 0.04
        size = max(2, 3 * self.size // 4)
        return replace(self, size=size, inner=self.inner * trim, outer=self.outer / trim)

    @property
    def coarsening(self) -> float:
        return self.smaller().inner / self.inner


@dataclass(frozen=True)
class GaussianBasis(_Rings):
    """Gaussian potentials (De Rijcke, Fouvry & Pichon 2019), with the densities that make them.

    The potentials are U_n = w_n^2 exp(-(R - R_n)^2 / 2 w_n^2). The centres R_n are evenly spaced
    in ln R from `inner` to `outer`, and each width w_n is the gap to the next centre. The densities
    come from solving Poisson's equation numerically. The functions are not orthogonal.

    Examples
    --------
    >>> import discwake as dw
    >>> dw.GaussianBasis(size=4, inner=1, outer=8).centres.round(6).tolist()
    [1.0, 2.0, 4.0, 8.0]
    """

    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        return self.rings(radius)

    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        return _partners(self, harmonic, density_of)(np.asarray(radius, dtype=float))

    def hankel(self, harmonic: int) -> tuple[Array, Array]:
        wavenumber, transform = hankel_transform(
            self.rings, harmonic, self.log_step, self.scale_radius
        )
        # By Poisson's equation, a density's transform is -k / (2 pi G) times its potential's.
        return wavenumber, -wavenumber[:, None] * transform / (2 * np.pi)


@dataclass(frozen=True)
class GaussianDensityBasis(_Rings):
    """Gaussian densities, with their potentials.

    The surface densities are D_n = w_n^2 exp(-(R - R_n)^2 / 2 w_n^2), with the centres and widths
    of a `GaussianBasis`. The potentials come from solving Poisson's equation numerically. The
    functions are not orthogonal.
    """

    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        return _partners(self, harmonic, potential_of)(np.asarray(radius, dtype=float))

    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        return self.rings(radius)


@lru_cache(maxsize=8)
def _partners(
    basis: _Rings, harmonic: int, solve: Callable[[RadialFunctions, int, float], RadialFunctions]
) -> RadialFunctions:
    """Solve Poisson's equation for the other member of each pair."""
    return solve(basis.rings, harmonic, basis.log_step)
