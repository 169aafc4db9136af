"""The `figures:` section of the config: each kind of plot, and the result files that it reads."""

from typing import Any, ClassVar, NamedTuple

from discwake.errors import InputError
from discwake.parameters import kinds
from discwake.parameters.common import HARMONIC, TURNING_HARMONIC
from discwake.parameters.dimensions import FREQUENCY, LENGTH, TIME, Dimension
from discwake.parameters.kinds import REQUIRED, Choice, File, Flag, Many, Number, Parameter, Whole
from discwake.parameters.model import Part
from discwake_workflow.config.entries import Entry, Name, names_in, require_one_of

GENERAL_LABELS = ("title", "x", "y", "colour")

#: Each kind of plot, by the word that selects it. The module of that name in `plots/` draws it.
FIGURES: dict[str, type["Figure"]] = {}


class Need(NamedTuple):
    """The file results/FOLDER/NAME.nc. A figure does without an ensemble that is not made."""

    folder: str
    name: str


class _Rows(Many):
    """One name, or a flat list of names, is a single row."""

    def _parse(self, typed: Any) -> Any:
        nested = isinstance(typed, list) and any(isinstance(item, list) for item in typed)
        return super()._parse(typed if nested else [typed])


class _Labels(Parameter):
    """Text for the parts of a figure, or for the names that it shows."""

    takes = "a mapping"
    schema = {"type": "object"}

    def _check(self, value: Any) -> Any:
        if not isinstance(value, dict):
            raise InputError("must be a mapping, as `{key: value}`")
        return kinds.gathered((key, Parameter("", "").check, text) for key, text in value.items())


def _one(section: str, *folders: str) -> Name:
    """A key that names one entry of a section, whose files in these folders are read."""
    return Name(REQUIRED, f"The entry of `{section}` to show.", section=section, reads=folders)


def _several(section: str, *folders: str) -> Many:
    return Many(REQUIRED, f"The `{section}` to show.", of=_one(section, *folders), most=12)


def _pair(help: str, item: Parameter) -> Many:
    return Many(None, help, item.dimension, of=item, least=2, most=2)


_ANY = Number(0, "", optional=True)
_RADIUS = Number(1, "", LENGTH, above=0)
_SPEED = Number(1, "", FREQUENCY, above=0)
_RESPONSE = _one("experiments", "responses")
_TWO_RESPONSES = _several("experiments", "responses").but(least=2, most=2)
_BOTH_METHODS = _several("experiments", "responses", "ensembles")
_INDEX = Whole(0, "", at_least=0)
_TIME = Number(0, "", TIME, at_least=0)
_TIMES = Many(REQUIRED, "The times of the maps.", TIME, of=_TIME, most=24)
_INCHES = Number(1, "", Dimension(unit="inch"), at_least=1, at_most=40)
_CIRCLES = Many((), "Radii to mark.", LENGTH, of=_RADIUS, least=0, most=24)
_MOMENTS = (
    "density",
    "mean_radial_velocity",
    "mean_azimuthal_velocity",
    "radial_dispersion",
    "azimuthal_dispersion",
)
_EXTENT = Number(None, "Half the width of a map. Left out, it holds the wake.", LENGTH, above=0)


class Limits(Entry):
    x: tuple[Any, Any] | None = _pair("The horizontal range. Either end may be `null`.", _ANY)
    y: tuple[Any, Any] | None = _pair("The vertical range.", _ANY)
    colour: tuple[Any, Any] | None = _pair("The range of the colour scale.", _ANY)

    def __post_init__(self) -> None:
        super().__post_init__()
        for low, high in filter(None, (self.x, self.y, self.colour)):
            if low is not None and low == high:
                raise InputError("the two ends of a range must differ")


class Figure(Entry):
    """What every figure takes. A subclass with a `plot` is a kind of plot."""

    plot: ClassVar[str]

    caption: str = Parameter("", "The caption in `snakemake --report`.")
    size: tuple[float, float] | None = _pair("The width and the height.", _INCHES)
    labels: dict[str, str] = _Labels({}, "Text for `title`, `x`, `y`, `colour`, or a name shown.")
    math: bool = Flag(False, "Typeset `$...$` in labels, instead of drawing it as it is.")
    limits: Limits = Part(Limits(), "The ranges of the axes, in the units shown.", of=Limits)
    style: str | None = File(None, "A Matplotlib style file, applied over the default.")

    def __init_subclass__(cls, plot: str = "") -> None:
        super().__init_subclass__()
        if plot:
            cls.plot = plot
            FIGURES[plot] = cls

    def __post_init__(self) -> None:
        super().__post_init__()
        known = dict.fromkeys([*GENERAL_LABELS, *(need.name for need in self.needs())])
        for key in self.labels.keys() - known:
            raise InputError(f"`labels` has no use for `{key}`; it takes {', '.join(known)}")

    def needs(self) -> list[Need]:
        """The result files that the figure reads, each once."""
        needs = (Need(folder, name) for _, key, name in names_in(self) for folder in key.reads)
        return list(dict.fromkeys(needs))


