"""The built-in bars and spirals."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import scipy

from discwake.errors import InputError
from discwake.models.bases.kalnajs import ORDER, KalnajsBasis
from discwake.models.bases.poisson import RadialFunctions, potential_of
from discwake.models.bases.shells import in_plane
from discwake.models.perturbers.base import Profiles
from discwake.models.perturbers.history import History
from discwake.models.perturbers.pattern import AMPLITUDE, Pattern
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS, POTENTIAL, TIME, Dimension
from discwake.parameters.kinds import Number

_STEPS_IN_A_PULSE = 5


@dataclass(frozen=True, kw_only=True)
class KalnajsBar(Pattern):
    """The potential ε U₀(R) exp(iℓ(φ − Ω_p t)) + c.c. of the first Kalnajs function."""

    amplitude: History = AMPLITUDE.but(dimension=Dimension(0.5, 2, -0.5))
    radius: float = Number(20.0, "The edge of its density.", LENGTH, above=0)
    order: int = ORDER

    def shape(self, radius: Array, harmonic: int) -> Array:
        return KalnajsBasis(1, self.radius, self.order).potential(radius, harmonic)[..., 0]


@dataclass(frozen=True, kw_only=True)
class Dumbbell(Pattern):
    """A Gaussian ring, of density ε exp(−(R − radius)² / 2 width²) cos 2φ / (2π width²)."""

    amplitude: History = AMPLITUDE.but(dimension=MASS)
    radius: float = Number(2.0, "The radius of the ring.", LENGTH, above=0)
    width: float = Number(0.1, "Its Gaussian width.", LENGTH, above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.width < 0.005 * self.radius:
            raise InputError("a dumbbell's width must be at least 0.005 of its radius")

    def has_harmonic(self, harmonic: int) -> bool:
        return harmonic == 2

    @property
    def finest_detail(self) -> float:
        return min(super().finest_detail, 0.7 * self.width / self.radius)

    def shape(self, radius: Array, harmonic: int) -> Array:
        return _ring_potential(self.radius, self.width)(radius)[..., 0] / 2


@lru_cache(maxsize=8)
def _ring_potential(centre: float, width: float) -> RadialFunctions:
    def density(radius: Array) -> Array:
        return np.exp(-0.5 * ((radius[:, None] - centre) / width) ** 2) / (2 * np.pi * width**2)

    return potential_of(density, 2, min(0.01, width / centre / 16))


@dataclass(frozen=True, kw_only=True)
class SormaniBar(Pattern):
    """The quadrupole ε Φ₂(R) cos 2φ of the exponential bar of Sormani et al. (2015).

    Phi_2 ~ -[gamma(5, x) / x^3 + x^2 E_1(x)], with x = 2R / radius, and has a minimum of -1.
    Off the plane it goes as Phi_2(r) sin^2(theta).
    """

    amplitude: History = AMPLITUDE.but(dimension=POTENTIAL)
    radius: float = Number(1.5, "The scale length r_q.", LENGTH, above=0)

    last_degree = 2

    def multipoles(self, harmonic: int, degree: int, potential: Potential) -> Profiles:
        flat, factor = self.profiles(harmonic, potential), (degree == 2) / in_plane(2, 2)
        return Profiles(flat.size, lambda radius: factor * flat(radius))

    def has_harmonic(self, harmonic: int) -> bool:
        return harmonic == 2

    def shape(self, radius: Array, harmonic: int) -> Array:
        return _quadrupole(np.maximum(2 * radius / self.radius, 1e-30)) / (2 * _quadrupole_depth())


def _quadrupole(x: Array) -> Array:
    return -(24 * scipy.special.gammainc(5, x) / x**3 + x**2 * scipy.special.exp1(x))


@cache
def _quadrupole_depth() -> float:
    deepest = scipy.optimize.minimize_scalar(lambda x: float(_quadrupole(np.asarray(x))), (1, 2, 4))
    return -float(deepest.fun)


@dataclass(frozen=True, kw_only=True)
class Spiral(Pattern):
    """A logarithmic spiral under a Gaussian envelope in u = ln(R / radius).

    Its potential is -amplitude exp(-u^2 / 2 width^2) cos l(phi + u / tan(pitch_angle)).
    """

    amplitude: History = AMPLITUDE.but(dimension=POTENTIAL)
    pitch_angle: float = Number(
        15.0, "It is positive for trailing arms.", Dimension(unit="deg"), at_least=-90, at_most=90
    )
    radius: float = Number(5.0, "The peak of the envelope.", LENGTH, above=0)
    width: float = Number(0.5, "The width of the envelope, in ln R.", above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.pitch_angle) < 1:
            raise InputError("`pitch_angle` is in degrees, and must be at least 1 in size")

    def has_harmonic(self, harmonic: int) -> bool:
        return harmonic > 0

    def shape(self, radius: Array, harmonic: int) -> Array:
        u = np.log(np.maximum(radius, 1e-300) / self.radius)
        phase = harmonic * u / np.tan(np.radians(self.pitch_angle))
        return -0.5 * np.exp(1j * phase - 0.5 * (u / self.width) ** 2)


@dataclass(frozen=True, kw_only=True)
class WavePacket(Spiral):
    """A leading spiral that acts for a while, and leaves a wave packet to be swing-amplified.

    Its amplitude rises and falls as sin^2(pi t / duration), and is zero from then on.
    """

    pitch_angle: float = -15.0
    width: float = 0.25
    growth_time: float = 0.0
    duration: float = Number(30.0, "The time for which it acts.", TIME, above=0)

    not_in_profiles = Spiral.not_in_profiles | {"duration": 1.0}

    def envelope(self, times: Array) -> Array:
        pulse = np.sin(np.pi * times / self.duration) ** 2 * (times < self.duration)
        return super().envelope(times) * pulse

    def steady_speed(self, potential: Potential | None = None) -> None:
        return None

    def stepped_over(self, harmonic: int, times: Array) -> tuple[str, float] | None:
        if self.duration < _STEPS_IN_A_PULSE * times[1]:
            return "the `duration`", self.duration / _STEPS_IN_A_PULSE
        return super().stepped_over(harmonic, times)
