"""What linear theory and N-body runs need to know of any perturber."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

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
from discwake.parameters.kinds import Number, OneOrMany, Usual, listed
from discwake.parameters.model import Model

Steps = int | slice | Array
"""Anything that indexes the time grid."""

MAX_PHASE_STEP = np.pi / 2
"""The largest angle through which a harmonic's phase may turn in one time step."""

# The step in ln R at which the field of a thin mass is found. It resolves the narrowest dumbbell.
_LOG_STEP = 0.002

AZIMUTH = Number(0.0, "Its azimuth at t = 0.", ANGLE)
GROWTH_TIME = Number(
    Usual(2 * np.pi),
    "The time that the perturber takes to reach its full strength, rising as sin².",
    TIME,
    at_least=0,
)


@dataclass(frozen=True)
class Profiles:
    """A number of real radial functions, `size`. A call returns them along a new last axis."""

    size: int
    functions: RadialFunctions
    has_ladder: bool = False
    """Whether some of them are the potential of one moving body, placed at a ladder of radii.

    Such profiles are much alike, and their coefficients never become steady.
    """

    def __call__(self, radius: ArrayLike) -> Array:
        return self.functions(np.asarray(radius, dtype=float))


class Record(NamedTuple):
    """A quantity that a motion has at each step, with what a result needs to label it."""

    values: Array
    long_name: str
    dimension: Dimension


def is_symmetric(degree: int | None, harmonic: int) -> bool:
    """Whether a term is symmetric about the plane. The degree None is the plane itself."""
    return degree is None or (degree - harmonic) % 2 == 0


class Motion(ABC):
    """A perturber's course over a uniform time grid.

    `track` is its whole state: one row for each time, with the azimuth first. A prescribed
    motion fills it at once, and a live one a row at a time.
    """

    track: Array
    live: bool = False

    @abstractmethod
    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        """Return the complex A_j at these steps, with j along the last axis."""

    def seen_by(self, degree: int | None, harmonic: int, steps: Steps) -> Array:
        """Return the coefficients that act on the plane, or else on one degree of a sphere.

        A perturber in the plane has no degrees with odd l - m.
        """
        coefficients = self.coefficients(harmonic, steps)
        return coefficients if is_symmetric(degree, harmonic) else 0 * coefficients

    @abstractmethod
    def angular_speed(self, steps: Steps) -> Array:
        """Return the rate of change of the azimuth."""

    def largest_speed(self, steps: Array) -> Array:
        """Return the largest size of the angular speed on the way to each of these steps."""
        return np.abs(self.angular_speed(steps))

    def push(self, step: int, torque: float, reaction: Mapping[int, Array]) -> None:
        """Apply the stars' torque and reaction at this step to a live motion, and take a step."""
        raise TypeError("a prescribed motion cannot be pushed")

    def fault(self, steps: Array) -> tuple[int, str] | None:
        """Return the first of these steps at which the motion is not valid, and the reason."""
        return None

    def records(self, steps: Steps) -> dict[str, Record]:
        """Return any further quantities that a result should store, by name."""
        return {}


