"""A Plummer sphere that moves in the plane of the disc.

Its potential is tabulated at a ladder of its own radii. The rungs are the radial profiles, and
the weights of a spline through them are the coefficients, so the profiles never change with time.

The centre of the background stays fixed: l = 1 is the satellite's direct pull, with no indirect
term for a frame that accelerates.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from discwake import labels
from discwake.arrays import Array
from discwake.discs.potentials import Potential
from discwake.errors import (
    InputError,
    require_finite,
    require_non_negative,
    require_positive,
    require_whole,
)
from discwake.perturbers.base import Motion, Perturber, Profiles, Steps, growth
from discwake.perturbers.plummer import plummer_harmonic

_ORBITS = ("circular", "free", "live")
_MAX_RUNGS = 200
# The largest angle that a satellite turns through in one substep of its orbit.
_SUBSTEP_ANGLE = 0.01


@dataclass(frozen=True, kw_only=True)
class _Plummer(Perturber):
    """`extent` is the radius of the disc: farther out, the ladder's rungs are far apart."""

    mass: float
    scale: float
    angle: float = 0.0
    growth_time: float = 2 * math.pi
    max_harmonic: int = 4
    extent: float = 20.0

    def __post_init__(self) -> None:
        require_positive(mass=self.mass, scale=self.scale, extent=self.extent)
        require_non_negative(growth_time=self.growth_time)
        require_finite(angle=self.angle)
        require_whole(0, max_harmonic=self.max_harmonic)

    @abstractmethod
    def _span(self, potential: Potential) -> tuple[float, float]:
        """The least and the largest radius to tabulate."""

    def ladder(self, potential: Potential) -> Array:
        """The satellite's radii at which its potential is tabulated."""
        low, high = self._span(potential)
        rungs = [low]
        while high > low and (rungs[-1] < high or len(rungs) < 6):
            outside = max(0.0, rungs[-1] - self.extent)
            rungs.append(rungs[-1] + 0.4 * self.scale + 0.2 * outside)
            if len(rungs) > _MAX_RUNGS:
                raise InputError(
                    f"a satellite of scale {self.scale:g} is too compact to follow from radius "
                    f"{low:.3g} to {high:.3g}: raise its scale, or lower its extent"
                )
        return np.array(rungs)

    @property
    def strength(self) -> float:
        return self.mass

    @property
    def grown_by(self) -> float:
        return self.growth_time

    def acts_on(self, harmonic: int) -> bool:
        return harmonic <= self.max_harmonic

    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        rungs = self.ladder(potential)
        return Profiles(
            rungs.size, lambda r: plummer_harmonic(r[..., None], rungs, self.scale, harmonic)
        )


@dataclass(frozen=True, kw_only=True)
class Satellite(_Plummer):
    """A satellite that starts at `radius` and `angle`. Its `orbit` is one of these:

    - "circular": held at that radius and tangential velocity.
    - "free": moves in the background potential, and feels no wake.
    - "live": feels its own wake as well, and so sinks.

    The tangential velocity is the circular speed unless given, and negative if retrograde.
    """

    radius: float
    orbit: str = "circular"
    radial_velocity: float = 0.0
    tangential_velocity: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(radius=self.radius)
        require_finite(radial_velocity=self.radial_velocity)
        if self.tangential_velocity is not None:
            require_finite(tangential_velocity=self.tangential_velocity)
        if self.orbit not in _ORBITS:
            raise InputError(f"orbit must be one of {', '.join(_ORBITS)}, not {self.orbit!r}")
        if self.orbit == "circular" and self.radial_velocity:
            raise InputError("a circular orbit has no radial_velocity: use orbit free or live")

    def _momentum(self, potential: Potential) -> float:
        if self.tangential_velocity is None:
            return self.radius * float(potential.circular_speed(self.radius))
        return self.radius * self.tangential_velocity

    def steady_speed(self, potential: Potential) -> float | None:
        return self._momentum(potential) / self.radius**2 if self.orbit == "circular" else None

    def _span(self, potential: Potential) -> tuple[float, float]:
        if self.orbit == "circular":
            return self.radius, self.radius
        radii = np.geomspace(1e-3 * self.radius, max(self.radius, 2 * self.extent), 2000)
        radii = np.append(radii, self.radius)
        effective = potential.value(radii) + 0.5 * (self._momentum(potential) / radii) ** 2
        reached = radii[effective <= effective[-1] + 0.5 * self.radial_velocity**2]
        low = 0.0 if self.orbit == "live" else 0.95 * float(reached.min())
        return low, 1.2 * float(reached.max())

    def motion(self, potential: Potential, times: Array) -> Motion:
        momentum = self._momentum(potential)
        track = np.tile([self.angle, momentum, self.radius, self.radial_velocity], (len(times), 1))
        if self.orbit == "circular":
            track[:, 0] += momentum / self.radius**2 * times
            return _Course(self, potential, times, track)
        orbit = _Orbit(self, potential, times, track)
        orbit.live = self.orbit == "live"
        if not orbit.live:
            for step in range(len(times)):
                orbit.push(step, 0.0, {})
        return orbit


