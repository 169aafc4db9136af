"""The `perturbers:` section."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from discwake.config import limits
from discwake.config.objects import Built, Harmonic, UserCode, by_kind
from discwake.config.values import (
    Integer,
    NonNegative,
    Number,
    Off,
    Positive,
    Text,
    UserFile,
    Word,
    number,
    word,
)

TWO_PI = 6.283185307179586


def _history(value: object) -> float | list[tuple[float, float]]:
    if not isinstance(value, list):
        return number(value)
    if not value or not all(isinstance(p, list | tuple) and len(p) == 2 for p in value):
        raise ValueError("must be a number, or a history such as [[0, 0.2], [300, 0.1]]")
    points = [(number(time), number(level)) for time, level in value]
    if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
        raise ValueError("the times of a history must increase")
    return points


def _inertia(value: object) -> object:
    return None if word(value) in ("inf", ".inf", "infinite", "infinity") else value


History = Annotated[
    float | list[tuple[float, float]],
    PlainValidator(_history, json_schema_input_type=float | list[tuple[float, float]]),
]
Angle = Annotated[Number, Field(description="Its azimuth at t = 0, in radians.")]
GrowthTime = Annotated[NonNegative, Field(description="It grows as sin² until this time.")]


class Perturber(Built):
    #: The fields that leave the radial profile as it is, each with a value that stands for all.
    motion: ClassVar[dict[str, Any]]

    def profile(self) -> Self:
        """One perturber for all that have this radial profile, and so share their rows."""
        return self.model_copy(update=self.motion)

    def acts_on(self, harmonic: int) -> bool:
        return True

    def natural_harmonics(self) -> list[int]:
        """The harmonics of an experiment that names none."""
        return [2]


class Pattern(Perturber):
    motion: ClassVar[dict[str, Any]] = {
        "amplitude": 1.0,
        "pattern_speed": 0.0,
        "growth_time": 0.0,
        "angle": 0.0,
        "inertia": None,
        "harmonic": None,
    }
    harmonics: ClassVar[range] = range(limits.HARMONIC + 1)

    amplitude: History = Field(description="ε: a number, or a list of [time, value] pairs.")
    pattern_speed: History = Field(description="Ω_p: a number, or a list of [time, value] pairs.")
    growth_time: GrowthTime = TWO_PI
    angle: Angle = 0.0
    inertia: Annotated[Positive | None, Off, BeforeValidator(_inertia)] = Field(
        None, description="A moment of inertia I makes it live: I dΩ_p/dt = torque."
    )
    harmonic: Annotated[Harmonic | None, Off] = Field(
        None, description="The one harmonic that it acts on. Left out, all that its shape has."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.inertia is not None and isinstance(self.pattern_speed, list):
            raise ValueError("with `inertia` the torque sets the speed: give one `pattern_speed`")
        if self.harmonic is not None and self.harmonic not in self.harmonics:
            raise ValueError(f"this shape has no harmonic {self.harmonic}; leave `harmonic` out")
        return self

    def acts_on(self, harmonic: int) -> bool:
        return harmonic in self.harmonics and self.harmonic in (None, harmonic)

    def natural_harmonics(self) -> list[int]:
        return [2 if self.harmonic is None else self.harmonic]


class KalnajsBar(Pattern):
    """The lowest Kalnajs function of the experiment's harmonic."""

    implementation = "discwake.perturbers.shapes:KalnajsBar"
    shape: Literal["kalnajs_bar"] = "kalnajs_bar"
    radius: Positive = Field(20.0, description="The edge of its density.")
    order: Integer = Field(4, ge=1, le=40, description="Kalnajs's k.")


class Dumbbell(Pattern):
    """A Gaussian ring of density that varies as cos 2φ."""

    implementation = "discwake.perturbers.shapes:Dumbbell"
    harmonics = range(2, 3)
    shape: Literal["dumbbell"] = "dumbbell"
    radius: Positive = Field(2.0, description="The radius of the ring.")
    width: Positive = Field(0.1, description="Its Gaussian width.")

    @model_validator(mode="after")
    def _check_width(self) -> Self:
        if self.width < 0.005 * self.radius:
            raise ValueError("`width` must be at least 0.005 of `radius`")
        return self


class SormaniBar(Pattern):
    """The quadrupole of an exponential bar, with a potential whose minimum is −ε."""

    implementation = "discwake.perturbers.shapes:SormaniBar"
    harmonics = range(2, 3)
    shape: Literal["sormani_bar"] = "sormani_bar"
    radius: Positive = Field(1.5, description="The scale length r_q.")


