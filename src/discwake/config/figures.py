"""The `figures:` section of the config: each kind of plot, and the result files that it reads."""

from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from discwake.config.values import (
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
    UserFile,
    Word,
)


class Need(NamedTuple):
    """The file results/FOLDER/NAME.nc. An optional one is read only if the config makes it."""

    folder: str
    name: str
    optional: bool = False


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _rows(value: Any) -> Any:
    """One name, or a flat list of names, is a single row."""
    value = _listed(value)
    nested = any(isinstance(item, list | tuple) for item in value)
    return [_listed(row) for row in value] if nested else [value]


def _distinct(pair: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    if pair[0] is not None and pair[0] == pair[1]:
        raise ValueError("the two limits must differ")
    return pair


Names = Annotated[list[Name], Field(min_length=1, max_length=12), Listed]
Grid = Annotated[list[Names], Field(min_length=1, max_length=12), BeforeValidator(_rows)]
Times = Annotated[list[NonNegative], Field(min_length=1, max_length=24), Listed]
Bound = Annotated[Number | None, Off]
Range = Annotated[tuple[Bound, Bound], AfterValidator(_distinct)]
Inches = Annotated[Number, Field(ge=1, le=40)]
Radii = Annotated[list[Positive], Field(max_length=24), Listed]
Label = Annotated[Text, Field(max_length=500)]
Extent = Annotated[
    Positive | None, Field(description="Half the width of a map. Left out, it holds the wake.")
]


class Limits(Model):
    """The ranges of a figure's axes, in the units that it shows. Either end may be `null`."""

    x: Range | None = Field(default=None, description="The horizontal range.")
    y: Range | None = Field(default=None, description="The vertical range.")
    colour: Range | None = Field(default=None, description="The range of the colour scale.")


class Figure(Model):
    """What every figure takes."""

    family: ClassVar[str]
    formats: ClassVar[tuple[str, ...]] = ("pdf", "png")

    caption: Text = Field("", description="The caption in `snakemake --report`.")
    size: tuple[Inches, Inches] | None = Field(None, description="Width and height in inches.")
    labels: dict[Text, Label] = Field(
        default_factory=dict,
        description="Text for `title`, `x`, `y`, `colour`, or any name that the figure shows.",
    )
    math: Flag = Field(False, description="Typeset `$...$` in labels, instead of drawing it as is.")
    limits: Limits = Field(default_factory=Limits, description="The axes' ranges.")
    style: UserFile | None = Field(None, description="A Matplotlib style file, over the default.")

    @property
    def module(self) -> str:
        """The module that draws this kind of plot."""
        return f"discwake.plots.{self.family}"

    def needs(self) -> list[Need]:
        """The result files that the figure reads, each once."""
        return list(dict.fromkeys(self._needs()))

    def _needs(self) -> list[Need]:
        raise NotImplementedError

    @model_validator(mode="after")
    def _check_labels(self) -> Self:
        known = dict.fromkeys(["title", "x", "y", "colour", *(n.name for n in self.needs())])
        for key in self.labels:
            if key not in known:
                raise ValueError(f"`labels` has no use for `{key}`; it takes {', '.join(known)}")
        return self


def _each(folder: str, names: list[str] | list[list[str]], optional: bool = False) -> list[Need]:
    return [Need(folder, name, optional) for row in names for name in _listed(row)]


class _OfExperiment(Figure):
    folders: ClassVar[tuple[str, ...]] = ("responses",)

    experiment: Name = Field(description="The experiment to show.")

    def _needs(self) -> list[Need]:
        return [Need(folder, self.experiment, folder == "ensembles") for folder in self.folders]


class DiscDensity(Figure):
    """The surface density of discs, with and without their tapers."""

    family = "disc_density"
    plot: Literal["disc_density"] = "disc_density"
    discs: Names = Field(description="The discs to show.")

    def _needs(self) -> list[Need]:
        return _each("discs", self.discs)


class DiscSummary(Figure):
    """A disc's density, rotation curve, dispersion, Toomre Q and resonance curves."""

    family = "disc_summary"
    plot: Literal["disc_summary"] = "disc_summary"
    disc: Name = Field(description="The disc to show.")
    harmonic: Integer = Field(2, ge=1, le=64, description="The harmonic of the resonance curves.")
    pattern_speeds: Radii = Field([], description="Pattern speeds to draw across those curves.")

    def _needs(self) -> list[Need]:
        return [Need("discs", self.disc)]


class BasisFunctions(Figure):
    """The radial potentials and densities of some functions of a basis."""

    family = "basis"
    plot: Literal["basis"] = "basis"
    basis: Name = Field(description="The basis to show.")
    functions: Annotated[list[Annotated[Integer, Field(ge=0)]], Listed] = Field(
        [0, 1, 2], min_length=1, max_length=12, description="Which functions, counted from 0."
    )
    harmonic: Integer = Field(2, ge=0, le=4, description="The harmonic.")

    def _needs(self) -> list[Need]:
        return [Need("bases", self.basis)]


class BasisComparison(Figure):
    """The same perturber in two bases: its fits, the two wakes and their mismatch."""

    family = "basis_comparison"
    plot: Literal["basis_comparison"] = "basis_comparison"
    pairs: Grid = Field(description="Pairs of experiments that differ in their basis.")
    times: Times = Field(description="The times of the maps.")
    extent: Extent = None

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if any(len(pair) != 2 for pair in self.pairs):
            raise ValueError("each entry of `pairs` must name two experiments")
        return self

    def _needs(self) -> list[Need]:
        return _each("responses", self.pairs)


class _Map(_OfExperiment):
    field: Annotated[Literal["potential", "density"], Word] = Field(
        "density", description="What to map."
    )
    extent: Extent = None
    circles: Radii = Field([], description="Radii to mark.")


class Wake(_Map):
    """Maps of an experiment's response at chosen times."""

    family = "wake"
    plot: Literal["wake"] = "wake"
    times: Times | None = Field(None, description="The times. Left out, six across the run.")
    shared_scale: Flag = Field(True, description="One colour scale for all times, or one each.")


class Animation(_Map):
    """An experiment's response as an animated GIF, with its last frame as a PNG."""

    family = "animation"
    formats = ("gif", "png")
    plot: Literal["animation"] = "animation"
    frames: Integer = Field(60, ge=2, le=1000, description="The number of frames.")
    frame_rate: Positive = Field(12, le=50, description="Frames a second.")
    span: tuple[NonNegative, NonNegative] | None = Field(
        None, description="The first and last time."
    )


class Torque(Figure):
    """Torque against time: linear theory with its error, the steady value, and N-body."""

    family = "torque"
    plot: Literal["torque"] = "torque"
    panels: Grid = Field(description="Rows of experiments, one a panel.")
    pendulum: Flag = Field(False, description="Add the torque corrected for trapping.")
    trapped: Flag = Field(False, description="State the N-body runs' trapped fractions.")

    def _needs(self) -> list[Need]:
        return _each("responses", self.panels) + _each("ensembles", self.panels, optional=True)


class TorqueSplit(_OfExperiment):
    """An experiment's torque, split by resonance, harmonic or perturber."""

    family = "torque_split"
    plot: Literal["torque_split"] = "torque_split"
    by: Annotated[Literal["resonance", "harmonic", "perturber"], Word] = Field(
        "resonance", description="The split."
    )

    def _needs(self) -> list[Need]:
        return super()._needs() + _each("phase_space", [self.experiment] * (self.by == "resonance"))


class Scan(Figure):
    """Scans against the key that they vary: steady and peak torque, or the fastest mode."""

    family = "scan"
    plot: Literal["scan"] = "scan"
    scans: Names = Field(description="The scans to draw together.")
    resonances: Name | None = Field(
        None, description="A disc whose resonances' radii are drawn under a pattern-speed scan."
    )

    def _needs(self) -> list[Need]:
        return _each("scans", self.scans) + _each("discs", [*filter(None, [self.resonances])])


class ConvergencePanel(Model):
    """Scans over a basis's size, and the converged result that they are held against."""

    scans: Names = Field(description="Scans of one experiment or mode search, one a basis.")
    experiment: Name | None = Field(None, description="The reference, for scans of an experiment.")
    modes: Name | None = Field(None, description="The reference, for scans of a mode search.")

    @model_validator(mode="after")
    def _check_reference(self) -> Self:
        if (self.experiment is None) == (self.modes is None):
            raise ValueError("name the reference with either `experiment` or `modes`")
        return self


class Convergence(Figure):
    """The error of a torque or a mode against the size of the basis."""

    family = "convergence"
    plot: Literal["convergence"] = "convergence"
    panels: list[ConvergencePanel] = Field(min_length=1, max_length=6, description="The panels.")

    def _needs(self) -> list[Need]:
        needs = []
        for panel in self.panels:
            folder = "responses" if panel.experiment else "modes"
            needs += _each("scans", panel.scans)
            needs.append(Need(folder, panel.experiment or panel.modes or ""))
        return needs


class Modes(Figure):
    """The shapes of a disc's growing modes, and the determinant over the complex plane."""

    family = "modes"
    plot: Literal["modes"] = "modes"
    modes: Name = Field(description="The mode search to show.")
    count: Integer = Field(3, ge=1, le=11, description="The most modes to draw, fastest first.")
    extent: Extent = None

    def _needs(self) -> list[Need]:
        return [Need("modes", self.modes)]


class Section(Figure):
    """A surface of section, with the trapped orbits marked."""

    family = "section"
    plot: Literal["section"] = "section"
    section: Name = Field(description="The section to show.")

    def _needs(self) -> list[Need]:
        return [Need("sections", self.section)]


class Slowdown(Figure):
    """The pattern speed of live bars against time, and the torque that changes it."""

    family = "slowdown"
    plot: Literal["slowdown"] = "slowdown"
    experiments: Names = Field(description="The experiments to draw together.")

    def _needs(self) -> list[Need]:
        return _each("responses", self.experiments) + _each("ensembles", self.experiments, True)


class SatelliteOrbit(_OfExperiment):
    """A satellite's path over its wake, its radius, and each harmonic's torque."""

    family = "satellite"
    folders = ("responses", "ensembles")
    plot: Literal["satellite"] = "satellite"
    time: NonNegative | None = Field(None, description="The time of the map. Left out, the last.")
    extent: Extent = None


class ResonanceMap(_OfExperiment):
    """The angular momentum gained over action space, beside the torque of each resonance."""

    family = "resonance_map"
    folders = ("responses", "phase_space")
    plot: Literal["resonance_map"] = "resonance_map"


class PhaseSpaceMaps(_OfExperiment):
    """Maps of density and mean velocities, at the times of the experiment's `phase_space`."""

    family = "phase_space_maps"
    folders = ("phase_space",)
    plot: Literal["phase_space_maps"] = "phase_space_maps"
    extent: Extent = None


class VelocityDistribution(_OfExperiment):
    """The stars' velocities at the place that the experiment's `phase_space` names."""

    family = "velocity_distribution"
    folders = ("phase_space",)
    plot: Literal["velocity_distribution"] = "velocity_distribution"


FIGURES: dict[str, type[Figure]] = {
    kind.model_fields["plot"].default: kind
    for kind in (
        *(DiscDensity, DiscSummary, BasisFunctions, BasisComparison, Wake, Animation),
        *(Torque, TorqueSplit, Scan, Convergence, Modes, Section, Slowdown, SatelliteOrbit),
        *(ResonanceMap, PhaseSpaceMaps, VelocityDistribution),
    )
}

_BARS = ["slow_bar_cold", "slow_bar_warm", "slow_bar_cold_test", "slow_bar_warm_test"]
_PRINTED_BARS = [name.replace("slow", "printed") for name in _BARS]
_SIMULATED = [*_BARS, *_PRINTED_BARS, "fast_dumbbell", "slow_dumbbell"]
_IMPULSES = ["extended_kalnajs", "extended_gaussian", "localised_kalnajs", "localised_gaussian"]

#: What results/claims.md reads. A claim whose experiments the config lacks is left untested.
CLAIM_NEEDS = [
    *_each("responses", _IMPULSES + _SIMULATED, optional=True),
    *_each("ensembles", _SIMULATED, optional=True),
]
