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
from discwake.parameters.kinds import Number, Usual

# A wave packet's pulse must last for at least this many time steps.
_STEPS_IN_A_PULSE = 5


@dataclass(frozen=True, kw_only=True)
class KalnajsBar(Pattern):
    """The potential ε U₀(R) exp(iℓ(φ − Ω_p t)) + c.c. of the first Kalnajs function.

    U₀ is the first potential of a `KalnajsBasis` of this `radius` and `order` (Kalnajs 1976),
    whichever basis the response is expanded in. It exists in every harmonic.

    Examples
    --------
    This bar grows over ten units of time, and slows steadily until t = 300.

    >>> import discwake as dw
    >>> bar = dw.KalnajsBar(amplitude=2e-4, pattern_speed=[(0, 0.2), (300, 0.1)], growth_time=10)
    >>> bar.natural_harmonics()
    [2]
    """

    amplitude: History = AMPLITUDE.but(dimension=Dimension(0.5, 2, -0.5))
    radius: float = Number(Usual(20.0), "The edge of its density.", LENGTH, above=0)
    order: int = ORDER

    def shape(self, radius: Array, harmonic: int) -> Array:
        return KalnajsBasis(1, self.radius, self.order).potential(radius, harmonic)[..., 0]


@dataclass(frozen=True, kw_only=True)
class Dumbbell(Pattern):
    """A Gaussian ring, of density ε exp(−(R − radius)² / 2 width²) cos 2φ / (2π width²).

    The azimuth φ is measured from the bar's axis. The potential comes from solving Poisson's
    equation for this surface density, and has the harmonic 2 alone.

    Examples
    --------
    The potential on the bar's axis is twice the `shape`, times the amplitude.

    >>> import numpy as np
    >>> import discwake as dw
    >>> ring = dw.Dumbbell(amplitude=1, pattern_speed=0.5, radius=2, width=0.1)
    >>> (2 * ring.shape(np.array([1.0, 2.0, 4.0]), harmonic=2)).round(1).tolist()
    [-2.7, -24.3, -1.3]
    """

    amplitude: History = AMPLITUDE.but(dimension=MASS)
    radius: float = Number(Usual(2.0), "The radius of the ring.", LENGTH, above=0)
    width: float = Number(Usual(0.1), "Its Gaussian width.", LENGTH, above=0)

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
    """Solve for the potential of a dumbbell of unit amplitude, as the factor of cos 2 phi."""

    def density(radius: Array) -> Array:
        return np.exp(-0.5 * ((radius[:, None] - centre) / width) ** 2) / (2 * np.pi * width**2)

    return potential_of(density, harmonic=2, log_step=min(0.01, width / centre / 16))


@dataclass(frozen=True, kw_only=True)
class SormaniBar(Pattern):
    """The quadrupole ε Φ₂(R) cos 2φ of the exponential bar of Sormani et al. (2015).

    With x = 2R / radius, the lower incomplete gamma function and the exponential integral give

        Phi_2 ~ -[gamma(5, x) / x^3 + x^2 E_1(x)].

    It is scaled to have a minimum of -1, so the amplitude is the depth of the potential. Off the
    plane, the potential goes as Phi_2(r) sin^2(theta).

    Examples
    --------
    Phi_2 is twice the `shape`.

    >>> import numpy as np
    >>> import discwake as dw
    >>> bar = dw.SormaniBar(amplitude=0.01, pattern_speed=0.4, radius=1.5)
    >>> (2 * bar.shape(np.array([0.5, 1.0, 3.0]), harmonic=2)).round(3).tolist()
    [-0.633, -0.966, -0.554]
    """

    amplitude: History = AMPLITUDE.but(dimension=POTENTIAL)
    radius: float = Number(Usual(1.5), "The scale length r_q.", LENGTH, above=0)

    last_degree = 2

    def multipoles(self, harmonic: int, degree: int, potential: Potential) -> Profiles:
        profiles = self.profiles(harmonic, potential)
        factor = 1 / in_plane(2, 2) if degree == 2 else 0.0
        return Profiles(profiles.size, lambda radius: factor * profiles(radius))

    def has_harmonic(self, harmonic: int) -> bool:
        return harmonic == 2

    def shape(self, radius: Array, harmonic: int) -> Array:
        x = np.maximum(2 * radius / self.radius, 1e-30)
        return _quadrupole(x) / (2 * _quadrupole_depth())


def _quadrupole(x: Array) -> Array:
    """Return Phi_2 before it is scaled. SciPy's `gammainc` is gamma(5, x) divided by 4! = 24."""
    return -(24 * scipy.special.gammainc(5, x) / x**3 + x**2 * scipy.special.exp1(x))


@cache
def _quadrupole_depth() -> float:
    deepest = scipy.optimize.minimize_scalar(lambda x: float(_quadrupole(np.asarray(x))), (1, 2, 4))
    return -float(deepest.fun)


@dataclass(frozen=True, kw_only=True)
class Spiral(Pattern):
    """A logarithmic spiral under a Gaussian envelope in u = ln(R / radius).

    Its potential is -amplitude exp(-u^2 / 2 width^2) cos l(phi + u / tan(pitch_angle)),
    where phi is measured in the frame that turns with it. The harmonic l is the number of arms.

    Examples
    --------
    >>> import discwake as dw
    >>> spiral = dw.Spiral(amplitude=0.01, pattern_speed=0.2, pitch_angle=20, harmonic=3)
    >>> spiral.natural_harmonics()
    [3]
    """

    amplitude: History = AMPLITUDE.but(dimension=POTENTIAL)
    pitch_angle: float = Number(
        15.0,
        "The pitch angle, which is positive for trailing arms.",
        Dimension(unit="deg"),
        at_least=-90,
        at_most=90,
    )
    radius: float = Number(Usual(5.0), "The peak of the envelope.", LENGTH, above=0)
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

    Its shape is that of a `Spiral`. Its amplitude rises and falls as sin^2(pi t / duration), and is
    zero from then on. The disc's shear then swings the wave from leading to trailing (Toomre 1981).
    """

    pitch_angle: float = -15.0
    width: float = 0.25
    growth_time: float = 0.0
    duration: float = Number(Usual(30.0), "The time for which it acts.", TIME, above=0)

    not_in_profiles = Spiral.not_in_profiles | {"duration": 1.0}

    def envelope(self, times: Array) -> Array:
        pulse = np.where(times < self.duration, np.sin(np.pi * times / self.duration) ** 2, 0.0)
        return super().envelope(times) * pulse

    def steady_speed(self, potential: Potential | None = None) -> None:
        return None

    def stepped_over(self, harmonic: int, times: Array) -> tuple[str, float] | None:
        if self.duration < _STEPS_IN_A_PULSE * times[1]:
            return "the `duration`", self.duration / _STEPS_IN_A_PULSE
        return super().stepped_over(harmonic, times)
