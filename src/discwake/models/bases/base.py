"""What every family of potential-density pairs offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.models.bases.poisson import RadialFunctions, hankel_transform
from discwake.models.softening import UNSOFTENED, Softening
from discwake.numerics.arrays import Array
from discwake.parameters.kinds import REQUIRED, Whole
from discwake.parameters.model import Model
from discwake.parameters.text import word

MAX_SIZE = 500
#: What stars are called, by their dimensions.
NOUNS = {2: "disc", 3: "sphere"}


class AutoSize(int):
    """What `size: auto` reads as: the family's usual size, marked as one that may be changed."""

    word = "auto"


class Size(Whole):
    """A number of functions. The config may leave it to be found, by `grow_basis`."""

    def _parse(self, typed: Any) -> Any:
        return AutoSize(self.default) if word(typed) == "auto" else super()._parse(typed)

    def _check(self, value: Any) -> Any:
        return value if isinstance(value, AutoSize) else super()._check(value)


_SIZE_HELP = "The number of functions. In the config, `auto` raises it until `tolerance` is met."
SIZE = Size(REQUIRED, _SIZE_HELP, at_least=1, at_most=MAX_SIZE)


@dataclass(frozen=True)
class Basis(Model, ABC):
    """Pairs U_n(R) exp(il phi) and D_n(R) exp(il phi) that satisfy Poisson's equation."""

    size: int = SIZE

    dimensions: ClassVar[int] = 2
    """Those of the stars that it serves: 2 for a disc, and 3 for a sphere."""
    orthonormal: ClassVar[bool] = True
    """If so, E is the identity, and a smaller basis is the first functions of a larger one."""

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
    def scale_radius(self) -> float:
        """A radius in the midst of the functions."""
        return float(np.median(self.radii()))

    @property
    def fitted_radius(self) -> float:
        """The radius inside which least-squares fits are made."""
        return float(self.radii()[-1])

    @property
    def log_step(self) -> float:
        """A step in ln R that resolves every function."""
        return min(0.004, 0.2 / self.size)

    def require_for(self, stars: Any) -> None:
        """Refuse a disc if this is a sphere's basis, and the other way round."""
        if getattr(stars, "dimensions", 2) != self.dimensions:
            raise InputError(
                "this basis is a sphere's; a disc needs one such as `clutton_brock`"
                if self.dimensions == 3
                else "this basis is a disc's; a sphere needs `clutton_brock_3d` or `hernquist_3d`"
            )

    def sample_values(self, radius: Array, harmonic: int) -> Array:
        """The last potential, which tells two bases apart."""
        return self.potential(radius, harmonic)[:, -1]

    @property
    def root(self) -> "Basis":
        """The basis whose kernel and rows are computed for it: itself, or a fitted one's parent."""
        return self

    def smaller(self) -> Self:
        """A poorer basis of the family, against which this one's error is estimated."""
        return replace(self, size=max(1, 3 * self.size // 4))

    @property
    def coarsening(self) -> float:
        """The least radius that `smaller()` resolves, over that which this basis does."""
        return self.size / self.smaller().size

    def hankel(self, harmonic: int) -> tuple[Array, Array]:
        """Wavenumbers k, `log_step` apart in ln k, and H_n(k) = int D_n J_l(kR) R dR."""
        return hankel_transform(
            lambda r: self.density(r, harmonic), harmonic, self.log_step, self.scale_radius
        )

    def overlap(self, harmonic: int = 2, softening: Softening = UNSOFTENED) -> Array:
        """E_pq = -2 pi int U_p D_q R dR, which is minus the mutual energy of two functions.

        With `softening`, it is 4 pi^2 int H_p H_q T(k) dk, where T is the softening's `factor`.
        """
        if self.dimensions == 3 or (self.orthonormal and softening == UNSOFTENED):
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
def _hankel_overlap(basis: Basis, harmonic: int, softening: Softening) -> Array:
    wavenumber, transform = basis.hankel(harmonic)
    weight = 4 * np.pi**2 * basis.log_step * wavenumber * softening.factor(wavenumber)
    return (transform.T * weight) @ transform
