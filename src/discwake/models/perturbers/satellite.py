"""A Plummer sphere that moves in the plane of the disc, or in that of its orbit in a sphere.

Its potential is tabulated with the satellite at each of a ladder of radii, the rungs. These are its
radial profiles, so those never change. Their coefficients are the weights of a spline through them.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import scipy

from discwake.errors import InputError
from discwake.models.bases.base import NOUNS
from discwake.models.bases.shells import in_plane
from discwake.models.discs.base import Disc
from discwake.models.perturbers import base
from discwake.models.perturbers.base import AZIMUTH, GROWTH_TIME, Motion, Perturber, Profiles, Steps
from discwake.models.perturbers.plummer import plummer_harmonic, plummer_multipole
from discwake.models.potentials.base import Potential
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.parameters.common import HARMONIC, MAX_HARMONIC
from discwake.parameters.dimensions import ANGULAR_MOMENTUM, LENGTH, MASS, SPEED, TIME, Dimension
from discwake.parameters.kinds import REQUIRED, Choice, Number
from discwake.parameters.quantities import shown

_MAX_RUNGS = 200
# The largest angle that a satellite turns through in one substep of its orbit.
_SUBSTEP_ANGLE = 0.01
# Rungs a Plummer radius apart, in the body of a Mestel disc, put errors of 3% (l = 2) to 20%
# (l = 4) in the torque on a free satellite.
_WIDEST_SPACING = 1.0
_ORBITS = "circular", "free", "live"


@dataclass(frozen=True, kw_only=True)
class _Plummer(Perturber):
    mass: float = Number(REQUIRED, "Its mass.", MASS, above=0)
    scale: float = Number(REQUIRED, "Its Plummer radius.", LENGTH, above=0)
    angle: float = AZIMUTH
    growth_time: float = GROWTH_TIME
    max_harmonic: int = HARMONIC.but(default=4, help="It acts on the harmonics from 0 to this one.")
    extent: float = Number(
        20.0, "The disc's radius. Outside it, the potential is tabulated coarsely.", LENGTH, above=0
    )

    is_round = True
    not_in_profiles = {"mass": 1.0, "max_harmonic": MAX_HARMONIC}
    not_in_profiles |= dict.fromkeys(["angle", "growth_time"], 0.0)

    @abstractmethod
    def _span(self, potential: Potential | None) -> tuple[float, float]:
        """The least and the largest radius to tabulate."""

    @property
    @abstractmethod
    def _nearby(self) -> float:
        """The radius inside which most of its encounter takes place."""

    def _rungs(self, potential: Potential | None) -> list[float]:
        low, high = self._span(potential)
        rungs = [low]
        while high > low and (rungs[-1] < high or len(rungs) < 6) and len(rungs) <= _MAX_RUNGS:
            outside = max(0.0, rungs[-1] - self.extent)
            rungs.append(rungs[-1] + 0.4 * self.scale + 0.2 * outside)
        return rungs

    def ladder(self, potential: Potential) -> Array:
        """The satellite's radii at which its potential is tabulated."""
        if len(rungs := self._rungs(potential)) > _MAX_RUNGS:
            raise InputError(
                f"a satellite of scale {shown(self.scale, LENGTH)} is too compact to follow out to "
                f"the radius {shown(self._span(potential)[1], LENGTH)}: raise its scale, or lower "
                "its extent"
            )
        return np.array(rungs)

    def require_suited(self, disc: Disc | Sphere) -> None:
        rungs, outskirts = self.ladder(disc.potential), 2 * disc.scale_radius
        if disc.dimensions == 3:  # it has stars wherever the satellite goes
            outskirts = min(max(outskirts, self._nearby), rungs[-1])
        if (np.diff(rungs)[rungs[:-1] < outskirts] > _WIDEST_SPACING * self.scale).any():
            raise InputError(
                f"the `extent` of a satellite or flyby is {shown(self.extent, LENGTH)}, and the "
                f"{NOUNS[disc.dimensions]} has many stars beyond that, where its potential is "
                f"tabulated coarsely; raise `extent` to about {shown(1.5 * outskirts, LENGTH, 2)}"
            )

    def profile_count(self, potential: Potential | None) -> int:
        return len(self._rungs(potential))

    def natural_harmonics(self) -> list[int]:
        return list(range(self.max_harmonic + 1))

    @property
    def strength(self) -> float:
        return self.mass

    @property
    def grown_by(self) -> float:
        return self.growth_time

    def acts_on(self, harmonic: int) -> bool:
        return harmonic <= self.max_harmonic

    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        return self._on_rungs(potential, partial(plummer_harmonic, harmonic=harmonic))

    def multipoles(self, harmonic: int, degree: int, potential: Potential) -> Profiles:
        field = partial(plummer_multipole, degree=degree)
        return self._on_rungs(potential, field, in_plane(degree, harmonic))

    def _on_rungs(
        self, potential: Potential, field: Callable[..., Array], factor: float = 1.0
    ) -> Profiles:
        rungs, b = self.ladder(potential), self.scale
        return Profiles(
            rungs.size, lambda r: factor * field(r[..., None], rungs, b), rungs.size > 1
        )

    def dipoles(self, potential: Potential) -> Array:
        return self.ladder(potential)


