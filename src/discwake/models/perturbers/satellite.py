"""A Plummer sphere that orbits a galaxy, or flies by it.

Its potential is tabulated with the satellite at each of a ladder of radii, the rungs. Those tables
are its radial profiles, which therefore never change. As it moves, their coefficients change: they
are the weights of a spline through the rungs, at the satellite's radius. `off_plane` extends that
to a satellite that leaves the plane.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType
from typing import Any, Self

import numpy as np

from discwake.errors import InputError
from discwake.models.bases.base import NOUNS
from discwake.models.bases.shells import on_equator
from discwake.models.discs.base import Disc
from discwake.models.perturbers.base import (
    AZIMUTH,
    GROWTH_TIME,
    MAX_PHASE_STEP,
    Motion,
    Perturber,
    Profiles,
    growth,
)
from discwake.models.perturbers.off_plane import SPACING, Ladder, Path, PathInSpace, tilted
from discwake.models.perturbers.orbiting import GivenPath, IntegratedOrbit
from discwake.models.perturbers.plummer import plummer_harmonic, plummer_multipole
from discwake.models.potentials.base import Potential
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.parameters.common import HARMONIC, MAX_HARMONIC
from discwake.parameters.dimensions import ANGLE, LENGTH, MASS, SPEED, TIME
from discwake.parameters.kinds import REQUIRED, Choice, Number, Usual
from discwake.parameters.quantities import shown

# A ladder has this range of numbers of rungs, unless it has just one. A quintic spline needs six.
_FEWEST_RUNGS, _MOST_RUNGS = 6, 200
# Rungs a Plummer radius apart, in the body of a Mestel disc, put errors of 3% (l = 2) to 20%
# (l = 4) in the torque on a free satellite.
_WIDEST_SPACING = 1.0
# With no `max_harmonic`, a run has at least the harmonics up to this one, and its step must follow
# them. The higher ones fade as a satellite nears the centre, which is where it turns fastest.
_LEADING = 4
_ORBITS = "circular", "free", "live"


@dataclass(frozen=True, kw_only=True)
class PlummerBody(Perturber):
    """A body with the potential -mass / sqrt(distance^2 + scale^2), which a subclass moves."""

    scale: float = Number(REQUIRED, "Its Plummer radius.", LENGTH, above=0)
    growth_time: float = GROWTH_TIME
    max_harmonic: int | None = HARMONIC.but(
        default=None,
        help="It acts on the harmonics from 0 to this one. Left out, a run takes as many as its "
        "`tolerance` needs. Either way, the rest count in the error bar.",
    )
    extent: float = Number(
        Usual(20.0),
        "The disc's radius. Outside it, the potential is tabulated coarsely.",
        LENGTH,
        above=0,
    )

    #: For error bars, the factor by which any harmonic is made stronger.
    gains = MappingProxyType[int, float]({})
    is_round = True
    not_in_profiles = {"mass": 1.0, "max_harmonic": MAX_HARMONIC, "growth_time": 0.0}

    @abstractmethod
    def _radial_range(self, potential: Potential | None) -> tuple[float, float]:
        """Return the least and the largest radius at which to tabulate its potential."""

    @property
    @abstractmethod
    def _encounter_radius(self) -> float:
        """The radius inside which most of its encounter with the stars takes place."""

    @abstractmethod
    def nearest_radii(self, potential: Potential) -> list[float]:
        """Return one or two radii at which it is near the stars, and has its highest harmonics."""

    def with_gains(self, gains: Mapping[int, float]) -> Self:
        """Return the same body, with some of its harmonics multiplied by these factors."""
        stronger = copy(self)
        vars(stronger)["gains"] = gains
        return stronger

    def _rungs(self, potential: Potential | None) -> list[float]:
        """Space the rungs 0.4 `scale` apart, and ever more widely beyond `extent`."""
        low, high = self._radial_range(potential)
        rungs = [low]
        if high <= low and self.is_planar:
            return rungs
        if high <= low:  # the radial force needs rungs on both sides
            rungs = [max(low - 2 * SPACING * self.scale, 0.0)]
        # Off the plane, the rungs stay close where it is nearest, even if that is beyond the stars.
        extent = self.extent if self.is_planar else max(self.extent, low + 2 * self.scale)
        while (rungs[-1] < high or len(rungs) < _FEWEST_RUNGS) and len(rungs) <= _MOST_RUNGS:
            beyond_extent = max(0.0, rungs[-1] - extent)
            rungs.append(rungs[-1] + SPACING * self.scale + 0.2 * beyond_extent)
        return rungs

    def ladder(self, potential: Potential) -> Array:
        """Return the satellite's radii at which its potential is tabulated."""
        rungs = self._rungs(potential)
        if len(rungs) > _MOST_RUNGS:
            _, farthest = self._radial_range(potential)
            raise InputError(
                f"a satellite of scale {shown(self.scale, LENGTH)} is too compact to follow out to "
                f"the radius {shown(farthest, LENGTH)}: raise its scale, or lower its extent"
            )
        return np.array(rungs)

    def ladder_in_space(self, potential: Potential) -> Ladder:
        """Return the longer ladder that it needs if it leaves the plane."""
        return Ladder(tuple(self.ladder(potential)), self.scale, self.extent)

    def require_suited(self, disc: Disc | Sphere) -> None:
        """Refuse a ladder whose rungs are too far apart where there are many stars."""
        rungs = self.ladder(disc.midplane_potential)
        outskirts = 2 * disc.scale_radius
        if disc.dimensions == 3:  # A sphere has stars wherever the satellite goes.
            outskirts = min(max(outskirts, self._encounter_radius), rungs[-1])
        spacings = np.diff(rungs)[rungs[:-1] < outskirts]
        if (spacings > _WIDEST_SPACING * self.scale).any():
            raise InputError(
                f"the `extent` of a satellite or flyby is {shown(self.extent, LENGTH)}, and the "
                f"{NOUNS[disc.dimensions]} has many stars beyond that, where its potential is "
                f"tabulated coarsely; raise `extent` to about {shown(1.5 * outskirts, LENGTH, 2)}"
            )

    def profile_count(self, potential: Potential | None) -> int:
        rungs = self._rungs(potential)
        if self.is_planar:
            return len(rungs)
        return Ladder(tuple(rungs), self.scale, self.extent).radii.size

    def natural_harmonics(self) -> list[int]:
        return list(range(1 + (_LEADING if self.max_harmonic is None else self.max_harmonic)))

    def leading_harmonic(self, harmonics: Sequence[int]) -> int:
        return min(super().leading_harmonic(harmonics), self.natural_harmonics()[-1])

    @property
    def grown_by(self) -> float:
        return self.growth_time

    def acts_on(self, harmonic: int) -> bool:
        return self.max_harmonic is None or harmonic <= self.max_harmonic

    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        if not self.is_planar:
            ladder = self.ladder_in_space(potential)
            return Profiles(ladder.radii.size, partial(ladder.in_plane, harmonic=harmonic), True)
        rungs = self.ladder(potential)

        def functions(radius: Array) -> Array:
            return plummer_harmonic(radius[..., None], rungs, self.scale, harmonic)

        return Profiles(rungs.size, functions, has_ladder=rungs.size > 1)

    def multipoles(self, harmonic: int, degree: int, potential: Potential) -> Profiles:
        rungs = self.dipoles(potential)
        is_used = self.is_planar or self.ladder_in_space(potential).is_visited
        factor = on_equator(degree, harmonic) * is_used

        def functions(radius: Array) -> Array:
            return factor * plummer_multipole(radius[..., None], rungs, self.scale, degree)

        return Profiles(rungs.size, functions, has_ladder=rungs.size > 1)

    def dipoles(self, potential: Potential) -> Array:
        return self.ladder(potential) if self.is_planar else self.ladder_in_space(potential).radii