class Spiral(Pattern):
    """A logarithmic spiral under a Gaussian envelope in ln R."""

    implementation = "discwake.perturbers.shapes:Spiral"
    harmonics = range(1, limits.HARMONIC + 1)
    shape: Literal["spiral"] = "spiral"
    pitch_angle: Number = Field(15.0, ge=-90, le=90, description="In degrees; positive trails.")
    radius: Positive = Field(5.0, description="The peak of the envelope.")
    width: Positive = Field(0.5, description="The width of the envelope, in ln R.")

    @model_validator(mode="after")
    def _check_pitch(self) -> Self:
        if abs(self.pitch_angle) < 1:
            raise ValueError("`pitch_angle` is in degrees, and must be at least 1 in size")
        return self


def _column(value: str) -> int | str:
    return int(value) if isinstance(value, str) and value.isdecimal() else value


Column = Annotated[Text | int, AfterValidator(_column)]


class Table(Pattern):
    """A radial profile from a CSV or text file, times ε cos ℓφ."""

    implementation = "discwake.perturbers.table:TablePattern"
    shape: Literal["table"] = "table"
    file: UserFile = Field(description="The table.")
    quantity: Annotated[Literal["potential", "density"], Word] = Field(
        "potential", description="What its values are."
    )
    columns: tuple[Column, Column] | None = Field(
        None, description="The columns of radius and value: headings, or numbers from 1."
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, where the file leaves it in doubt."
    )


class CustomPattern(Pattern, UserCode):
    """A radial profile from your own Python file."""

    implementation = "discwake.perturbers.custom:load_pattern"
    shape: Literal["custom"] = "custom"


class Impulse(Perturber):
    """A kick at t = 0: the profile times δ(t)."""

    implementation = "discwake.perturbers.impulse:Impulse"
    motion: ClassVar[dict[str, Any]] = {"amplitude": 1.0, "angle": 0.0}
    shape: Literal["impulse"] = "impulse"
    profile_name: Annotated[Literal["kalnajs", "gaussian", "point_mass"], Word] = Field(
        "kalnajs", alias="profile", description="The radial profile."
    )
    amplitude: Number = Field(1.0, description="Its strength.")
    radius: Positive | None = Field(
        None, description="Left out: 20 for `kalnajs`, 6 for `gaussian`, 2 for `point_mass`."
    )
    width: NonNegative | None = Field(
        None, description="The Gaussian's width (1), or the point mass's softening (0)."
    )
    angle: Angle = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.profile_name == "gaussian" and self.width == 0:
            raise ValueError("a Gaussian's `width` must be greater than 0")
        return self


class Plummer(Perturber):
    motion: ClassVar[dict[str, Any]] = {
        "mass": 1.0,
        "angle": 0.0,
        "growth_time": 0.0,
        "max_harmonic": limits.HARMONIC,
    }

    mass: Positive = Field(description="Its mass.")
    scale: Positive = Field(description="Its Plummer radius.")
    angle: Angle = 0.0
    growth_time: GrowthTime = TWO_PI
    max_harmonic: Harmonic = Field(4, description="It acts on the harmonics from 0 to this one.")
    extent: Positive = Field(20.0, description="The largest radius to which it is followed.")

    def acts_on(self, harmonic: int) -> bool:
        return harmonic <= self.max_harmonic

    def natural_harmonics(self) -> list[int]:
        return list(range(self.max_harmonic + 1))


class Satellite(Plummer):
    """A Plummer mass that orbits in the plane of the disc."""

    implementation = "discwake.perturbers.satellite:Satellite"
    shape: Literal["satellite"] = "satellite"
    radius: Positive = Field(description="Its radius at t = 0.")
    orbit: Annotated[Literal["circular", "free", "live"], Word] = Field(
        "circular", description="Held on a circle, free in the potential, or feeling its wake."
    )
    radial_velocity: Number = Field(0.0, description="At t = 0.")
    tangential_velocity: Annotated[Number | None, Off] = Field(
        None, description="At t = 0. Left out, the circular speed."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.orbit == "circular" and self.radial_velocity:
            raise ValueError("a circular orbit has no `radial_velocity`; set `orbit: free`")
        return self


class Flyby(Plummer):
    """A Plummer mass that passes on a straight line in the plane of the disc."""

    implementation = "discwake.perturbers.satellite:Flyby"
    shape: Literal["flyby"] = "flyby"
    impact: Positive = Field(description="Its least distance from the centre.")
    speed: Number = Field(description="Its speed; negative is retrograde.")
    closest_time: Number = Field(description="The time of closest approach.")


PERTURBERS = by_kind(
    "shape",
    *(KalnajsBar, Dumbbell, SormaniBar, Spiral, Table, CustomPattern, Impulse, Satellite, Flyby),
)
