"""The top-level settings, experiments and mode searches."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from discwake.analysis import settings as analysis
from discwake.data.caveats import KINDS
from discwake.errors import InputError
from discwake.linear import settings as linear
from discwake.linear.settings import Accuracy
from discwake.models.discs.several import MAX_DISCS
from discwake.models.softening import Softening
from discwake.models.spheres.base import LIVE_FRACTION, SPIN
from discwake.nbody.settings import CHECKPOINT_SECONDS, SNAPSHOTS, THREADS, NBodySettings
from discwake.parameters import common
from discwake.parameters.dimensions import TIME
from discwake.parameters.kinds import (
    REQUIRED,
    Choice,
    Many,
    Number,
    OneOrMany,
    Parameter,
    ParameterError,
    Whole,
)
from discwake.parameters.model import Part
from discwake.parameters.units import Units
from discwake_workflow.config.entries import Entry, Name, require_one_of

DISC = Name(REQUIRED, "One of `discs`.", section="discs")
SPHERE = Name(REQUIRED, "One of `spheres`.", section="spheres")
GALAXY = Name(None, "The name of one of the `galaxies`, in place of a `disc`.", section="galaxies")
PERTURBER = Name(REQUIRED, "One of `perturbers`.", section="perturbers")
EXPECT = Many(
    None,
    "The kinds of warning that it gives on purpose. They stay in its files and in the report, "
    "but are not printed. " + " ".join(f"`{kind}`: {text}" for kind, text in KINDS.items()),
    of=Choice("", "", of=tuple(KINDS)),
    least=0,
)
_LATER = Number(None, "The time of all but the maps. Left out, the end of the run.", TIME, above=0)


class Settings(Entry):
    """The keys at the top level that are not sections."""

    units: Units | None = Part(
        None,
        "The physical size of the model's units. With these, any value may carry a unit, and "
        "plots are in kpc and km/s.",
        of=Units,
    )
    tolerance: float = linear.TOLERANCE
    accuracy: Accuracy = Part(Accuracy(), "The numerical settings of kernels.", of=Accuracy)
    checkpoint_seconds: float = CHECKPOINT_SECONDS
    targets: tuple[str, ...] | None = Many(
        None,
        "What a plain `snakemake` builds: names of figures, `claims`, or paths of results and of "
        "what your own rules make. Left out, every figure and the claims.",
        of=Parameter("", ""),
        least=0,
    )


class Time(Entry):
    end: float = common.END
    step: float = common.STEP

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.usual_values():
            common.step_count(self.end, self.step)

    @property
    def steps(self) -> int:
        """The number of steps. While the galaxy is unknown, that may be only the usual number."""
        grid = Time() if self.usual_values() else self
        return common.step_count(grid.end, grid.step)


@dataclass(frozen=True)
class NBody(NBodySettings):
    realisations: int = Whole(5, "The number of independent runs.", at_least=1, at_most=1000)
    threads: int | None = THREADS.but(default=None)
    snapshots: tuple[float, ...] | None = SNAPSHOTS.but(
        help="The times at which the first run's particles go to results/particles/NAME.nc."
    )

    @property
    def run_count(self) -> int:
        """A snapshot is only one sample."""
        return 1 if self.start == "snapshot" else self.realisations


class PhaseSpace(Entry):
    times: tuple[float, ...] | None = Many(
        None, "The times of the maps. Left out, `time`.", TIME, of=_LATER.but(default=1), most=100
    )
    time: float | None = _LATER
    radius: float | None = linear.PLACE_RADIUS
    azimuth: float = linear.PLACE_AZIMUTH
    frame: str | None = Parameter(
        None, "With `bar`, or a perturber's name, the azimuth counts from that perturber."
    )
    method: str | None = analysis.METHOD.but(default=None)
    wake: str | None = Choice(
        None, "Whose gravity the orbits feel. Left out, the linear wake's.", of=("linear", "nbody")
    )
    run: int | None = analysis.REALISATION
    ridges: tuple[float, float] | None = analysis.RIDGES
    points: int | None = analysis.POINTS.but(default=None)
    velocity_error: float | None = analysis.VELOCITY_ERROR
    component: str | None = Parameter(
        None,
        "The one disc of several whose stars are looked at. It must be given if they differ in "
        "thickness and feel the wake.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.wake == "nbody" and self.method != "orbits":
            raise ParameterError((("wake",), "`nbody` needs `method: orbits`"))
        if self.run is not None and self.wake != "nbody":
            raise ParameterError((("run",), "needs `wake: nbody`"))


class Waves(Entry):
    harmonic: int | None = analysis.WAVE_HARMONIC
    start: float | None = analysis.START.but(
        key="from",
        help="The start of the time of the spectrogram and the modes. Left out, 0 and half way.",
    )
    end: float | None = analysis.END.but(key="to")
    modes: int | None = analysis.MODE_COUNT.but(default=None)
    since: float | None = analysis.START.but(
        help="The time from which amplification counts. Left out, when a wave packet is strongest."
    )


class LiveHalo(Entry):
    sphere: str | None = SPHERE.but(
        default=None,
        help="From `spheres`. Its density is set in the disc's potential. Left out, the halo is "
        "all the rest of the rotation curve.",
    )
    basis: str | None = Name(
        None, "One of `bases`, of a sphere's family. Left out, one is chosen.", section="bases"
    )
    max_degree: int | None = common.MAX_DEGREE.but(
        default=None,
        help="The highest degree that answers. Left out, it is raised from 8 until the result "
        "meets its `tolerance`.",
    )
    active_fraction: float | None = LIVE_FRACTION.but(
        default=None, help="The share of the halo that is live, on top of the sphere's own."
    )
    spin: float | None = SPIN.but(help="The halo's `spin`, in the place of its sphere's.")


class Study(Entry):
    """A galaxy, or a short way to name one, and the settings with which it is solved."""

    disc: Any = OneOrMany(
        None,
        "The name of one of the `discs`, or a list of them. Several must share a potential, and "
        "feel each other's gravity.",
        of=DISC,
        most=MAX_DISCS,
    )
    sphere: str | None = SPHERE.but(
        default=None, help="The name of one of the `spheres`, in place of a `disc`."
    )
    galaxy: str | None = GALAXY
    halo: LiveHalo | None = Part(
        None,
        "A live halo around the disc. `true` takes every default. Beside `galaxy`, it gives only "
        "the `basis` and `max_degree` of that galaxy's own halo.",
        of=LiveHalo,
    )
    basis: str | None = Name(
        None, "One of `bases`. Left out, one is chosen and grown to `tolerance`.", section="bases"
    )
    softening: float = common.SOFTENING
    thickness: float | None = common.THICKNESS
    recoil: float | bool | None = common.RECOIL
    tolerance: float | None = linear.TOLERANCE.but(
        default=None,
        help="The relative error that this result may have. Left out, it is the top-level "
        "`tolerance`.",
    )
    accuracy: Accuracy = Part(
        Accuracy(),
        "Settings that replace those of the top-level `accuracy`, for this entry alone.",
        of=Accuracy,
    )
    draws: int | None = linear.DRAWS.but(default=None, help=f"{linear.DRAWS.help} Left out, 0.")
    expect: tuple[str, ...] | None = EXPECT

    def __post_init__(self) -> None:
        super().__post_init__()
        Softening.of(self.softening, self.thickness)
        if self.disc and self.sphere:
            problem = "must not stand beside `sphere`; a disc's sphere goes under `halo`"
            raise ParameterError((("disc",), problem))
        require_one_of(self, "disc", "sphere", "galaxy")
        if self.sphere and self.halo:
            raise ParameterError((("halo",), "belongs with a disc, and not with a `sphere`"))
        for key in "sphere", "active_fraction", "spin":
            if self.galaxy and getattr(self.halo, key, None) is not None:
                problem = f"belongs among the `components` of the galaxy `{self.galaxy}`"
                raise ParameterError((("halo", key), problem))

    def problems(self, config: Any) -> Iterator[tuple[str, str]]:
        if self.galaxy and any(config["galaxies"][self.galaxy].problems(config)):
            return  # the galaxy reports them
        try:
            yield from config.setup(self).problems()
        except InputError as error:  # its discs cannot be joined
            yield "disc", str(error)


class Experiment(Study):
    """A disc or a sphere under perturbers, in linear theory and, if asked, with N-body runs."""

    perturber: tuple[str, ...] = Many(
        (),
        "The name of one of the `perturbers`, or a list of them. With none, N-body runs follow "
        "the disc left alone.",
        of=PERTURBER,
        least=0,
        most=32,
    )
    harmonic: tuple[int, ...] | None = Many(
        None, "The harmonics ℓ. Left out, 2, or as many as a satellite needs.", of=common.HARMONIC
    )
    max_degree: int | None = common.MAX_DEGREE.but(
        default=None,
        help="The highest degree of a `sphere` that answers. Left out, it is raised until the "
        "result meets its `tolerance`.",
    )
    self_gravity: bool = common.SELF_GRAVITY
    projection: str = linear.PROJECTION
    time: Time = Part(Time(), "The time grid.", of=Time)
    nbody: NBody | None = Part(None, "N-body runs, for results/ensembles/NAME.nc.", of=NBody)
    phase_space: PhaseSpace | None = Part(
        None,
        "Where and when to compute the stars' velocities, which go to results/phase_space/NAME.nc.",
        of=PhaseSpace,
    )
    waves: Waves | None = Part(
        None,
        "How to analyse the waves of the wake, for results/waves/ and results/nbody_waves/.",
        of=Waves,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.perturber or self.nbody):
            problem = "is missing; add it, or give `nbody` to watch a disc alone"
            raise ParameterError((("perturber",), problem))


class Unperturbed(Study):
    """A study of the stars by themselves."""

    harmonic: int | tuple[int, ...] = OneOrMany(
        2,
        "The harmonic ℓ, which is a sphere's degree, or a list of them that gets one verdict.",
        of=common.HARMONIC,
    )


class ModeSearch(Unperturbed):
    """A search for the modes of a disc, of a sphere, or of a disc in a live halo."""

    order: Any = linear.ORDER
    draws: int | None = linear.SEARCH_DRAWS
    min_growth_rate: float | None = linear.MIN_GROWTH_RATE
    max_damping_rate: float | None = linear.MAX_DAMPING_RATE