@dataclass(frozen=True, kw_only=True)
class OrbitingBody(PlummerBody):
    """A body of fixed mass that moves in a plane through the centre, which may be tilted."""

    mass: float = Number(REQUIRED, "Its mass.", MASS, above=0)
    angle: float = AZIMUTH
    inclination: float | None = Number(
        None,
        "The tilt of its orbit, which crosses the plane of the disc upwards at its `angle`.",
        ANGLE,
        at_least=-3.1416,
        at_most=3.1416,
    )

    @property
    def not_in_profiles(self) -> dict[str, Any]:  # type: ignore[override]
        tilt = None if self.is_planar else 1.0
        return PlummerBody.not_in_profiles | {"angle": 0.0, "inclination": tilt}

    @property
    def strength(self) -> float:
        return self.mass

    @property
    def is_planar(self) -> bool:
        return not self.inclination

    @abstractmethod
    def _motion_in_plane(self, potential: Potential, times: Array) -> Motion:
        """Return its motion, as it would be with no inclination."""

    def motion(self, potential: Potential, times: Array) -> Motion:
        orbit = self._motion_in_plane(potential, times)
        if not self.inclination:
            return orbit
        position, velocity = tilted(orbit.track, self.angle, self.inclination)
        path = Path(position, velocity, np.full(times.size, self.mass))
        grown = growth(times, self.growth_time)
        return PathInSpace(path, grown, self.ladder_in_space(potential), self.gains, orbit)


