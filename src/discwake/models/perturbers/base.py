"""What linear theory and N-body runs need to know of any perturber."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.models.bases.poisson import RadialFunctions, multipole_of
from discwake.models.bases.shells import in_plane
from discwake.models.discs.base import Disc
from discwake.models.potentials.base import Potential
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.parameters.common import HARMONIC
from discwake.parameters.dimensions import ANGLE, TIME, Dimension
from discwake.parameters.kinds import Number, OneOrMany, listed
from discwake.parameters.model import Model

Steps = int | slice | Array
"""Anything that indexes the time grid."""

MAX_PHASE_STEP = np.pi / 2
"""The most that a harmonic's phase may turn in one time step."""

# The step in ln R at which the field of a thin mass is found. It resolves the narrowest dumbbell.
_LOG_STEP = 0.002

AZIMUTH = Number(0.0, "Its azimuth at t = 0.", ANGLE)
GROWTH_TIME = Number(2 * np.pi, "It grows as sin² until this time.", TIME, at_least=0)


@dataclass(frozen=True)
class Profiles:
    """`size` real radial functions. Calling it puts them along a new last axis."""

    size: int
    functions: RadialFunctions
    has_ladder: bool = False
    """Whether some are one body at a ladder of radii. Those overlap, and are never steady."""

    def __call__(self, radius: ArrayLike) -> Array:
        return self.functions(np.asarray(radius, dtype=float))


class Motion(ABC):
    """A perturber's course over a uniform time grid.

    `track` is its whole state: one row for each time, with the azimuth first. A prescribed
    motion fills it at once, and a live one a row at a time.
    """

    track: Array
    live: bool = False

    @abstractmethod
    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        """The complex A_j at these steps, with j along the last axis."""

    @abstractmethod
    def angular_speed(self, steps: Steps) -> Array:
        """The rate of change of the azimuth."""

    def largest_speed(self, steps: Array) -> Array:
        """The size of the angular speed that the time step must follow on the way to each step."""
        return np.abs(self.angular_speed(steps))

    def push(self, step: int, torque: float, reaction: Mapping[int, Array]) -> None:
        """Take the disc's pull at this step, and move on to the next. Only if `live`."""
        raise TypeError("a prescribed motion cannot be pushed")

    def fault(self, steps: Array) -> tuple[int, str] | None:
        """The first of these steps that is out of the perturber's valid range, and why."""
        return None

    def records(self, steps: Steps) -> dict[str, tuple[Array, str, Dimension]]:
        """Further histories worth storing: name -> (values, long name, dimension)."""
        return {}


class Perturber(Model, ABC):
    """The potential sum over l and j of A_j(t) U_j(R) exp(il phi), plus its conjugate if l > 0.

    The planner calls some methods with no `potential`, as it must not run a user's own disc.
    """

    #: The parameters that the profiles U_j do not depend on, each with a value that stands for
    #: all. Perturbers that differ only in these share their rows of the kernel.
    not_in_profiles: ClassVar[dict[str, Any]] = {}
    #: Whether it is a sphere, whose degree l has the same profiles in any harmonic, but for
    #: a factor Y_lm(pi/2, 0).
    is_round: ClassVar[bool] = False
    #: The highest degree that its potential has, if there is one.
    last_degree: ClassVar[int | None] = None

    @property
    @abstractmethod
    def strength(self) -> float:
        """The amplitude or mass whose square scales the torque."""

    def in_potential(self, potential: Potential, harmonics: Sequence[int]) -> Self:
        """The same perturber, with any strength that was given against the disc's worked out."""
        return self

    def steady_speed(self, potential: Potential) -> float | None:
        """The pattern speed, if the perturber only turns uniformly once it has grown."""
        return None

    @property
    def grown_by(self) -> float:
        """The time at which it has reached full strength."""
        return 0.0

    @abstractmethod
    def acts_on(self, harmonic: int) -> bool:
        """Whether the perturber has this harmonic."""

    def natural_harmonics(self) -> list[int]:
        """The harmonics of an experiment that names none."""
        return [2]

    def confined(self, harmonics: Sequence[int]) -> Self:
        """The same perturber, kept off those of these harmonics that are not its natural ones."""
        return self

    def profile_count(self, potential: Potential | None) -> int:
        """An upper bound on the number of profiles in each harmonic."""
        return 2

    def fastest_turning(self, potential: Potential | None, end: float) -> float:
        """The largest angular speed up to the time `end` that is known before a run starts."""
        return 0.0

    def stepped_over(self, harmonic: int, times: Array) -> tuple[str, float] | None:
        """What it does between these uniform times that they miss, and a step that follows it."""
        return None

    def require_suited(self, disc: Disc | Sphere) -> None:
        """Refuse stars for which its profiles would not be accurate."""

    @abstractmethod
    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        """The radial functions U_j of one harmonic."""

    def multipoles(self, harmonic: int, degree: int, potential: Potential) -> Profiles:
        """The factors of Y_lm in the same potentials. Off the plane, it is a razor-thin mass."""
        flat = self.profiles(harmonic, potential)
        solved = cache(lambda: multipole_of(flat, harmonic, degree, _LOG_STEP))
        return Profiles(flat.size, lambda r: in_plane(degree, harmonic) * solved()(r))

    def dipoles(self, potential: Potential) -> Array:
        """The distance of each profile's mass from the origin, or zero if it is fixed there."""
        return np.zeros(self.profiles(1, potential).size)

    @abstractmethod
    def motion(self, potential: Potential, times: Array) -> Motion:
        """The perturber's course, from its start."""

    def impulse(self, harmonic: int) -> Array | None:
        """The coefficients a_j, if A_j has a part a_j delta(t)."""
        return None


@dataclass(frozen=True, kw_only=True)
class ShapedPerturber(Perturber):
    """A perturber whose radial shape may exist in many harmonics, of which a run takes some."""

    harmonic: Any = OneOrMany(
        None,
        "The harmonic that it acts on, or a list of them. Left out, those of the run, or its "
        "shape's usual ones (2, for most) if any perturber brings other harmonics into the run.",
        of=HARMONIC,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for harmonic in () if self.harmonic is None else listed(self.harmonic):
            if not self.has_harmonic(harmonic):
                raise InputError(f"this shape has no harmonic {harmonic}; leave `harmonic` out")

    def has_harmonic(self, harmonic: int) -> bool:
        """Whether the shape is defined in this harmonic."""
        return True

    def usual_harmonics(self) -> list[int]:
        """The harmonics that the shape has if nothing says otherwise."""
        return [2]

    def acts_on(self, harmonic: int) -> bool:
        allowed = self.harmonic is None or harmonic in listed(self.harmonic)
        return allowed and self.has_harmonic(harmonic)

    def natural_harmonics(self) -> list[int]:
        return self.usual_harmonics() if self.harmonic is None else sorted(listed(self.harmonic))

    def confined(self, harmonics: Sequence[int]) -> Self:
        natural = self.natural_harmonics()
        if any(self.acts_on(harmonic) and harmonic not in natural for harmonic in harmonics):
            return replace(self, harmonic=natural)
        return self


def growth(times: Array, growth_time: float) -> Array:
    """sin^2(pi t / 2 t_g) until t_g, and 1 from then on, at uniform times from 0.

    If t_g is shorter than a step, the first value gives the trapezium rule the exact integral.
    """
    if growth_time < times[1]:
        return np.where(times == 0, 1 - growth_time / times[1], 1.0)
    return np.sin(0.5 * np.pi * np.minimum(times / growth_time, 1.0)) ** 2
