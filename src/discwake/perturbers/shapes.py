"""The built-in bars and spirals."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import exp1, gammainc

from discwake.arrays import Array
from discwake.bases.kalnajs import KalnajsBasis
from discwake.bases.poisson import RadialFunctions, potential_of
from discwake.errors import InputError, require_finite, require_positive, require_whole
from discwake.perturbers.pattern import Pattern


@dataclass(frozen=True, kw_only=True)
class KalnajsBar(Pattern):
    """The potential amplitude U_0(R) exp(il (phi - Omega_p t)) + c.c. of Kalnajs's first pair."""

    radius: float = 20.0
    order: int = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(radius=self.radius)
        require_whole(1, order=self.order)

    def shape(self, radius: Array, harmonic: int) -> Array:
        return KalnajsBasis(1, self.radius, self.order).potential(radius, harmonic)[..., 0]


@dataclass(frozen=True, kw_only=True)
class Dumbbell(Pattern):
    """The density amplitude exp(-(R - radius)^2 / 2 width^2) cos 2 phi / (2 pi width^2)."""

    radius: float = 2.0
    width: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(radius=self.radius, width=self.width)
        if self.width < 0.005 * self.radius:
            raise InputError("a dumbbell's width must be at least 0.005 of its radius")

    def has_harmonic(self, harmonic: int) -> bool:
        return harmonic == 2

    def shape(self, radius: Array, harmonic: int) -> Array:
        return _ring_potential(self.radius, self.width)(radius)[..., 0] / 2


@lru_cache(maxsize=8)
def _ring_potential(centre: float, width: float) -> RadialFunctions:
    def density(radius: Array) -> Array:
        return np.exp(-0.5 * ((radius[:, None] - centre) / width) ** 2) / (2 * np.pi * width**2)

    return potential_of(density, 2, min(0.01, width / centre / 16))


@dataclass(frozen=True, kw_only=True)
class SormaniBar(Pattern):
    """The potential amplitude Phi_2(R) cos 2 phi of the bar of Sormani et al. (2015).

    Phi_2 ~ -[gamma(5, x) / x^3 + x^2 E_1(x)], with x = 2R / radius, and has a minimum of -1.
    """

    radius: float = 1.5

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(radius=self.radius)

    def has_harmonic(self, harmonic: int) -> bool:
        return harmonic == 2

    def shape(self, radius: Array, harmonic: int) -> Array:
        return _quadrupole(np.maximum(2 * radius / self.radius, 1e-30)) / (2 * _quadrupole_depth())


def _quadrupole(x: Array) -> Array:
    return -(24 * gammainc(5, x) / x**3 + x**2 * exp1(x))


@cache
def _quadrupole_depth() -> float:
    return -float(minimize_scalar(lambda x: float(_quadrupole(np.asarray(x))), (1, 2, 4)).fun)


@dataclass(frozen=True, kw_only=True)
class Spiral(Pattern):
    """The potential -amplitude exp(-u^2 / 2 width^2) cos l(phi + u / tan(pitch_angle)).

    u = ln(R / radius). The pitch angle is in degrees, and positive for trailing arms.
    """

    pitch_angle: float = 15.0
    radius: float = 5.0
    width: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(radius=self.radius, width=self.width)
        require_finite(pitch_angle=self.pitch_angle)
        if not 1 <= abs(self.pitch_angle) <= 90:
            raise InputError(
                f"pitch_angle must be 1 to 90 degrees in size, not {self.pitch_angle!r}"
            )

    def has_harmonic(self, harmonic: int) -> bool:
        return harmonic > 0

    def shape(self, radius: Array, harmonic: int) -> Array:
        u = np.log(np.maximum(radius, 1e-300) / self.radius)
        phase = harmonic * u / np.tan(np.radians(self.pitch_angle))
        return -0.5 * np.exp(1j * phase - 0.5 * (u / self.width) ** 2)
