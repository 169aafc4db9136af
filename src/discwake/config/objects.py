"""The `discs:` and `bases:` sections, and the models from which jobs build objects.

Each model has the fields of the class that its `implementation` names. They are written out here so
that a config is checked without importing NumPy; a test holds the two together.
"""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from discwake.config import limits
from discwake.config.values import (
    Integer,
    Listed,
    Model,
    NonNegative,
    Number,
    Off,
    Positive,
    Text,
    UserFile,
    guess,
    integer,
    word,
)

Harmonic = Annotated[Integer, Field(ge=0, le=limits.HARMONIC)]
Fraction = Annotated[Positive, Field(le=1)]
ActiveFraction = Annotated[Fraction, Field(description="The share of the mass that responds, ξ.")]


class Built(Model):
    """A part of the config from which a job builds one object."""

    #: `module:callable`. The module's code enters the cache key of whatever uses the object.
    implementation: ClassVar[str]


class Units(Built):
    """Physical units, for labels and for galpy potentials. The config stays in model units."""

    implementation = "discwake.units:Units"
    length_kpc: Positive = Field(description="The unit of length, R₀.")
    speed_kms: Positive = Field(description="The unit of speed, v_c.")


class UserCode(Built):
    file: UserFile = Field(description="Your Python file.")
    class_name: Text = Field(alias="class", description="The name of the class in it.")
    parameters: Annotated[dict[str, Any], BeforeValidator(lambda v: guess(v or {}))] = Field(
        default_factory=dict, description="Keyword arguments of that class."
    )
    depends_on: Annotated[list[UserFile], Listed] = Field(
        [], description="Data files that it reads, so that an edit to them reruns its results."
    )


class InnerTaper(Built):
    """The factor 1 / [1 + (radius / L)^index]."""

    implementation = "discwake.discs.mestel:Taper"
    radius: Positive = Field(1.0, description="Where the taper is one half.")
    index: Positive = Field(4.0, description="Its steepness.")


class OuterTaper(Built):
    """The factor 1 / [1 + (L / radius)^index]."""

    implementation = "discwake.discs.mestel:Taper"
    radius: Positive = Field(10.0, description="Where the taper is one half.")
    index: Positive = Field(5.0, description="Its steepness.")


class Groove(Built):
    """A narrow deficit of stars in angular momentum."""

    implementation = "discwake.discs.mestel:Groove"
    angular_momentum: Positive = Field(description="Its centre.")
    width: Positive = Field(description="Its width.")
    depth: Number = Field(le=1, description="The share missing at its centre; a ridge if negative.")


class Mestel(Built):
    """The tapered Mestel disc, with a flat rotation curve."""

    implementation = "discwake.discs.mestel:MestelDisc"
    model: Literal["mestel"] = "mestel"
    dispersion: Positive = Field(0.35, lt=1, description="The radial velocity dispersion σ.")
    active_fraction: ActiveFraction = 0.5
    inner_taper: Annotated[InnerTaper | None, Off] = Field(
        default_factory=InnerTaper, description="Removes the central stars."
    )
    outer_taper: Annotated[OuterTaper | None, Off] = Field(
        default_factory=OuterTaper, description="Removes the outer stars."
    )
    groove: Annotated[Groove | None, Off] = Field(None, description="A groove.")


class Kuzmin(Built):
    """The Kuzmin–Toomre disc, with Miyamoto's distribution function."""

    implementation = "discwake.discs.kuzmin:KuzminDisc"
    model: Literal["kuzmin"] = "kuzmin"
    index: Integer = Field(3, ge=0, le=30, description="Miyamoto's n; larger is colder.")
    retrograde_fraction: NonNegative = Field(0.0, le=0.5, description="The share of L < 0.")
    active_fraction: ActiveFraction = 1.0


class Exponential(Built):
    """An exponential disc in a cored flat rotation curve. The defaults resemble the Milky Way."""

    implementation = "discwake.discs.exponential:ExponentialDisc"
    model: Literal["exponential"] = "exponential"
    scale_length: Positive = Field(0.32, description="The scale length of the density.")
    total_mass: Positive = Field(0.3, description="The mass of the disc.")
    toomre_q: Positive = Field(1.5, description="The minimum of Toomre's Q.")
    core_radius: Positive = Field(0.1, description="The core of the rotation curve.")
    dispersion_length: Annotated[Positive | None, Off] = Field(
        None, description="The scale length of the dispersion. Left out, twice the density's."
    )
    rotation_scale: NonNegative = Field(
        0.1, description="L₀ in the prograde share [1 + tanh(L/L₀)]/2; 0 for all prograde."
    )


class CustomDisc(UserCode):
    """Your own potential and distribution function."""

    implementation = "discwake.discs.custom:load_disc"
    model: Literal["custom"] = "custom"


def _size(value: object) -> int | str:
    if word(value) == "auto":
        return "auto"
    if not 1 <= (size := integer(value)) <= limits.BASIS_SIZE:
        raise ValueError(f"must be `auto`, or from 1 to the limit of {limits.BASIS_SIZE}")
    return size


Size = Annotated[
    int | Literal["auto"],
    PlainValidator(_size, json_schema_input_type=int | Literal["auto"]),
    Field(description="The number of functions; `auto` grows it until `tolerance` is met."),
]


class Basis(Built):
    size: Size

    def fixed(self) -> Self:
        """This basis, at its family's usual size if the size is `auto`."""
        usual = type(self).model_fields["size"].default
        return self.model_copy(update={"size": usual}) if self.size == "auto" else self


class Kalnajs(Basis):
    """Kalnajs's orthogonal functions, whose densities end at a finite radius."""

    implementation = "discwake.bases.kalnajs:KalnajsBasis"
    family: Literal["kalnajs"] = "kalnajs"
    size: Size = 49
    radius: Positive = Field(20.0, description="The edge of the densities.")
    order: Integer = Field(4, ge=1, le=40, description="Kalnajs's k.")


class CluttonBrock(Basis):
    """Clutton-Brock's orthogonal functions, of infinite extent."""

    implementation = "discwake.bases.clutton_brock:CluttonBrockBasis"
    family: Literal["clutton_brock"] = "clutton_brock"
    size: Size = 64
    scale: Positive = Field(5.0, description="Half of the nodes lie inside this radius.")


class _Rings(Basis):
    size: Size = 49
    inner: Positive = Field(0.15, description="The radius of the first ring.")
    outer: Positive = Field(15.0, description="The radius of the last ring.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.inner >= self.outer:
            raise ValueError("`inner` must be less than `outer`")
        if self.size == 1:
            raise ValueError("`size` must be at least 2, for the inner and the outer ring")
        return self


class Gaussian(_Rings):
    """Gaussian rings of potential, spaced logarithmically."""

    implementation = "discwake.bases.gaussian:GaussianBasis"
    family: Literal["gaussian"] = "gaussian"


class GaussianDensity(_Rings):
    """Gaussian rings of density, spaced logarithmically."""

    implementation = "discwake.bases.gaussian:GaussianDensityBasis"
    family: Literal["gaussian_density"] = "gaussian_density"


def by_kind(key: str, *models: type[Model]) -> dict[str, type[Model]]:
    return {model.model_fields[key].default: model for model in models}


DISCS = by_kind("model", Mestel, Kuzmin, Exponential, CustomDisc)
BASES = by_kind("family", Kalnajs, CluttonBrock, Gaussian, GaussianDensity)