class DiscDensity(Figure, plot="disc_density"):
    """The surface density of discs, with and without their tapers."""

    discs: tuple[str, ...] = _several("discs", "discs")


class SphereProfile(Figure, plot="sphere_profile"):
    """The density, circular speed and anisotropy of spheres."""

    spheres: tuple[str, ...] = _several("spheres", "spheres")


class DiscSummary(Figure, plot="disc_summary"):
    """A disc's density, rotation curve, dispersion, Toomre Q and resonance curves."""

    disc: str | None = _one("discs", "discs").but(default=None)
    galaxy: str | None = _one("galaxies", "galaxies").but(
        default=None,
        help="The name of one of the `galaxies`, in place of a `disc`. Its live discs are shown "
        "as one.",
    )
    harmonic: int = TURNING_HARMONIC.but(help="The harmonic of the resonance curves.", at_most=64)
    pattern_speeds: tuple[float, ...] = Many(
        (), "Pattern speeds to draw across those curves.", FREQUENCY, of=_SPEED, least=0, most=24
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_one_of(self, "disc", "galaxy")


class DiscProfile(DiscSummary, plot="disc_profile"):
    """A disc's rotation curve, Σ, σ_R, Q and resonance curves, with the data that it fits."""


class BasisFunctions(Figure, plot="basis"):
    """The radial potentials and densities of some functions of a basis."""

    basis: str = _one("bases", "bases")
    functions: tuple[int, ...] = Many((0, 1, 2), "Which to draw, from 0.", of=_INDEX, most=12)
    harmonic: int = HARMONIC.but(at_most=4)


class BasisComparison(Figure, plot="basis_comparison"):
    """The same perturber in two bases: its fits, the two wakes and their mismatch."""

    pairs: tuple[tuple[str, str], ...] = _Rows(
        REQUIRED, "Pairs of experiments that differ in their basis.", of=_TWO_RESPONSES, most=12
    )
    times: tuple[float, ...] = _TIMES
    extent: float | None = _EXTENT


class _Map(Figure):
    experiment: str = _RESPONSE
    field: str = Choice(
        "density",
        "What to map. A sphere's `contrast` is δρ/ρ.",
        of=("potential", "density", "contrast"),
    )
    halo: bool | None = Flag(None, "Map the live halo's wake in the plane, and not the disc's.")
    extent: float | None = _EXTENT
    circles: tuple[float, ...] = _CIRCLES
    run: int | None = _INDEX.but(
        default=None, help="The N-body run to show, from 0. Left out, the linear response."
    )

    def needs(self) -> list[Need]:
        return super().needs() if self.run is None else [Need("ensembles", self.experiment)]


class Wake(_Map, plot="wake"):
    """Maps of an experiment's response at chosen times."""

    times: tuple[float, ...] | None = _TIMES.but(default=None, help="Left out, six across the run.")
    shared_scale: bool = Flag(True, "One colour scale for all times, or else one for each.")


class Animation(_Map, plot="animation"):
    """An experiment's response as an animated GIF, with its last frame as a PNG."""

    frames: int = Whole(60, "The number of frames.", at_least=2, at_most=1000)
    frame_rate: float = Number(12, "The frames in a second.", above=0, at_most=50)
    span: tuple[float, float] | None = _pair("The first and the last time.", _TIME)


class Torque(Figure, plot="torque"):
    """Torque against time: linear theory with its error, the steady value, and N-body."""

    panels: tuple[tuple[str, ...], ...] = _Rows(
        REQUIRED, "Rows of experiments, with a panel for each.", of=_BOTH_METHODS, most=12
    )
    pendulum: bool = Flag(False, "Add the torque that is corrected for trapping.")
    trapped: bool = Flag(False, "State the share of stars that the N-body runs count as trapped.")


class TorqueSplit(Figure, plot="torque_split"):
    """An experiment's torque, split by resonance, harmonic, perturber, component or degree."""

    experiment: str = _RESPONSE
    by: str = Choice(
        "resonance",
        "What to split the torque by.",
        of=("resonance", "harmonic", "perturber", "component", "degree"),
    )

    def needs(self) -> list[Need]:
        needs = super().needs()
        if self.by == "resonance":
            needs.append(Need("phase_space", self.experiment))
        return needs


class Scan(Figure, plot="scan"):
    """Steady and peak torque, or the fastest mode: as curves over one key, or maps over two."""

    scans: tuple[str, ...] = _several("scans", "scans")
    resonances: str | None = _one("discs", "discs").but(
        default=None, help="A disc whose resonant radii are drawn under a scan of pattern speeds."
    )


class ConvergencePanel(Entry):
    scans: tuple[str, ...] = _several("scans", "scans").but(help="Scans of `basis.size`.")
    experiment: str | None = _RESPONSE.but(default=None, help="The converged run to compare with.")
    modes: str | None = _one("modes", "modes").but(
        default=None, help="The converged mode search to compare with, in place of an experiment."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.experiment is None) == (self.modes is None):
            raise InputError("name the reference with either `experiment` or `modes`")


class Convergence(Figure, plot="convergence"):
    """The error of a torque or a mode against the size of the basis."""

    panels: tuple[ConvergencePanel, ...] = Many(
        REQUIRED, "The panels.", of=Part(REQUIRED, "", of=ConvergencePanel), most=6
    )


class Modes(Figure, plot="modes"):
    """The shapes of a disc's growing modes, and the determinant over the complex plane."""

    modes: str = _one("modes", "modes")
    count: int = Whole(3, "The most modes to draw, fastest first.", at_least=1, at_most=11)
    extent: float | None = _EXTENT


class GalaxyPage(Figure, plot="galaxy"):
    """A galaxy's verdict, with its data and model, Q, the resonances, the mode and the draws."""

    modes: str = _one("modes", "modes").but(help="A search of one of the `galaxies`.")
    extent: float | None = _EXTENT


class FrequencyResponse(Figure, plot="frequency_response"):
    """How strongly each real frequency is amplified, in searches with a `max_damping_rate`."""

    modes: tuple[str, ...] = _several("modes", "modes")


class Relaxation(Figure, plot="relaxation"):
    """∂F/∂t and its flux over action space, beside the spectrum of the noise."""

    relaxation: str = _one("relaxation", "relaxation")


class Evolution(Figure, plot="evolution"):
    """The change of F by the last stage of `evolve`, and the heating on the way."""

    relaxation: str = _one("relaxation", "evolution")


class SurfaceOfSection(Figure, plot="section"):
    """A surface of section, with the trapped orbits marked."""

    section: str = _one("sections", "sections")


class Slowdown(Figure, plot="slowdown"):
    """The pattern speed of live bars against time, and the torque that changes it."""

    experiments: tuple[str, ...] = _BOTH_METHODS


class SatelliteOrbit(Figure, plot="satellite"):
    """A satellite's path over its wake, its radius, and each harmonic's torque."""

    experiment: str = _one("experiments", "responses", "ensembles")
    time: float | None = _TIME.but(default=None, help="The time of the map. Left out, the last.")
    extent: float | None = _EXTENT


class Reflex(Figure, plot="reflex"):
    """The path of a galaxy's centre, and its speed against time."""

    experiments: tuple[str, ...] = _BOTH_METHODS


class ResonanceMap(Figure, plot="resonance_map"):
    """The angular momentum gained over action space, beside the torque of each resonance."""

    experiment: str = _one("experiments", "responses", "phase_space")


class PhaseSpaceMaps(Figure, plot="phase_space_maps"):
    """Maps of density, mean velocities and dispersions, at the times of `phase_space`."""

    experiment: str = _one("experiments", "phase_space")
    extent: float | None = _EXTENT
    fields: tuple[str, ...] | None = Many(
        None, "What to map. Left out, the first three.", of=Choice("", "", of=_MOMENTS), most=5
    )


class VelocityDistribution(Figure, plot="velocity_distribution"):
    """The stars' velocities at the place that the experiment's `phase_space` names."""

    experiment: str = _one("experiments", "phase_space")


class Ridges(Figure, plot="ridges"):
    """The mean v_R over R and v_φ, between the radii that `phase_space.ridges` names."""

    experiment: str = _one("experiments", "phase_space")


class Spectrogram(Figure, plot="spectrogram"):
    """The waves of a response and of N-body runs, over radius and pattern speed."""

    experiment: str = _one("experiments", "waves", "nbody_waves")


class PitchAngles(Spectrogram, plot="pitch_angles"):
    """The same waves as logarithmic spirals, over time and pitch angle."""


class Swing(Figure, plot="swing"):
    """Frames of a wave, each in its own colour scale, over its amplification against time."""

    experiment: str = _one("experiments", "responses", "waves", "nbody_waves")
    times: tuple[float, ...] | None = _TIMES.but(
        default=None, help="Left out, six about the peak.", most=8
    )
    extent: float | None = _EXTENT
    circles: tuple[float, ...] = _CIRCLES
