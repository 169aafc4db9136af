"""Rigid patterns: one radial profile that grows and turns, as told or under the disc's torque."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from discwake.arrays import Array
from discwake.discs.potentials import Potential
from discwake.errors import (
    InputError,
    require_finite,
    require_non_negative,
    require_positive,
    require_whole,
)
from discwake.perturbers import history
from discwake.perturbers.base import Motion, Perturber, Profiles, Steps, growth
from discwake.perturbers.history import History


@dataclass(frozen=True, kw_only=True)
class Pattern(Perturber):
    """The potential amplitude(t) shape(R) exp(il (phi - angle(t))), plus its conjugate if l > 0.

    With an `inertia` I, `pattern_speed` is the initial value, and I dOmega_p/dt is the torque.
    `harmonic` confines a shape that exists in several harmonics to one of them.
    """

    amplitude: History
    pattern_speed: History
    growth_time: float = 2 * math.pi
    angle: float = 0.0
    inertia: float | None = None
    harmonic: int | None = None

    def __post_init__(self) -> None:
        for name in ("amplitude", "pattern_speed"):
            object.__setattr__(self, name, history.checked_history(name, getattr(self, name)))
        require_non_negative(growth_time=self.growth_time)
        require_finite(angle=self.angle)
        if self.inertia is not None:
            if self.inertia != math.inf:
                require_positive(inertia=self.inertia)
            if history.constant(self.pattern_speed) is None:
                raise InputError("a pattern with inertia takes one initial pattern_speed")
        if self.harmonic is not None:
            require_whole(0, harmonic=self.harmonic)
            if not self.has_harmonic(self.harmonic):
                raise InputError(f"{type(self).__name__} has no harmonic {self.harmonic}")

    @abstractmethod
    def shape(self, radius: Array, harmonic: int) -> Array:
        """The factor of exp(il phi) at unit amplitude: Phi / 2 for a potential Phi(R) cos(l phi).

        Complex if the phase changes with radius.
        """

    def has_harmonic(self, harmonic: int) -> bool:
        """Whether the shape is defined in this harmonic."""
        return True

    def acts_on(self, harmonic: int) -> bool:
        return self.has_harmonic(harmonic) and self.harmonic in (None, harmonic)

    @property
    def live(self) -> bool:
        """Whether the pattern feels the disc."""
        return self.inertia is not None and self.inertia != math.inf

    @property
    def strength(self) -> float:
        return history.peak(self.amplitude)

    def steady_speed(self, potential: Potential) -> float | None:
        if self.live or history.constant(self.amplitude) is None:
            return None
        return history.constant(self.pattern_speed)

    @property
    def grown_by(self) -> float:
        return self.growth_time

    def winds(self, harmonic: int) -> bool:
        """Whether the shape is complex, and so takes two real profiles."""
        return np.iscomplexobj(self.shape(np.ones(1), harmonic))

    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        size = 2 if self.winds(harmonic) else 1

        def parts(radius: Array) -> Array:
            shape = self.shape(radius, harmonic)
            return np.stack([np.real(shape), np.imag(shape)][:size], axis=-1)

        return Profiles(size, parts)

    def motion(self, potential: Potential, times: Array) -> Motion:
        return _Turning(self, times)


class _Turning(Motion):
    """The track holds the angle and the pattern speed."""

    def __init__(self, pattern: Pattern, times: Array) -> None:
        self.live = pattern.live
        self._pattern = pattern
        self._step = times[1] - times[0]
        self._amplitude = growth(times, pattern.growth_time)
        self._amplitude *= history.evaluate(pattern.amplitude, times)
        self._parts: dict[int, Array] = {}
        angle = pattern.angle + history.integrate(pattern.pattern_speed, times)
        self.track = np.column_stack([angle, history.evaluate(pattern.pattern_speed, times)])

    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        if harmonic not in self._parts:
            winds = self._pattern.winds(harmonic)
            self._parts[harmonic] = np.array([1, 1j if harmonic else 0][: 1 + winds])
        turning = self._amplitude[steps] * np.exp(-1j * harmonic * self.track[steps, 0])
        return np.multiply.outer(turning, self._parts[harmonic])

    def angular_speed(self, steps: Steps) -> Array:
        return self.track[steps, 1]

    def push(self, step: int, torque: float, reaction: Mapping[int, Array]) -> None:
        # Leapfrog. Until its own push, a row holds the speed of half a step before.
        half_kick = 0.5 * self._step * torque / (self._pattern.inertia or math.inf)
        if step > 0:
            self.track[step, 1] += half_kick
        if step + 1 < len(self.track):
            speed = self.track[step, 1] + half_kick
            self.track[step + 1] = self.track[step, 0] + self._step * speed, speed