@dataclass(frozen=True, kw_only=True)
class Satellite(_Plummer):
    """A Plummer mass that orbits in the plane of the disc.

    Its `orbit` is one of these:

    - "circular": held at that radius and tangential velocity.
    - "free": moves in the background potential, and its wake does not pull on it.
    - "live": is pulled by its own wake as well, and so sinks.
    """

    radius: float = Number(REQUIRED, "Its radius at t = 0.", LENGTH, above=0)
    orbit: str = Choice(
        "circular", "Held on a circle, moving freely, or slowed by its wake.", of=_ORBITS
    )
    radial_velocity: float = Number(0.0, "Its radial velocity at t = 0.", SPEED)
    tangential_velocity: float | None = Number(
        None, "At t = 0, and negative if retrograde. Left out, the circular speed.", SPEED
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.orbit == "circular" and self.radial_velocity:
            raise InputError("a circular orbit has no radial_velocity: use orbit free or live")

    @property
    def _nearby(self) -> float:
        return self.radius

    def _momentum(self, potential: Potential) -> float:
        if self.tangential_velocity is None:
            return self.radius * float(potential.circular_speed(self.radius))
        return self.radius * self.tangential_velocity

    def steady_speed(self, potential: Potential) -> float | None:
        return self._momentum(potential) / self.radius**2 if self.orbit == "circular" else None

    def fastest_turning(self, potential: Potential | None, end: float) -> float:
        if potential is None:
            return abs(self.tangential_velocity or 0.0) / self.radius
        return abs(self._momentum(potential)) / self.radius**2

    def _span(self, potential: Potential | None) -> tuple[float, float]:
        if self.orbit == "circular":
            return self.radius, self.radius
        if potential is None:
            return 0.0, 1.2 * max(self.radius, 2 * self.extent)
        radii = np.geomspace(1e-3 * self.radius, max(self.radius, 2 * self.extent), 2000)
        radii = np.append(radii, self.radius)
        effective = potential.value(radii) + 0.5 * (self._momentum(potential) / radii) ** 2
        visited = radii[effective <= effective[-1] + 0.5 * self.radial_velocity**2]
        low = 0.0 if self.orbit == "live" else 0.95 * float(visited.min())
        return low, 1.2 * float(visited.max())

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
    """A Plummer mass that passes on a straight line in the plane of the disc."""

    angle: float = AZIMUTH.but(help="Its azimuth at closest approach.")
    impact: float = Number(REQUIRED, "Its least distance from the centre.", LENGTH, above=0)
    speed: float = Number(REQUIRED, "It is negative for a passage against the rotation.", SPEED)
    closest_time: float = Number(REQUIRED, "The time of closest approach.", TIME)

    @property
    def _nearby(self) -> float:
        return 2 * self.impact

    def fastest_turning(self, potential: Potential | None, end: float) -> float:
        return abs(self.speed) / self.impact if 0 <= self.closest_time <= end else 0.0

    def stepped_over(self, harmonic: int, times: Array) -> tuple[str, float] | None:
        nearest = float(np.clip(self.closest_time, 0, times[-1]))
        reach = math.hypot(self.impact, self.speed * (nearest - self.closest_time), self.scale)
        frequency = max(harmonic, 1) * abs(self.speed) / reach
        if frequency * times[1] > base.MAX_PHASE_STEP:
            return f"the passage at t = {shown(nearest, TIME, 6)}", 0.5 / frequency
        return None

    def _span(self, potential: Potential | None) -> tuple[float, float]:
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
        self._centre = 0.5 * body.scale
        self._step = float(times[1] - times[0])
        self._mass = body.mass * base.growth(times, body.growth_time)
        self._rungs = body.ladder(potential)
        if self._rungs.size > 1:
            identity = np.eye(self._rungs.size)
            self._weights = scipy.interpolate.make_interp_spline(self._rungs, identity, k=5)
            # Every harmonic of a live satellite asks for the same ones in turn.
            self._weights_at = lru_cache(1)(self._weights)

    def _turning(self, harmonic: int, steps: Steps) -> Array:
        turning = self._mass[steps] * np.exp(-1j * harmonic * self.track[steps, 0])
        return np.asarray(turning)[..., None]

    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        if self._rungs.size == 1:
            return self._turning(harmonic, steps)
        radius = self.track[steps, 2]
        if np.ndim(radius) == 0 and radius <= self._rungs[-1]:
            return self._turning(harmonic, steps) * self._weights_at(float(radius))
        on_ladder = np.minimum(radius, self._rungs[-1])
        multipole = np.asarray((on_ladder / radius) ** (harmonic + 1))[..., None]
        return self._turning(harmonic, steps) * multipole * self._weights(on_ladder)

    def angular_speed(self, steps: Steps) -> Array:
        return self.track[steps, 1] / self.track[steps, 2] ** 2

    def records(self, steps: Steps) -> dict[str, tuple[Array, str, Dimension]]:
        momentum = self._body.mass * self.track[steps, 1]
        return {
            "perturber_radius": (self.track[steps, 2], "radius of the satellite", LENGTH),
            "angular_momentum": (momentum, "satellite's angular momentum", ANGULAR_MOMENTUM),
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

    def largest_speed(self, steps: Array) -> Array:
        # A pericentre may lie between two steps. Half a turn of the phase is a sure sign of one.
        turned = np.abs(self.track[steps, 0] - self.track[np.maximum(steps - 1, 0), 0])
        return np.maximum(super().largest_speed(steps), turned / (2 * self._step))

    def fault(self, steps: Array) -> tuple[int, str] | None:
        radius = self.track[steps, 2]
        wrong = np.flatnonzero((radius < self._centre) | (radius > self._rungs[-1]))
        if wrong.size == 0:
            return None
        if radius[wrong[0]] < self._centre:
            return int(steps[wrong[0]]), "reached the centre (within half its scale)"
        edge = f"which ends at {shown(self._rungs[-1], LENGTH)} and grows with its `extent`"
        return int(steps[wrong[0]]), f"left its range of radii, {edge}"
