"""What every family of potential-density pairs offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache, partial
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
#: What a component is called in messages, by its number of dimensions.
NOUNS = {2: "disc", 3: "sphere"}


class AutoSize(int):
    """The value of `size: auto`. It is the family's usual size, marked as free to be changed."""

    word = "auto"


class Size(Whole):
    """Declares a number of functions, which may be `auto`."""

    def _parse(self, typed: Any) -> Any:
        return typed if word(typed) == "auto" else super()._parse(typed)

    def _check(self, value: Any) -> Any:
        if isinstance(value, AutoSize):
            return value
        is_auto = isinstance(value, str) and word(value) == "auto"
        return AutoSize(self.default) if is_auto else super()._check(value)


_SIZE_HELP = "The number of functions. With `auto`, a result raises it until `tolerance` is met."
SIZE = Size(REQUIRED, _SIZE_HELP, at_least=1, at_most=MAX_SIZE)


@dataclass(frozen=True)
class Basis(Model, ABC):
    """Pairs U_n(R) exp(il phi) and D_n(R) exp(il phi) that satisfy Poisson's equation.

    The wake's potential and surface density are written as sums over these pairs, with the same
    coefficients (Kalnajs 1977; Binney & Tremaine 2008, section 5.3.2).
    """

    size: int = SIZE

    dimensions: ClassVar[int] = 2
    """The basis of a disc has 2 dimensions, and that of a sphere has 3."""
    orthonormal: ClassVar[bool] = True
    """Whether `overlap` is the identity, and a smaller basis is the start of a larger one."""

    @abstractmethod
    def potential(self, radius: ArrayLike, harmonic: int) -> Array:
        """Return the potentials U_n(R), with n along a new last axis."""

    @abstractmethod
    def density(self, radius: ArrayLike, harmonic: int) -> Array:
        """Return the densities D_n(R), with n along a new last axis."""

    @abstractmethod
    def radii(self) -> Array:
        """Return increasing radii on which a cubic spline reproduces every function."""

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
        if getattr(stars, "dimensions", 2) == self.dimensions:
            return
        if self.dimensions == 3:
            raise InputError("this basis is a sphere's; a disc needs one such as `clutton_brock`")
        raise InputError(
            "this basis is a disc's; a sphere needs `clutton_brock_3d` or `hernquist_3d`"
        )

    def suited_to(self, stars: Any) -> Self:
        """This basis, with any radii that were left out set by the stars that it is used for."""
        self.require_for(stars)
        return stars.yardstick.applied_to(self) if self.usual_values() else self

    def sample_values(self, radius: Array, harmonic: int) -> Array:
        """Return the last potential, whose values tell two bases apart."""
        return self.potential(radius, harmonic)[:, -1]

    @property
    def root(self) -> "Basis":
        """The basis in which kernels are computed: this one, or the parent of a fitted one."""
        return self

    def smaller(self) -> Self:
        """Return a poorer basis of the family, against which this one's error is estimated."""
        return replace(self, size=max(1, 3 * self.size // 4))

    @property
    def coarsening(self) -> float:
        """The least radius that `smaller()` resolves, divided by the least that this basis does."""
        return self.size / self.smaller().size

    def hankel(self, harmonic: int) -> tuple[Array, Array]:
        """Return wavenumbers k, `log_step` apart in ln k, and H_n(k) = int D_n J_l(kR) R dR."""
        densities = partial(self.density, harmonic=harmonic)
        return hankel_transform(densities, harmonic, self.log_step, self.scale_radius)

    def overlap(self, harmonic: int = 2, softening: Softening = UNSOFTENED) -> Array:
        """Return E_pq = -2 pi int U_p D_q R dR, which is minus the mutual energy of two functions.

        With `softening`, it is 4 pi^2 int H_p H_q T(k) dk, where T is the softening's `factor`.
        """
        if self.dimensions == 3 or (self.orthonormal and softening == UNSOFTENED):
            return np.eye(self.size)
        return _hankel_overlap(self, harmonic, softening).copy()

    def fit(self, potentials: RadialFunctions, harmonic: int) -> tuple[Array, Array]:
        """Fit some potentials with the basis, by least squares over the area of the disc.

        Return the coefficients over (function, potential), and each fit's relative rms residual.
        """
        edges = self._fitting_edges()
        radius = (edges[1:] + edges[:-1]) / 2
        weight = np.sqrt(radius * np.diff(edges))[:, None]
        design = weight * self.potential(radius, harmonic)
        target = weight * potentials(radius)
        norms = np.linalg.norm(design, axis=0)
        coefficients = np.linalg.lstsq(design / norms, target, rcond=1e-10)[0] / norms[:, None]
        residual = np.linalg.norm(design @ coefficients - target, axis=0)
        return coefficients, residual / np.maximum(np.linalg.norm(target, axis=0), 1e-300)

    def _fitting_edges(self) -> Array:
        """Return the edges of the rings on which a fit is made.

        They lie eight times closer than `radii`, since a potential may be as sharp as a point's.
        """
        radii = self.radii()
        coarse = np.append(0.0, radii[radii <= self.fitted_radius])
        eighths = np.arange(8 * (coarse.size - 1) + 1) / 8
        return np.interp(eighths, np.arange(coarse.size), coarse)


@lru_cache(maxsize=32)
def _hankel_overlap(basis: Basis, harmonic: int, softening: Softening) -> Array:
    wavenumber, transform = _hankel(basis, harmonic)
    weight = 4 * np.pi**2 * basis.log_step * wavenumber * softening.factor(wavenumber)
    return (transform.T * weight) @ transform


@lru_cache(maxsize=2)
def _hankel(basis: Basis, harmonic: int) -> tuple[Array, Array]:
    """Discs of every thickness share this, but it is large, so few are kept."""
    return basis.hankel(harmonic)
