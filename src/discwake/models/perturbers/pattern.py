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
from discwake.models.perturbers.external_torque import (
    Law,
    TorqueFile,
    TorqueFunction,
    VaryingOrFunction,
    law_of,
)
from discwake.models.perturbers.history import History, Varying
from discwake.models.perturbers.turning import Lengthening, Turning, length_weights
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
# The radial force for a `force_ratio` is a difference across this share of the radius.
_FORCE_STEP = 1e-4
# Its largest value is looked for at this many azimuths.
_FORCE_AZIMUTHS = 7200
# The ratio is refused where R dPhi/dR is less than this share of Phi, as at the bottom of a well.
_LEAST_RADIAL_FORCE = 0.05
# A pattern that lengthens is tabulated at this range of numbers of lengths. A quintic needs six.
_FEWEST_LENGTHS, _MOST_LENGTHS = 6, 100
# Between those lengths, its potential may be off by this share of its peak.
_MOST_LENGTHENING_ERROR = 0.01


class _Inertia(Number):
    """Declares a moment of inertia, for which infinity means the same as None."""

    def check(self, value: Any) -> Any:
        return value if value == math.inf else super().check(value)

    def read(self, typed: Any) -> Any:
        infinite = word(typed) in (math.inf, "inf", ".inf", "infinite", "infinity")
        return None if infinite else super().read(typed)


