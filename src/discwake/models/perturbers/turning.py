"""How a pattern turns, slows and lengthens over a run."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import scipy

from discwake.errors import InputError
from discwake.models.perturbers import history
from discwake.models.perturbers.base import Motion, Steps
from discwake.models.perturbers.external_torque import law_of
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY, NUMBER, TORQUE, Dimension
from discwake.parameters.quantities import shown

if TYPE_CHECKING:
    from discwake.models.perturbers.pattern import Pattern

_ANGLE, _SPEED, _LENGTH = range(3)


def ladder_weights(lengths: Array) -> "scipy.interpolate.BSpline":
    """The weight of the shape at each of these lengths, as a function of ln(length)."""
    return scipy.interpolate.make_interp_spline(np.log(lengths), np.eye(lengths.size), k=5)


class Turning(Motion):
    """The track holds the angle, the pattern speed, and the length of a pattern that grows."""

    def __init__(self, pattern: "Pattern", potential: Potential, times: Array) -> None:
        self.live = pattern.live
        self._pattern = pattern
        self._step = times[1] - times[0]
        self._amplitude = pattern.envelope(times) * history.sampled(pattern.amplitude, times)
        self._parts: dict[int, Array] = {}
        given = pattern.torque_file.torque() if pattern.torque_file else pattern.external_torque
        self._external = None if given is None else law_of(given, times)
        angle = pattern.angle + history.integrate(pattern.pattern_speed, times)
        self.track = np.column_stack([angle, history.evaluate(pattern.pattern_speed, times)])
        if pattern.grows_to:
            self._weights = ladder_weights(pattern.lengths)
            self._corotating = _corotating(potential, self.track[0, _SPEED], pattern.grows_to)
            self.track = np.column_stack([self.track, self._length(self.track[:, _SPEED])])

    def _length(self, speed: Array) -> Array:
        return np.interp(-np.abs(speed), *self._corotating)

    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        if harmonic not in self._parts:
            winds = self._pattern.winds(harmonic)
            self._parts[harmonic] = np.array([1, 1j if harmonic else 0][: 1 + winds])
        turning = self._amplitude[steps] * np.exp(-1j * harmonic * self.track[steps, _ANGLE])
        parts = np.multiply.outer(turning, self._parts[harmonic])
        if not self._pattern.grows_to:
            return parts
        weights = self._weights(np.log(self.track[steps, _LENGTH]))
        return (parts[..., None] * weights[..., None, :]).reshape(*np.shape(turning), -1)

    def angular_speed(self, steps: Steps) -> Array:
        return self.track[steps, _SPEED]

    def push(self, step: int, torque: float, reaction: Mapping[int, Array]) -> None:
        # Leapfrog. Until its own push, a row holds the speed of half a step before.
        row, inertia = self.track[step], self._pattern.inertia or math.inf
        if self._external:
            gained = 0.5 * self._step * (torque + self._external(step, row[_SPEED])) / inertia
            torque += self._external(step, row[_SPEED] + gained * (step > 0))
        half_kick = 0.5 * self._step * torque / inertia
        if step > 0:
            row[_SPEED] += half_kick
        if step + 1 < len(self.track):
            speed = row[_SPEED] + half_kick
            self.track[step + 1, :_LENGTH] = row[_ANGLE] + self._step * speed, speed
            if self._pattern.grows_to:
                self.track[step + 1, _LENGTH] = self._length(speed + half_kick)

    def records(self, steps: Steps) -> dict[str, tuple[Array, str, Dimension]]:
        found = {}
        if self._pattern.grows_to:
            text = "length of the pattern, over its first"
            found["pattern_length"] = self.track[steps, _LENGTH], text, NUMBER
        if self._external:
            pairs = zip(np.arange(len(self.track))[steps], self.track[steps, _SPEED], strict=True)
            torques = np.array([self._external(*pair) for pair in pairs])
            found["external_torque"] = torques, "torque on it from outside the disc", TORQUE
        return found


def _corotating(potential: Potential, first_speed: float, longest: float) -> tuple[Array, Array]:
    """Minus the pattern speeds, at which corotation lies at these multiples of its first radius."""
    first = potential.resonance_radii(abs(first_speed), 2, 0)
    if not first.size:
        raise InputError(
            "`grows_to` lets a pattern lengthen with its corotation radius, but at the pattern "
            f"speed {shown(first_speed, FREQUENCY)} it has none"
        )
    lengths = np.geomspace(1, longest, 2000)
    return np.maximum.accumulate(-potential.circular_frequency(first[-1] * lengths)), lengths
