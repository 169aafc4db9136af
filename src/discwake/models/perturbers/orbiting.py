"""How a satellite moves over a run: on a given path, or on an orbit that is integrated."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import scipy

from discwake.models.perturbers.base import Motion, Record, Steps, growth
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import ANGULAR_MOMENTUM, LENGTH
from discwake.parameters.quantities import shown

# These are the columns of the track. The angular momentum is per unit mass.
_ANGLE, _ANGULAR_MOMENTUM, _RADIUS, _RADIAL_VELOCITY = range(4)
# A satellite turns through at most this angle in one substep of its orbit.
_SUBSTEP_ANGLE = 0.01
_MOST_SUBSTEPS = 1000


class GivenPath(Motion):
    """The motion of a body along a given path in the plane.

    Parameters
    ----------
    times : array
        Uniform times from 0.
    track : array
        For each time, a row of the azimuth, the angular momentum per unit mass, the radius and the
        radial velocity.
    mass, growth_time
        The body's mass, or one for each time, and the time over which its gravity is switched on.
    rungs : array
        The radii of the body at which its potential is tabulated.
    gains : mapping
        The factor by which any harmonic is made stronger.
    """

    def __init__(
        self,
        times: Array,
        track: Array,
        mass: float | Array,
        growth_time: float,
        rungs: Array,
        gains: Mapping[int, float],
    ) -> None:
        self.track = track.astype(float)
        self._time_step = float(times[1] - times[0])
        self._mass = np.broadcast_to(mass, times.shape)
        self._grown_mass = mass * growth(times, growth_time)
        self._rungs = rungs
        self._gains = gains
        if rungs.size > 1:
            self._weights = scipy.interpolate.make_interp_spline(rungs, np.eye(rungs.size), k=5)
            # Every harmonic of a live satellite asks for the weights at the same radius in turn.
            self._weights_at = lru_cache(1)(self._weights)

    def _phasor(self, harmonic: int, steps: Steps) -> Array:
        """Return the mass times exp(-il azimuth), with a last axis of length one."""
        phasor = self._grown_mass[steps] * np.exp(-1j * harmonic * self.track[steps, _ANGLE])
        return self._gains.get(harmonic, 1.0) * np.asarray(phasor)[..., None]

    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        phasor = self._phasor(harmonic, steps)
        if self._rungs.size == 1:
            return phasor
        radius = self.track[steps, _RADIUS]
        if np.ndim(radius) == 0 and radius <= self._rungs[-1]:
            return phasor * self._weights_at(float(radius))
        # Beyond the last rung, each harmonic fades as that of a distant point mass does.
        on_ladder = np.minimum(radius, self._rungs[-1])
        fading = np.asarray((on_ladder / radius) ** (harmonic + 1))[..., None]
        return phasor * fading * self._weights(on_ladder)

    def angular_speed(self, steps: Steps) -> Array:
        return self.track[steps, _ANGULAR_MOMENTUM] / self.track[steps, _RADIUS] ** 2

    def records(self, steps: Steps) -> dict[str, Record]:
        radius = self.track[steps, _RADIUS]
        angular_momentum = self._mass[steps] * self.track[steps, _ANGULAR_MOMENTUM]
        return {
            "perturber_radius": Record(radius, "radius of the satellite", LENGTH),
            "angular_momentum": Record(
                angular_momentum, "satellite's angular momentum", ANGULAR_MOMENTUM
            ),
        }


class IntegratedOrbit(GivenPath):
    """The motion of a body in a background `potential`, from the first row of its track.

    Each step is a leapfrog: half a kick from the wake, a drift in the background, and half a kick.
    An orbit that is not `live` feels no wake, and is integrated at once. It is valid until it comes
    within `least_radius` of the centre, or passes the last rung.
    """

    def __init__(
        self,
        times: Array,
        track: Array,
        mass: float,
        growth_time: float,
        rungs: Array,
        gains: Mapping[int, float],
        *,
        potential: Potential,
        least_radius: float,
        live: bool,
    ) -> None:
        super().__init__(times, track, mass, growth_time, rungs, gains)
        self._potential = potential
        self._least_radius = least_radius
        self.live = live
        if not live:
            for step in range(len(times)):
                self.push(step, torque=0.0, reaction={})

    def push(self, step: int, torque: float, reaction: Mapping[int, Array]) -> None:
        forces = np.zeros(4)
        forces[_ANGULAR_MOMENTUM] = torque
        forces[_RADIAL_VELOCITY] = self._radial_force(step, reaction)
        half_kick = 0.5 * self._time_step / self._mass[step] * forces
        if step > 0:
            self.track[step] += half_kick
        if step + 1 < len(self.track):
            self.track[step + 1] = self._drift(self.track[step] + half_kick)

    def _radial_force(self, step: int, reaction: Mapping[int, Array]) -> float:
        """Return the wake's radial force, which is the slope of A^H y with the body's radius."""
        if not reaction:
            return 0.0
        slopes = self._weights(self.track[step, _RADIUS], nu=1)
        force = 0.0
        for harmonic in reaction:
            work = np.vdot(self._phasor(harmonic, step) * slopes, reaction[harmonic]).real
            # Every harmonic but 0 comes with its conjugate.
            force += 2 * work if harmonic else work
        return force

    def _drift(self, row: Array) -> tuple[float, float, float, float]:
        """Move a row of the track through one time step in the background, by leapfrog substeps."""
        angle, angular_momentum, radius, radial_velocity = row

        def acceleration_at(radius: float) -> float:
            return angular_momentum**2 / radius**3 - float(self._potential.derivative(radius))

        acceleration = acceleration_at(radius)
        falling_speed = math.sqrt(abs(acceleration) * radius)
        rate = math.hypot(angular_momentum / radius, radial_velocity, falling_speed) / radius
        substeps = min(_MOST_SUBSTEPS, math.ceil(rate * self._time_step / _SUBSTEP_ANGLE))
        for _ in range(substeps):
            if radius < self._least_radius:
                break
            half_step = 0.5 * self._time_step / substeps
            angle += half_step * angular_momentum / radius**2
            radial_velocity += half_step * acceleration
            radius = max(radius + 2 * half_step * radial_velocity, 0.5 * self._least_radius)
            acceleration = acceleration_at(radius)
            radial_velocity += half_step * acceleration
            angle += half_step * angular_momentum / radius**2
        return angle, angular_momentum, radius, radial_velocity

    def largest_speed(self, steps: Array) -> Array:
        # A pericentre may lie between two steps. Half a turn of the phase is a sure sign of one.
        previous = np.maximum(steps - 1, 0)
        turned = np.abs(self.track[steps, _ANGLE] - self.track[previous, _ANGLE])
        return np.maximum(super().largest_speed(steps), turned / (2 * self._time_step))

    def fault(self, steps: Array) -> tuple[int, str] | None:
        radius = self.track[steps, _RADIUS]
        out_of_range = (radius < self._least_radius) | (radius > self._rungs[-1])
        if not out_of_range.any():
            return None
        first = out_of_range.argmax()
        if radius[first] < self._least_radius:
            return int(steps[first]), "reached the centre (within half its scale)"
        edge = shown(self._rungs[-1], LENGTH)
        reason = f"left its range of radii, which ends at {edge} and grows with its `extent`"
        return int(steps[first]), reason