@dataclass(frozen=True)
class ForceRatio(Model):
    """A pattern's largest radial force at one radius, over the axisymmetric force v_c^2 / R.

    Give it as a pattern's `force_ratio`, in place of an `amplitude`. The amplitude then follows
    from the potential of the galaxy that the pattern acts on.

    Examples
    --------
    >>> import discwake as dw
    >>> bar = dw.SormaniBar(force_ratio=dw.ForceRatio(0.02, at=3), pattern_speed=0.3)
    >>> print(f"{bar.in_potential(dw.LogarithmicPotential(), harmonics=[2]).amplitude:.3f}")
    0.024
    """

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
        None,
        "The pattern's moment of inertia I. If you give one, the torque changes the pattern "
        "speed, as I dΩ_p/dt = torque.",
        MOMENT_OF_INERTIA,
        above=0,
    )
    grows_to: float | None = Number(
        None, "It lengthens with its corotation radius, by up to this factor.", above=1, at_most=20
    )
    external_torque: Any = VaryingOrFunction(
        None, "A further torque on a live pattern. A negative one slows it.", TORQUE
    )
    torque_file: TorqueFile | None = Part(
        None, "A file that gives the external torque.", of=TorqueFile
    )

    not_in_profiles = {
        "amplitude": 1.0,
        "force_ratio": None,
        "inertia": None,
        "harmonic": None,
        "pattern_speed": 0.0,
        "growth_time": 0.0,
        "angle": 0.0,
        "external_torque": None,
        "torque_file": None,
    }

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
        if len(given) > 1:
            raise InputError("give either `external_torque` or `torque_file`, but not both")
        if given and not self.live:
            raise ParameterError(
                (
                    (given[0],),
                    "acts only on a live pattern, whose speed can change; give it an `inertia`",
                )
            )
        if callable(self.external_torque):
            speed = history.peak(self.pattern_speed)
            vars(self)["external_torque"] = TorqueFunction.of(self.external_torque, speed)

    @abstractmethod
    def shape(self, radius: Array, harmonic: int) -> Array:
        """Return the factor of exp(il phi) in the potential, at unit amplitude.

        For a potential Phi(R) cos(l phi), that is Phi / 2. It is complex if the phase changes with
        radius.
        """

    def in_potential(self, potential: Potential, harmonics: Sequence[int]) -> Self:
        if self.force_ratio is None:
            return self
        radius = self.force_ratio.at
        acting = np.array([harmonic for harmonic in harmonics if self.acts_on(harmonic)], int)
        factor = float(potential.derivative(radius) / self._largest_radial_force(radius, acting))
        amplitude = history.scaled(self.force_ratio.value, factor)
        return replace(self, amplitude=amplitude, force_ratio=None)

    def _largest_radial_force(self, radius: float, harmonics: Array) -> float:
        """Return the largest radial force of these harmonics round a circle, at unit amplitude."""
        ends = radius * np.array([1 - _FORCE_STEP, 1 + _FORCE_STEP])
        shapes = np.reshape([self.shape(ends, int(harmonic)) for harmonic in harmonics], (-1, 2))
        # Every harmonic but 0 comes with its conjugate.
        slopes = np.where(harmonics, 2, 1) * np.diff(shapes)[:, 0] / np.diff(ends)
        azimuths = np.linspace(0, 2 * np.pi, _FORCE_AZIMUTHS, endpoint=False)
        force = np.abs((np.exp(1j * np.outer(azimuths, harmonics)) @ slopes).real).max()
        # The ratio means nothing if this is tiny beside the tangential force, or if both are zero.
        if not force > _LEAST_RADIAL_FORCE * np.abs(shapes).max(initial=0) / radius:
            problem = f"the pattern has almost no radial force at R = {shown(radius, LENGTH)}"
            raise ParameterError((("force_ratio", "at"), f"{problem}; choose another radius"))
        return force

    @property
    def _strength_history(self) -> History:
        """The amplitude, or the force ratio if that was given in its place."""
        return self.force_ratio.value if self.force_ratio else self.amplitude

    def fastest_turning(self, potential: Potential | None, end: float) -> float:
        return abs(history.peak(self.pattern_speed, end))

    def stepped_over(self, harmonic: int, times: Array) -> tuple[str, float] | None:
        time = history.missed_pulse(self._strength_history, times)
        if time is not None:
            event = f"a change at t = {shown(time, TIME, 6)} in the amplitude"
            return event, history.step_for(self._strength_history, time)
        allowed_angle = _MOST_MISSED_PHASE / harmonic if harmonic else math.inf
        time = history.missed_turn(self.pattern_speed, times, allowed_angle)
        if time is not None:
            event = f"a change at t = {shown(time, TIME, 6)} in the speed"
            return event, history.step_for(self.pattern_speed, time)
        return None

    def sample_values(self, radius: Array, harmonic: int) -> Array:
        """Return the shape, whose values tell two patterns apart."""
        shape = self.shape(radius, harmonic) if self.acts_on(harmonic) else 0 * radius
        return np.array([shape.real, shape.imag])

    @property
    def live(self) -> bool:
        """Whether the disc's torque changes the pattern speed."""
        return self.inertia is not None and self.inertia != math.inf

    @property
    def strength(self) -> float:
        return history.peak(self._strength_history)

    def steady_speed(self, potential: Potential | None = None) -> float | None:
        if self.live or self.grows_to or history.constant(self._strength_history) is None:
            return None
        return history.constant(self.pattern_speed)

    @property
    def grown_by(self) -> float:
        return self.growth_time

    def winds(self, harmonic: int) -> bool:
        """Whether the shape is complex, and so takes two real profiles."""
        return np.iscomplexobj(self.shape(np.ones(1), harmonic))

    def part_factors(self, harmonic: int) -> Array:
        """Return the factors of the shape's real profile, and of its imaginary one if it winds."""
        if not self.winds(harmonic):
            return np.array([1])
        # The harmonic 0 has no conjugate to make it real, so its imaginary part is dropped.
        return np.array([1, 1j if harmonic else 0])

    def envelope(self, times: Array) -> Array:
        """Return the factor by which the amplitude is switched on, at uniform times from 0."""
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
        return np.geomspace(1, self.grows_to, min(max(count, _FEWEST_LENGTHS), _MOST_LENGTHS))

    def _stretched(self, radius: Array, lengths: Array, harmonic: int) -> Array:
        """Return the shape at each of these multiples of its length, along a new last axis."""
        return np.stack([self.shape(radius / length, harmonic) for length in lengths], axis=-1)

    def require_suited(self, disc: Disc | Sphere) -> None:
        """Refuse a pattern whose shape cannot be interpolated between its tabulated lengths."""
        if not self.grows_to:
            return
        radius = np.geomspace(*disc.radial_range, 4000)
        harmonic = self.natural_harmonics()[0]
        lengths = self.lengths
        midway = np.sqrt(lengths[1:] * lengths[:-1])
        weights = length_weights(lengths)(np.log(midway))
        interpolated = self._stretched(radius, lengths, harmonic) @ weights.T
        exact = self._stretched(radius, midway, harmonic)
        error = np.abs(interpolated - exact).max()
        peak = np.abs(exact).max()
        if error > _MOST_LENGTHENING_ERROR * peak:
            raise InputError(
                "this pattern is too sharp for `grows_to`: as it lengthens, its potential would be "
                f"off by {error / peak:.0%} of its peak. Give it a smoother shape"
            )

    def profile_count(self, potential: Potential | None) -> int:
        return 2 * self.lengths.size

    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        """Return the shape's real part at each length, and then its imaginary part if it winds."""
        parts = [np.real, np.imag] if self.winds(harmonic) else [np.real]
        lengths = self.lengths

        def functions(radius: Array) -> Array:
            shapes = self._stretched(radius, lengths, harmonic)
            return np.concatenate([part(shapes) for part in parts], axis=-1)

        return Profiles(len(parts) * lengths.size, functions)

    def motion(self, potential: Potential, times: Array) -> Motion:
        speed = history.evaluate(self.pattern_speed, times)
        return Turning(
            times,
            amplitude=self.envelope(times) * history.sampled(self.amplitude, times),
            angle=self.angle + history.integrate(self.pattern_speed, times),
            speed=speed,
            part_factors=self.part_factors,
            inertia=self.inertia if self.live else None,
            external_torque=self._external_torque_law(times),
            lengthening=Lengthening(self.lengths, potential, speed[0]) if self.grows_to else None,
        )

    def _external_torque_law(self, times: Array) -> Law | None:
        torque = self.torque_file.torque() if self.torque_file else self.external_torque
        return None if torque is None else law_of(torque, times)


def section_speed(pattern: Perturber, harmonic: int) -> float:
    """Return the speed of the frame in which a pattern is at rest, for a surface of section."""
    speed = pattern.steady_speed() if isinstance(pattern, Pattern) else None
    if speed is None:
        raise InputError(
            "a section needs a pattern of constant amplitude and speed, and no inertia"
        )
    if not pattern.acts_on(harmonic):
        raise InputError(f"the pattern has no harmonic {harmonic}; change `harmonic`")
    return speed
