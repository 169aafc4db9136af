"""How a pattern turns, slows and lengthens over a run."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import scipy

from discwake.errors import InputError
from discwake.models.perturbers.base import Motion, Record, Steps
from discwake.models.perturbers.external_torque import Law
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY, NUMBER, TORQUE
from discwake.parameters.quantities import shown

# These are the columns of the track.
_ANGLE, _SPEED, _LENGTH = range(3)


def length_weights(lengths: Array) -> "scipy.interpolate.BSpline":
    """Return the weight of the shape at each of these lengths, as a function of ln(length)."""
    return scipy.interpolate.make_interp_spline(np.log(lengths), np.eye(lengths.size), k=5)


class Lengthening:
    """How a pattern lengthens in proportion to its corotation radius.

    Its shape is tabulated at some `lengths`, which are multiples of its first length.
    """

    def __init__(self, lengths: Array, potential: Potential, first_speed: float) -> None:
        corotation = potential.resonance_radii(abs(first_speed), 2, 0)
        if not corotation.size:
            raise InputError(
                "`grows_to` lets a pattern lengthen with its corotation radius, but at the pattern "
                f"speed {shown(first_speed, FREQUENCY)} it has none"
            )
        self._weights = length_weights(lengths)
        self._fine_lengths = np.geomspace(1, lengths[-1], 2000)
        speeds = potential.circular_frequency(corotation[-1] * self._fine_lengths)
        # Interpolation needs values that never fall.
        self._minus_speeds = np.maximum.accumulate(-speeds)

    def length(self, speed: Array) -> Array:
        """Return the length at a pattern speed, held within the tabulated range."""
        return np.interp(-np.abs(speed), self._minus_speeds, self._fine_lengths)

    def weights(self, length: Array) -> Array:
        """Return the weight of each tabulated shape in the shape of this length."""
        return self._weights(np.log(length))


class Turning(Motion):
    """The motion of a pattern. Its track holds the angle, the pattern speed, and any length.

    Parameters
    ----------
    times : array
        Uniform times from 0.
    amplitude, angle, speed : array
        Their values at those times. A live pattern keeps only the first angle and speed.
    part_factors : callable
        Gives the factors of the real profiles that make up the shape in a harmonic.
    inertia : float or None
        The moment of inertia of a live pattern.
    external_torque : callable or None
        Gives any further torque on a live pattern, from the step and the pattern speed.
    lengthening : Lengthening or None
        How the pattern lengthens, if it does.
    """

    def __init__(
        self,
        times: Array,
        *,
        amplitude: Array,
        angle: Array,
        speed: Array,
        part_factors: Callable[[int], Array],
        inertia: float | None,
        external_torque: Law | None,
        lengthening: Lengthening | None,
    ) -> None:
        self.live = inertia is not None
        self._time_step = times[1] - times[0]
        self._amplitude = amplitude
        self._part_factors = cache(part_factors)
        self._inertia = inertia or np.inf
        self._external_torque = external_torque
        self._lengthening = lengthening
        columns = [angle, speed]
        if lengthening:
            columns.append(lengthening.length(speed))
        self.track = np.column_stack(columns)

    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        phasor = self._amplitude[steps] * np.exp(-1j * harmonic * self.track[steps, _ANGLE])
        parts = np.multiply.outer(phasor, self._part_factors(harmonic))
        if not self._lengthening:
            return parts
        weights = self._lengthening.weights(self.track[steps, _LENGTH])
        return (parts[..., None] * weights[..., None, :]).reshape(*np.shape(phasor), -1)

    def angular_speed(self, steps: Steps) -> Array:
        return self.track[steps, _SPEED]

    def push(self, step: int, torque: float, reaction: Mapping[int, Array]) -> None:
        """Take a leapfrog step. Until its own push, a row holds the speed of half a step before."""
        now = self.track[step]
        torque = self._total_torque(step, torque)
        half_kick = 0.5 * self._time_step * torque / self._inertia
        if step > 0:
            now[_SPEED] += half_kick
        if step + 1 < len(self.track):
            following = self.track[step + 1]
            following[_SPEED] = now[_SPEED] + half_kick
            following[_ANGLE] = now[_ANGLE] + self._time_step * following[_SPEED]
            if self._lengthening:
                following[_LENGTH] = self._lengthening.length(following[_SPEED] + half_kick)

    def _total_torque(self, step: int, stars_torque: float) -> float:
        """Add any external torque, at the speed that is predicted for this step."""
        if not self._external_torque:
            return stars_torque
        speed = self.track[step, _SPEED]
        if step > 0:
            first_guess = stars_torque + self._external_torque(step, speed)
            speed = speed + 0.5 * self._time_step * first_guess / self._inertia
        return stars_torque + self._external_torque(step, speed)

    def records(self, steps: Steps) -> dict[str, Record]:
        records = {}
        if self._lengthening:
            records["pattern_length"] = Record(
                self.track[steps, _LENGTH], "length of the pattern, over its first", NUMBER
            )
        if self._external_torque:
            torques = [
                self._external_torque(step, self.track[step, _SPEED])
                for step in np.arange(len(self.track))[steps]
            ]
            records["external_torque"] = Record(
                np.array(torques), "torque on it from outside the disc", TORQUE
            )
        return records