@dataclass(frozen=True, kw_only=True)
class Satellite(OrbitingBody):
    """A Plummer mass that orbits in the plane of the disc, or at an `inclination` to it.

    Its potential is -mass / sqrt(d^2 + scale^2) at the distance d. Its `orbit` is one of these:

    - "circular": it is held at its first radius and tangential velocity.
    - "free": it moves in the background potential, and its wake does not pull on it.
    - "live": it is pulled by its own wake as well, and so it sinks by dynamical friction.

    Examples
    --------
    >>> import discwake as dw
    >>> satellite = dw.Satellite(mass=1e-3, scale=1, radius=5)
    >>> satellite.steady_speed(dw.LogarithmicPotential())
    0.2
    """

    radius: float = Number(REQUIRED, "Its radius at t = 0.", LENGTH, above=0)
    orbit: str = Choice(
        "circular", "Held on a circle, moving freely, or slowed by its wake.", of=_ORBITS
    )
    radial_velocity: float = Number(0.0, "Its radial velocity at t = 0.", SPEED)
    tangential_velocity: float | None = Number(
        None,
        "Its tangential velocity at t = 0, which is negative if it is retrograde. Left out, it "
        "is the circular speed.",
        SPEED,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.orbit == "circular" and self.radial_velocity:
            raise InputError(
                "a circular orbit has no radial_velocity; write `orbit: free` or `orbit: live`"
            )
        if self.orbit == "live" and self.inclination:
            raise InputError(
                "a live orbit cannot have an inclination, since the disc's bending would pull "
                "on it too; write `orbit: free`, or give a sinking path as a `trajectory`"
            )

    @property
    def _encounter_radius(self) -> float:
        return self.radius

    def nearest_radii(self, potential: Potential) -> list[float]:
        pericentre = self.radius if self.orbit == "circular" else self._visited(potential).min()
        return [pericentre, pericentre / 2] if self.orbit == "live" else [pericentre]

    def _angular_momentum(self, potential: Potential) -> float:
        """Return its angular momentum per unit mass at t = 0."""
        if self.tangential_velocity is None:
            return self.radius * float(potential.circular_speed(self.radius))
        return self.radius * self.tangential_velocity

    def steady_speed(self, potential: Potential) -> float | None:
        if self.orbit != "circular" or self.inclination:
            return None
        return self._angular_momentum(potential) / self.radius**2

    def fastest_turning(self, potential: Potential | None, end: float) -> float:
        if potential is None:
            return abs(self.tangential_velocity or 0.0) / self.radius
        return abs(self._angular_momentum(potential)) / self.radius**2

    def _radial_range(self, potential: Potential | None) -> tuple[float, float]:
        if self.orbit == "circular":
            return self.radius, self.radius
        if potential is None:
            return 0.0, 1.2 * max(self.radius, 2 * self.extent)
        visited = self._visited(potential)
        low = 0.0 if self.orbit == "live" else 0.95 * float(visited.min())
        return low, 1.2 * float(visited.max())

    def _visited(self, potential: Potential) -> Array:
        """Return some radii at which its first energy is above the effective potential."""
        farthest = max(self.radius, 2 * self.extent)
        radii = np.append(np.geomspace(1e-3 * self.radius, farthest, 2000), self.radius)
        effective = potential.value(radii) + 0.5 * (self._angular_momentum(potential) / radii) ** 2
        energy = effective[-1] + 0.5 * self.radial_velocity**2
        return radii[effective <= energy]

    def _motion_in_plane(self, potential: Potential, times: Array) -> Motion:
        angular_momentum = self._angular_momentum(potential)
        start = [self.angle, angular_momentum, self.radius, self.radial_velocity]
        track = np.tile(start, (len(times), 1))
        rungs = self.ladder(potential)
        if self.orbit == "circular":
            track[:, 0] += angular_momentum / self.radius**2 * times
            return GivenPath(times, track, self.mass, self.growth_time, rungs, self.gains)
        return IntegratedOrbit(
            times,
            track,
            self.mass,
            self.growth_time,
            rungs,
            self.gains,
            potential=potential,
            least_radius=0.5 * self.scale,
            live=self.orbit == "live",
        )


@dataclass(frozen=True, kw_only=True)
class Flyby(OrbitingBody):
    """A Plummer mass that passes on a straight line, in the disc's plane or at an `inclination`.

    Its potential is that of a `Satellite`. It moves at a constant speed, so its distance from the
    centre is sqrt(impact^2 + speed^2 (t - closest_time)^2).

    Examples
    --------
    >>> import numpy as np
    >>> import discwake as dw
    >>> flyby = dw.Flyby(mass=0.01, scale=1, impact=3, speed=2, closest_time=2)
    >>> motion = flyby.motion(dw.LogarithmicPotential(), times=np.array([0.0, 2.0, 4.0]))
    >>> motion.records(slice(None))["perturber_radius"].values.tolist()
    [5.0, 3.0, 5.0]
    """

    angle: float = AZIMUTH.but(help="Its azimuth at closest approach.")
    impact: float = Number(REQUIRED, "Its least distance from the centre.", LENGTH, above=0)
    speed: float = Number(REQUIRED, "Its speed, negative if it passes against the rotation.", SPEED)
    closest_time: float = Number(REQUIRED, "The time of closest approach.", TIME)

    @property
    def _encounter_radius(self) -> float:
        return 2 * self.impact

    def nearest_radii(self, potential: Potential) -> list[float]:
        return [self.impact]

    def fastest_turning(self, potential: Potential | None, end: float) -> float:
        return abs(self.speed) / self.impact if 0 <= self.closest_time <= end else 0.0

    def stepped_over(self, harmonic: int, times: Array) -> tuple[str, float] | None:
        # Its force changes fastest at the time of the run when it is nearest.
        time = float(np.clip(self.closest_time, 0, times[-1]))
        distance = math.hypot(self.impact, self.speed * (time - self.closest_time), self.scale)
        frequency = max(harmonic, 1) * abs(self.speed) / distance
        if frequency * times[1] > MAX_PHASE_STEP:
            return f"the passage at t = {shown(time, TIME, 6)}", 0.5 / frequency
        return None

    def _radial_range(self, potential: Potential | None) -> tuple[float, float]:
        return self.impact, 10 * max(self.extent, self.impact)

    def _motion_in_plane(self, potential: Potential, times: Array) -> Motion:
        along_line = self.speed * (times - self.closest_time)
        angle = self.angle + np.arctan2(along_line, self.impact)
        angular_momentum = np.full_like(times, self.impact * self.speed)
        radius = np.hypot(self.impact, along_line)
        radial_velocity = self.speed * along_line / radius
        track = np.column_stack([angle, angular_momentum, radius, radial_velocity])
        rungs = self.ladder(potential)
        return GivenPath(times, track, self.mass, self.growth_time, rungs, self.gains)
