"""What every family of potential-density pairs offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.arrays import Array
from discwake.bases.poisson import RadialFunctions, hankel_transform
from discwake.errors import require_non_negative, require_whole


@dataclass(frozen=True)
class Basis(ABC):
    """Pairs U_n(R) exp(il phi) and D_n(R) exp(il phi) that satisfy Poisson's equation."""

    size: int

    orthonormal: ClassVar[bool] = True
    """If so, E is the identity, and a smaller basis is the first functions of a larger one."""

    def __post_init__(self) -> None:
        require_whole(1, size=self.size)

    @abstractmethod
    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        """U_n(R), with n along a new last axis."""

    @abstractmethod
    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        """D_n(R), with n along a new last axis."""

    @abstractmethod
    def radii(self) -> Array:
        """Increasing radii on which a cubic spline reproduces every function."""

    @property
    def fitted_radius(self) -> float:
        """The radius inside which least-squares fits are made."""
        return float(self.radii()[-1])

    @property
    def log_step(self) -> float:
        """A step in ln R that resolves every function."""
        return min(0.004, 0.2 / self.size)

    def smaller(self) -> Self:
        """A poorer basis of the family, against which this one's error is estimated."""
        return replace(self, size=max(1, 3 * self.size // 4))

    def hankel(self, harmonic: int) -> tuple[Array, Array]:
        """Wavenumbers k, `log_step` apart in ln k, and H_n(k) = int D_n J_l(kR) R dR."""
        return hankel_transform(lambda r: self.density(r, harmonic), harmonic, self.log_step)

    def overlap(self, harmonic: int, softening: float = 0.0) -> Array:
        """E = -2 pi int U_p D_q R dR, or with softening b, 4 pi^2 int H_p H_q exp(-kb) dk."""
        require_whole(0, harmonic=harmonic)
        require_non_negative(softening=softening)
        if self.orthonormal and softening == 0:
            return np.eye(self.size)
        return _hankel_overlap(self, harmonic, softening).copy()

    def fit(self, potentials: RadialFunctions, harmonic: int) -> tuple[Array, Array]:
        """Least-squares coefficients (function, potential), and each fit's relative rms residual.

        The fit minimises the integral of the squared difference over the area of the disc.
        """
        coarse = np.append(0.0, self.radii()[self.radii() <= self.fitted_radius])
        # Finer than the basis needs, since what is fitted may be as sharp as a point mass.
        edges = np.interp(np.arange(0, coarse.size - 0.99, 0.125), np.arange(coarse.size), coarse)
        radius = (edges[1:] + edges[:-1]) / 2
        weight = np.sqrt(radius * np.diff(edges))[:, None]
        design, target = weight * self.potential(radius, harmonic), weight * potentials(radius)
        scale = np.linalg.norm(design, axis=0)
        coefficients = np.linalg.lstsq(design / scale, target, rcond=1e-10)[0] / scale[:, None]
        residual = np.linalg.norm(design @ coefficients - target, axis=0)
        return coefficients, residual / np.maximum(np.linalg.norm(target, axis=0), 1e-300)


@lru_cache(maxsize=32)
def _hankel_overlap(basis: Basis, harmonic: int, softening: float) -> Array:
    wavenumber, transform = basis.hankel(harmonic)
    weight = 4 * np.pi**2 * basis.log_step * wavenumber * np.exp(-softening * wavenumber)
    return (transform.T * weight) @ transform