class Perturber(Model, ABC):
    """The potential sum over l and j of A_j(t) U_j(R) exp(il phi), plus its conjugate if l > 0.

    The radial profiles U_j are real and never change. All that depends on time is in their complex
    coefficients A_j, which the perturber's `motion` gives.

    The argument `potential` of the methods is the galaxy's own. Some methods accept None for it,
    so that a config can be checked without running the code of a user's disc.
    """

    #: The parameters that the profiles U_j do not depend on, each with a standard value.
    #: Perturbers that differ only in these share their rows of the kernel.
    not_in_profiles: ClassVar[dict[str, Any]] = {}
    #: Whether it is spherical. If so, its degree l has the same profiles in every harmonic m,
    #: apart from the factor `on_equator(l, m)`.
    is_round: ClassVar[bool] = False
    #: The highest degree that its potential has, if there is one.
    last_degree: ClassVar[int | None] = None

    @property
    @abstractmethod
    def strength(self) -> float:
        """The amplitude or mass whose square scales the torque."""

    @property
    def is_planar(self) -> bool:
        """Whether it stays in the plane, and is symmetric about it."""
        return True

    @property
    def lasts_until(self) -> float:
        """The last time at which its course is known."""
        return np.inf

    def in_potential(self, potential: Potential, harmonics: Sequence[int]) -> Self:
        """Return the perturber with its amplitude worked out, if it was given a force ratio."""
        return self

    def steady_speed(self, potential: Potential) -> float | None:
        """Return the pattern speed, if the perturber only turns uniformly once it has grown."""
        return None

    @property
    def grown_by(self) -> float:
        """The time at which it has reached full strength."""
        return 0.0

    @abstractmethod
    def acts_on(self, harmonic: int) -> bool:
        """Whether the perturber has this harmonic."""

    def natural_harmonics(self) -> list[int]:
        """Return the harmonics in which it acts if an experiment names none."""
        return [2]

    def leading_harmonic(self, harmonics: Sequence[int]) -> int:
        """Return the highest of these harmonics that the time step must be short enough for."""
        return max(filter(self.acts_on, harmonics), default=0)

    def confined(self, harmonics: Sequence[int]) -> Self:
        """Return the perturber, limited to its natural harmonics if it acts on others of these."""
        return self

    def profile_count(self, potential: Potential | None) -> int:
        """Return an upper bound on the number of profiles in each harmonic."""
        return 2

    def fastest_turning(self, potential: Potential | None, end: float) -> float:
        """Return the largest angular speed up to the time `end` that is known before the run."""
        return 0.0

    def stepped_over(self, harmonic: int, times: Array) -> tuple[str, float] | None:
        """Name any event that these uniform times miss, and give a step that would resolve it."""
        return None

    def require_suited(self, disc: Disc | Sphere) -> None:
        """Refuse a disc or a sphere for which the profiles would not be accurate."""

    @abstractmethod
    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        """Return the radial functions U_j of one harmonic."""

    def multipoles(self, harmonic: int, degree: int, potential: Potential) -> Profiles:
        """Return the factor of Y_lm in the potential of each profile, as a sphere feels it.

        Unless a subclass says otherwise, the perturber's mass is razor-thin and lies in the plane.
        """
        profiles = self.profiles(harmonic, potential)
        # Poisson's equation is solved at the first call, since some callers need only the size.
        solution = cache(lambda: multipole_of(profiles, harmonic, degree, _LOG_STEP))
        return Profiles(profiles.size, lambda r: in_plane(degree, harmonic) * solution()(r))

    def dipoles(self, potential: Potential) -> Array:
        """Return the distance of each profile's mass from the origin, or 0 if it is fixed there."""
        return np.zeros(self.profiles(1, potential).size)

    @abstractmethod
    def motion(self, potential: Potential, times: Array) -> Motion:
        """Start the perturber on its course over these uniform times."""

    def impulse(self, harmonic: int) -> Array | None:
        """Return the coefficients a_j, if A_j has a part a_j delta(t)."""
        return None


@dataclass(frozen=True, kw_only=True)
class ShapedPerturber(Perturber):
    """A perturber whose radial shape may exist in many harmonics, of which a run takes some."""

    harmonic: Any = OneOrMany(
        None,
        "The harmonic that it acts on, or a list of them. If this is left out, it acts on those of "
        "the run; but if another perturber brings in harmonics of its own, it keeps to its usual "
        "ones (2, for most shapes).",
        of=HARMONIC,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.harmonic is None:
            return
        for harmonic in listed(self.harmonic):
            if not self.has_harmonic(harmonic):
                raise InputError(f"this shape has no harmonic {harmonic}; leave `harmonic` out")

    def has_harmonic(self, harmonic: int) -> bool:
        """Whether the shape is defined in this harmonic."""
        return True

    def usual_harmonics(self) -> list[int]:
        """Return the harmonics that the shape has if nothing says otherwise."""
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
    """Return sin^2(pi t / 2 t_g) until t_g, and 1 from then on, at uniform times from 0.

    If t_g is shorter than a step, the first value gives the trapezium rule the exact integral.
    """
    if growth_time < times[1]:
        return np.where(times == 0, 1 - growth_time / times[1], 1.0)
    return np.sin(0.5 * np.pi * np.minimum(times / growth_time, 1.0)) ** 2
