"""Rigid patterns: one radial profile that grows and turns, as told or under the disc's torque."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.perturbers import base, history
from discwake.models.perturbers.base import (
    AZIMUTH,
    GROWTH_TIME,
    Motion,
    Perturber,
    Profiles,
    ShapedPerturber,
)
from discwake.models.perturbers.external_torque import TorqueFile, TorqueFunction, VaryingOrFunction
from discwake.models.perturbers.history import History, Varying
from discwake.models.perturbers.turning import Turning, ladder_weights
from discwake.models.potentials.base import Potential
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY, LENGTH, MOMENT_OF_INERTIA, TIME, TORQUE
from discwake.parameters.kinds import REQUIRED, Number, ParameterError
from discwake.parameters.model import Model, Part
from discwake.parameters.quantities import shown
from discwake.parameters.text import word

AMPLITUDE = Varying(None, "The amplitude ε. Give either this or `force_ratio`.")
# How far a harmonic's phase may stray from turning evenly within one step, in radians. The fastest
# steady turning that a step allows, if it began in mid-step, would stray twice as far.
_MOST_MISSED_PHASE = base.MAX_PHASE_STEP / 8
# A `force_ratio` is measured across this share of its radius, and at this many azimuths.
_FORCE_STEP, _FORCE_AZIMUTHS = 1e-4, 7200
# It is refused where R dPhi/dR is less than this share of Phi, as at the bottom of a bar's well.
_LEAST_RADIAL_FORCE = 0.05
# A pattern that grows is tabulated at no more than this many lengths. Between them, its potential
# may be off by this share of its peak.
_MOST_LENGTHS, _MOST_LADDER_ERROR = 100, 0.01


class _Inertia(Number):
    """An infinite moment of inertia is the same as none."""

    def check(self, value: Any) -> Any:
        return value if value == math.inf else super().check(value)

    def read(self, typed: Any) -> Any:
        infinite = word(typed) in (math.inf, "inf", ".inf", "infinite", "infinity")
        return None if infinite else super().read(typed)


@dataclass(frozen=True)
class ForceRatio(Model):
    """A pattern's largest radial force at one radius, over the axisymmetric force v_c^2 / R."""

    value: History = Varying(REQUIRED, "The ratio, such as 0.02.")
    at: float = Number(REQUIRED, "The radius at which it holds.", LENGTH, above=0)


