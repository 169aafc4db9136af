"""What puts discs, bases and perturbers to work: experiments, modes, scans and sections."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from discwake.config import limits
from discwake.config.objects import Built, Harmonic
from discwake.config.values import (
    Count,
    Flag,
    Integer,
    Listed,
    Model,
    Name,
    NonNegative,
    Number,
    Off,
    Positive,
    Text,
    Word,
    word,
)

Tolerance = Annotated[Positive, Field(lt=1)]


def _on(value: object) -> object:
    """`true` turns an optional part on, with its defaults."""
    return {} if word(value) in ("true", "yes", "on") else value


class Accuracy(Built):
    """How finely kernels and rows are computed."""

    implementation = "discwake.linear.accuracy:Accuracy"
    resolution: Number = Field(1.0, ge=0.25, le=8, description="Scales every quadrature's nodes.")
    tolerance: Number = Field(
        1e-3, ge=1e-8, lt=1, description="The range of m₁ grows until the rest is this small."
    )
    max_m1: Annotated[Annotated[Count, Field(le=256)] | None, Off] = Field(
        None, description="A cap on that range of |m₁|."
    )


class Time(Model):
    """The times of a response."""

    end: Positive = Field(300.0, description="The last time.")
    step: Positive = Field(0.25, description="The linear solver's step, and N-body's output step.")

    @property
    def steps(self) -> int:
        return math.ceil(self.end / self.step - 1e-9)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.step > self.end / 2:
            raise ValueError("`step` must be at most half of `end`")
        if self.end / self.step > limits.TIME_STEPS:
            raise ValueError(
                f"end / step is over the limit of {limits.TIME_STEPS:,} steps; lengthen `step`"
            )
        return self


class NBody(Built):
    """N-body runs of an experiment."""

    implementation = "discwake.nbody.settings:NBodySettings"
    particles: Integer = Field(
        100_000, ge=16, le=limits.PARTICLES, description="In each realisation."
    )
    realisations: Count = Field(
        5, le=limits.REALISATIONS, description="Independent runs, each a job of its own."
    )
    seed: Integer = Field(1, ge=0, lt=2**63, description="Fixes every realisation's sample.")
    step: Positive = Field(0.025, description="The leapfrog's step, cut to divide `time.step`.")
    solver: Annotated[Literal["rings", "mesh"], Word] = Field(
        "rings", description="Of self-gravity."
    )
    estimator: Annotated[Literal["delta_f", "quiet", "difference"], Word] = Field(
        "delta_f", description="Of the response; `delta_f` suits weak perturbers."
    )
    rings: Integer = Field(400, ge=32, le=8192, description="Cells of the radial grid.")
    ring_scale: Annotated[Positive | None, Off] = Field(
        None, description="Half of the rings lie inside it. Left out, it follows the disc."
    )
    mesh_cells: Integer = Field(120, ge=8, le=4096, description="Nodes along the mesh's side.")
    mesh_radius: Positive = Field(26.0, description="Half of the mesh's side.")
    mesh_rings: Annotated[Annotated[Integer, Field(ge=8, le=4096)] | None, Off] = Field(
        None, description="Rings of the mesh's harmonic filter. Left out, `mesh_cells`."
    )
    mesh_angles: Annotated[Annotated[Integer, Field(ge=8, le=32768)] | None, Off] = Field(
        None, description="Points on each of them. Left out, six times `mesh_cells`."
    )
    min_apocentres: Count = Field(
        10, le=10**6, description="A star needs this many to count as trapped."
    )
    control_particles: Integer = Field(
        10_000, ge=16, le=limits.PARTICLES, description="For the trapped count at zero amplitude."
    )
    threads: Annotated[Annotated[Count, Field(le=256)] | None, Off] = Field(
        None, description="For each realisation; never changes the result. Left out, by its size."
    )


class PhaseSpace(Model):
    """What results/phase_space/EXPERIMENT.nc holds."""

    times: Annotated[list[Positive], Field(min_length=1, max_length=100), Listed] | None = Field(
        None, description="Of the maps of density and velocity. Left out, `time`."
    )
    time: Positive | None = Field(
        None, description="Of the other results. Left out, the end of the run."
    )
    radius: Annotated[Positive | None, Off] = Field(
        None, description="Where the velocity distribution is taken. Left out, it is not."
    )
    azimuth: Number = Field(0.0, description="That place's azimuth, in radians.")


class Study(Model):
    disc: Name = Field(description="One of `discs`.")
    basis: Name = Field(description="One of `bases`.")
    softening: NonNegative = Field(0.0, description="The Plummer length of the self-gravity.")
    tolerance: Tolerance | None = Field(None, description="Left out, the top-level `tolerance`.")
    accuracy: Accuracy | None = Field(None, description="Over the top-level `accuracy`.")


class Experiment(Study):
    """A disc under one or more perturbers, in linear theory and, if asked, with N-body runs."""

    perturber: Annotated[list[Name], Field(min_length=1, max_length=limits.PERTURBERS), Listed] = (
        Field(description="One of `perturbers`, or a list of them.")
    )
    harmonic: Annotated[list[Harmonic], Field(min_length=1), Listed] | None = Field(
        None, description="ℓ, or a list. Left out, 2, or all those of a satellite."
    )
    self_gravity: Flag = Field(True, description="False for test particles.")
    projection: Annotated[Literal["exact", "least_squares"], Word] = Field(
        "exact", description="Take the perturber as it is, or fit it in the basis."
    )
    time: Time = Field(default_factory=Time, description="The time grid.")
    nbody: Annotated[NBody | None, Off, BeforeValidator(_on)] = Field(
        None, description="N-body runs, for results/ensembles/EXPERIMENT.nc."
    )
    phase_space: Annotated[PhaseSpace | None, Off, BeforeValidator(_on)] = Field(
        None, description="For results/phase_space/EXPERIMENT.nc."
    )


class ModeSearch(Study):
    """A search for every growing mode of a disc."""

    harmonic: Harmonic = Field(2, description="ℓ.")
    min_growth_rate: Positive = Field(0.002, description="The slowest growth that is looked for.")


class Span(Model):
    """Evenly spaced values."""

    start: Number = Field(alias="from", description="The first.")
    stop: Number = Field(alias="to", description="The last.")
    count: Integer = Field(ge=2, le=limits.SCAN_VALUES, description="How many.")
    spacing: Annotated[Literal["linear", "log"], Word] = Field(
        "linear", description="Even in what."
    )

    def values(self) -> list[float]:
        shares = [index / (self.count - 1) for index in range(self.count)]
        if self.spacing == "linear":
            values = [self.start * (1 - share) + self.stop * share for share in shares]
        elif self.start * self.stop > 0:
            values = [self.start * (self.stop / self.start) ** share for share in shares]
        else:
            raise ValueError("with `spacing: log`, `from` and `to` must have one sign and not be 0")
        # Rounded, so that 0.35 here shares its kernel with 0.35 typed elsewhere.
        return [float(f"{value:.12g}") for value in values]


def _spanned(value: Any) -> Any:
    return Span.model_validate(value).values() if isinstance(value, dict) else value


class Scan(Model):
    """An experiment or a mode search, repeated over the values of one key."""

    experiment: Annotated[Name | None, Off] = Field(None, description="The experiment to repeat.")
    modes: Annotated[Name | None, Off] = Field(None, description="Or the mode search to repeat.")
    vary: Text = Field(
        description="Any numeric key: `softening`, `disc.dispersion`, `basis.size`, "
        "`perturber.pattern_speed`, `perturber.NAME.amplitude`, `nbody.particles`."
    )
    values: Annotated[
        list[Number],
        Field(min_length=1, max_length=limits.SCAN_VALUES),
        Listed,
        BeforeValidator(_spanned, json_schema_input_type=list[float] | Span),
    ] = Field(description="A list, or `{from, to, count, spacing}` with spacing `linear` or `log`.")
    nbody: Flag = Field(
        False, description="Repeat the N-body runs too. Implied if `vary` is a key of `nbody`."
    )
    errors: Flag = Field(False, description="Estimate each torque's error too, which takes longer.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.experiment is None) == (self.modes is None):
            raise ValueError("name what to repeat with either `experiment` or `modes`")
        if len(set(self.values)) < len(self.values):
            raise ValueError("`values` holds a value twice; remove one")
        return self


class SurfaceOfSection(Model):
    """Test orbits at one Jacobi integral, in the frame of a steady pattern."""

    disc: Name = Field(description="The disc whose potential the orbits move in.")
    perturber: Name = Field(description="A pattern of constant amplitude and speed.")
    harmonic: Harmonic = Field(2, ge=1, description="ℓ.")
    jacobi: Number = Field(0.23, description="H_J = E − Ω_p L.")
    orbits: Count = Field(40, le=10_000, description="The number of orbits.")
    periods: Count = Field(250, le=100_000, description="Radial periods of each.")
    tolerance: Tolerance = Field(1e-6, description="The largest drift of the Jacobi integral.")