@dataclass(frozen=True, kw_only=True)
class Flyby(_Plummer):
    """A straight passage, closest at `closest_time`, at the distance `impact` and azimuth `angle`.

    A positive `speed` passes in the sense of the disc's rotation.
    """

    impact: float
    speed: float
    closest_time: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(impact=self.impact)
        require_finite(speed=self.speed, closest_time=self.closest_time)

    def _span(self, potential: Potential) -> tuple[float, float]:
        return self.impact, 10 * max(self.extent, self.impact)

    def motion(self, potential: Potential, times: Array) -> Motion:
        along = self.speed * (times - self.closest_time)
        radius = np.hypot(self.impact, along)
        angle = self.angle + np.arctan2(along, self.impact)
        momentum = np.full_like(times, self.impact * self.speed)
        track = np.column_stack([angle, momentum, radius, self.speed * along / radius])
        return _Course(self, potential, times, track)


class _Course(Motion):
    """The track holds the azimuth, L per unit mass, the radius and the radial velocity."""

    def __init__(self, body: _Plummer, potential: Potential, times: Array, track: Array) -> None:
        self.track = track.astype(float)
        self._body = body
        self._potential = potential
        self._step = float(times[1] - times[0])
        self._mass = body.mass * growth(times, body.growth_time)
        self._rungs = body.ladder(potential)
        if self._rungs.size > 1:
            self._weights = make_interp_spline(self._rungs, np.eye(self._rungs.size), k=5)

    def _turning(self, harmonic: int, steps: Steps) -> Array:
        turning = self._mass[steps] * np.exp(-1j * harmonic * self.track[steps, 0])
        return np.asarray(turning)[..., None]

    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        if self._rungs.size == 1:
            return self._turning(harmonic, steps)
        radius = self.track[steps, 2]
        on_ladder = np.minimum(radius, self._rungs[-1])
        multipole = np.asarray((on_ladder / radius) ** (harmonic + 1))[..., None]
        return self._turning(harmonic, steps) * multipole * self._weights(on_ladder)

    def angular_speed(self, steps: Steps) -> Array:
        return self.track[steps, 1] / self.track[steps, 2] ** 2

    def records(self, steps: Steps) -> dict[str, tuple[Array, str, str]]:
        momentum = self._body.mass * self.track[steps, 1]
        return {
            "perturber_radius": (self.track[steps, 2], "radius of the satellite", labels.LENGTH),
            "angular_momentum": (momentum, "satellite's angular momentum", labels.ANGULAR_MOMENTUM),
        }


class _Orbit(_Course):
    """Leapfrog: half a kick from the wake, a drift in the background, and half a kick."""

    def push(self, step: int, torque: float, reaction: Mapping[int, Array]) -> None:
        force = 0.0
        if reaction:
            slopes = self._weights(self.track[step, 2], 1)
            for harmonic, pull in reaction.items():
                work = np.vdot(self._turning(harmonic, step) * slopes, pull).real
                force += 2 * work if harmonic else work
        half_kick = 0.5 * self._step / self._body.mass * np.array([0.0, torque, 0.0, force])
        if step > 0:
            self.track[step] += half_kick
        if step + 1 < len(self.track):
            self.track[step + 1] = self._drift(*(self.track[step] + half_kick))

    def _drift(
        self, angle: float, momentum: float, radius: float, velocity: float
    ) -> tuple[float, float, float, float]:
        def acceleration(at: float) -> float:
            return momentum**2 / at**3 - float(self._potential.derivative(at))

        pull = acceleration(radius)
        rate = math.hypot(momentum / radius, velocity, math.sqrt(abs(pull) * radius)) / radius
        count = min(1000, math.ceil(rate * self._step / _SUBSTEP_ANGLE))
        for _ in range(count):
            if radius < self._centre:
                break
            half = 0.5 * self._step / count
            angle += half * momentum / radius**2
            velocity += half * pull
            radius = max(radius + 2 * half * velocity, 0.5 * self._centre)
            pull = acceleration(radius)
            velocity += half * pull
            angle += half * momentum / radius**2
        return angle, momentum, radius, velocity

    @property
    def _centre(self) -> float:
        return 0.5 * self._body.scale

    def fault(self, steps: Array) -> tuple[int, str] | None:
        radius = self.track[steps, 2]
        wrong = np.flatnonzero((radius < self._centre) | (radius > self._rungs[-1]))
        if wrong.size == 0:
            return None
        if radius[wrong[0]] < self._centre:
            return int(steps[wrong[0]]), "reached the centre (within half its scale)"
        return int(steps[wrong[0]]), f"left its range of radii, which ends at {self._rungs[-1]:.3g}"