@dataclass(frozen=True, kw_only=True)
class Pattern(ShapedPerturber):
    """The potential amplitude(t) shape(R) exp(il (phi - angle(t))), plus its conjugate if l > 0.

    With an `inertia` I, `pattern_speed` is the initial value, and I dOmega_p/dt is the torque.
    That is the disc's torque, plus any `external_torque`, which may be a function of the time and
    the pattern speed. With `grows_to`, the shape is shape(R / s), where s is the corotation radius
    over its first value, held between 1 and `grows_to`. The amplitude and I do not change with s.
    """

    amplitude: History = AMPLITUDE
    force_ratio: ForceRatio | None = Part(
        None, "Its largest radial force at a radius, over the axisymmetric one.", of=ForceRatio
    )
    pattern_speed: History = Varying(REQUIRED, "The pattern speed Ω_p.", FREQUENCY)
    growth_time: float = GROWTH_TIME
    angle: float = AZIMUTH
    inertia: float | None = _Inertia(
        None, "A moment of inertia I makes it live: I dΩ_p/dt = torque.", MOMENT_OF_INERTIA, above=0
    )
    grows_to: float | None = Number(
        None, "It lengthens with its corotation radius, by up to this factor.", above=1, at_most=20
    )
    external_torque: Any = VaryingOrFunction(
        None, "A further torque on a live pattern. A negative one slows it.", TORQUE
    )
    torque_file: TorqueFile | None = Part(None, "Or that torque, from a file.", of=TorqueFile)

    not_in_profiles = {"amplitude": 1.0, "force_ratio": None, "inertia": None, "harmonic": None}
    not_in_profiles |= dict.fromkeys(["pattern_speed", "growth_time", "angle"], 0.0)
    not_in_profiles |= dict.fromkeys(["external_torque", "torque_file"])

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.amplitude is None and self.force_ratio is None:
            raise ParameterError((("amplitude",), "is missing; add it, or give `force_ratio`"))
        if self.amplitude is not None and self.force_ratio is not None:
            problem = "stands in for `amplitude`; remove one, or set it to null"
            raise ParameterError((("force_ratio",), problem))
        if self.inertia is not None and history.constant(self.pattern_speed) is None:
            raise InputError("with `inertia` the torque sets the speed: give one initial value")
        self._check_external_torque()

    def _check_external_torque(self) -> None:
        given = [
            key for key in ("external_torque", "torque_file") if getattr(self, key) is not None
        ]
        if given[1:]:
            raise InputError("give either `external_torque` or `torque_file`, but not both")
        if given and not self.live:
            raise ParameterError(((given[0],), "acts only on a live pattern; give it an `inertia`"))
        if callable(self.external_torque):
            speed = history.peak(self.pattern_speed)
            vars(self)["external_torque"] = TorqueFunction.of(self.external_torque, speed)

    @abstractmethod
    def shape(self, radius: Array, harmonic: int) -> Array:
        """The factor of exp(il phi) at unit amplitude: Phi / 2 for a potential Phi(R) cos(l phi).

        Complex if the phase changes with radius.
        """

    def in_potential(self, potential: Potential, harmonics: Sequence[int]) -> Self:
        if self.force_ratio is None:
            return self
        radius, acting = self.force_ratio.at, np.array([*filter(self.acts_on, harmonics)], int)
        ends = radius * np.array([1 - _FORCE_STEP, 1 + _FORCE_STEP])
        shapes = np.reshape([self.shape(ends, int(each)) for each in acting], (-1, 2))
        slopes = np.where(acting, 2, 1) * np.diff(shapes)[:, 0] / np.diff(ends)
        azimuths = np.linspace(0, 2 * np.pi, _FORCE_AZIMUTHS, endpoint=False)
        force = np.abs((np.exp(1j * np.outer(azimuths, acting)) @ slopes).real).max()
        # Beside the tangential force, or where the pattern has faded, the ratio means nothing.
        if not force > _LEAST_RADIAL_FORCE * np.abs(shapes).max(initial=0) / radius:
            problem = f"the pattern has almost no radial force at R = {shown(radius, LENGTH)}"
            raise ParameterError((("force_ratio", "at"), f"{problem}; choose another radius"))
        factor = float(potential.derivative(radius) / force)
        amplitude = history.scaled(self.force_ratio.value, factor)
        return replace(self, amplitude=amplitude, force_ratio=None)

    @property
    def _course(self) -> History:
        """The amplitude, or what it is in proportion to."""
        return self.force_ratio.value if self.force_ratio else self.amplitude

    def fastest_turning(self, potential: Potential | None, end: float) -> float:
        return abs(history.peak(self.pattern_speed, end))

    def stepped_over(self, harmonic: int, times: Array) -> tuple[str, float] | None:
        amplitude, speed = self._course, self.pattern_speed
        if (time := history.missed_pulse(amplitude, times)) is not None:
            what = f"a change at t = {shown(time, TIME, 6)} in the amplitude"
            return what, history.step_for(amplitude, time)
        allowed = _MOST_MISSED_PHASE / harmonic if harmonic else math.inf
        if (time := history.missed_turn(speed, times, allowed)) is not None:
            what = f"a change at t = {shown(time, TIME, 6)} in the speed"
            return what, history.step_for(speed, time)
        return None

    def sample_values(self, radius: Array, harmonic: int) -> Array:
        """The shape, which tells two patterns apart."""
        shape = self.shape(radius, harmonic) if self.acts_on(harmonic) else 0 * radius
        return np.array([shape.real, shape.imag])

    @property
    def live(self) -> bool:
        """Whether the disc's torque changes the pattern speed."""
        return self.inertia is not None and self.inertia != math.inf

    @property
    def strength(self) -> float:
        return history.peak(self._course)

    def steady_speed(self, potential: Potential | None = None) -> float | None:
        if self.live or self.grows_to or history.constant(self._course) is None:
            return None
        return history.constant(self.pattern_speed)

    @property
    def grown_by(self) -> float:
        return self.growth_time

    def winds(self, harmonic: int) -> bool:
        """Whether the shape is complex, and so takes two real profiles."""
        return np.iscomplexobj(self.shape(np.ones(1), harmonic))

    def envelope(self, times: Array) -> Array:
        """The factor by which the amplitude is switched on, at uniform times from 0."""
        return base.growth(times, self.growth_time)

    @property
    def finest_detail(self) -> float:
        """The step in ln R at which a spline follows the shape."""
        return 0.08

    @property
    def lengths(self) -> Array:
        """The multiples of its first length at which it is tabulated."""
        if not self.grows_to:
            return np.ones(1)
        count = math.ceil(math.log(self.grows_to) / self.finest_detail) + 1
        return np.geomspace(1, self.grows_to, min(max(count, 6), _MOST_LENGTHS))

    def _stretched(self, radius: Array, lengths: Array, harmonic: int) -> Array:
        return np.stack([self.shape(radius / each, harmonic) for each in lengths], axis=-1)

    def require_suited(self, disc: Disc | Sphere) -> None:
        if not self.grows_to:
            return
        radius, lengths = np.geomspace(*disc.radial_range, 4000), self.lengths
        between, harmonic = np.sqrt(lengths[1:] * lengths[:-1]), self.natural_harmonics()[0]
        exact = self._stretched(radius, between, harmonic)
        weights = ladder_weights(lengths)(np.log(between))
        misfit = np.abs(self._stretched(radius, lengths, harmonic) @ weights.T - exact).max()
        if misfit > _MOST_LADDER_ERROR * np.abs(exact).max():
            raise InputError(
                "this pattern is too sharp for `grows_to`: as it lengthens, its potential would be "
                f"off by {misfit / np.abs(exact).max():.0%} of its peak. Give it a smoother shape"
            )

    def profile_count(self, potential: Potential | None) -> int:
        return 2 * self.lengths.size

    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        count, lengths = 2 if self.winds(harmonic) else 1, self.lengths

        def parts(radius: Array) -> Array:
            shapes = self._stretched(radius, lengths, harmonic)
            return np.concatenate([np.real(shapes), np.imag(shapes)][:count], axis=-1)

        return Profiles(count * lengths.size, parts)

    def motion(self, potential: Potential, times: Array) -> Motion:
        return Turning(self, potential, times)


def section_speed(pattern: Perturber, harmonic: int) -> float:
    """The speed of the frame in which a pattern is at rest, as a surface of section needs."""
    if not isinstance(pattern, Pattern) or (speed := pattern.steady_speed()) is None:
        raise InputError(
            "a section needs a pattern of constant amplitude and speed, and no inertia"
        )
    if not pattern.acts_on(harmonic):
        raise InputError(f"the pattern has no harmonic {harmonic}; change `harmonic`")
    return speed
