"""The top-level settings, experiments and mode searches, and the checks that their parts fit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from discwake.analysis import settings as analysis
from discwake.bases.base import AutoSize, Basis
from discwake.bases.softening import Softening
from discwake.discs.mestel import MestelDisc
from discwake.discs.potentials import Potential
from discwake.discs.several import MAX_DISCS
from discwake.discs.snapshot.source import SnapshotFromFile
from discwake.errors import InputError
from discwake.files.caveats import KINDS
from discwake.linear import settings as linear
from discwake.linear.settings import Accuracy
from discwake.nbody.settings import CHECKPOINT_SECONDS, SNAPSHOTS, THREADS, NBodySettings
from discwake.numerics.arrays import time_grid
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
    listed,
)
from discwake.parameters.model import Part
from discwake.parameters.quantities import shown
from discwake.parameters.text import suggest
from discwake.parameters.units import Units
from discwake.perturbers import checks
from discwake.perturbers.base import Perturber
from discwake.project.config.entries import Entry, Name
from discwake.spheres.halo import Halo

if TYPE_CHECKING:
    from discwake.project.config.load import Config

DISC = Name(REQUIRED, "One of `discs`.", section="discs")
SPHERE = Name(REQUIRED, "One of `spheres`.", section="spheres")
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

    units: Units | None = Part(None, "Physical units, for plots and galpy potentials.", of=Units)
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
        common.step_count(self.end, self.step)

    @property
    def steps(self) -> int:
        return common.step_count(self.end, self.step)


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


class Study(Entry):
    disc: str | tuple[str, ...] = OneOrMany(
        REQUIRED,
        "From `discs`. Several share a potential, and feel each other.",
        of=DISC,
        most=MAX_DISCS,
    )
    basis: str | None = Name(
        None, "One of `bases`. Left out, one is chosen and grown to `tolerance`.", section="bases"
    )
    softening: float = common.SOFTENING
    thickness: float | None = common.THICKNESS
    tolerance: float | None = linear.TOLERANCE.but(default=None, help="Left out, the top level's.")
    accuracy: Accuracy = Part(Accuracy(), "Its keys lie over the top level's.", of=Accuracy)
    expect: tuple[str, ...] | None = EXPECT

    def __post_init__(self) -> None:
        super().__post_init__()
        Softening.of(self.softening, self.thickness)

    def problems(self, config: "Config") -> Iterator[tuple[str, str]]:
        try:
            yield from config.setup(self).problems()
        except InputError as error:  # of discs that cannot be joined
            yield "disc", str(error)


class Experiment(Study):
    """A disc under one or more perturbers, in linear theory and, if asked, with N-body runs."""

    perturber: tuple[str, ...] = Many(
        (),
        "From `perturbers`. With none, N-body runs watch the disc alone.",
        of=PERTURBER,
        least=0,
        most=32,
    )
    harmonic: tuple[int, ...] | None = Many(
        None, "The harmonics ℓ. Left out, 2, or all those of a satellite.", of=common.HARMONIC
    )
    self_gravity: bool = common.SELF_GRAVITY
    projection: str = linear.PROJECTION
    time: Time = Part(Time(), "The time grid.", of=Time)
    nbody: NBody | None = Part(None, "N-body runs, for results/ensembles/NAME.nc.", of=NBody)
    phase_space: PhaseSpace | None = Part(None, "For results/phase_space/NAME.nc.", of=PhaseSpace)
    waves: Waves | None = Part(None, "For results/waves/ and results/nbody_waves/.", of=Waves)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.perturber or self.nbody):
            problem = "is missing; add it, or give `nbody` to watch the disc alone"
            raise ParameterError((("perturber",), problem))


class LiveHalo(Entry):
    sphere: str = SPHERE.but(help="From `spheres`. Its density is set in the disc's potential.")
    basis: str = Name(REQUIRED, "One of `bases`, of a sphere's family.", section="bases")
    max_degree: int = Whole(8, "The highest degree that answers.", at_least=0, at_most=32)


class ModeSearch(Study):
    """A search for every growing mode of a disc, of a sphere, or of a disc in a live halo."""

    disc: Any = Study.declared["disc"].but(default=None)
    sphere: str | None = SPHERE.but(default=None, help="Or one of `spheres`, by itself.")
    halo: LiveHalo | None = Part(None, "A live halo around the disc.", of=LiveHalo)
    harmonic: int | tuple[int, ...] = OneOrMany(
        2,
        "The harmonic ℓ, which is a sphere's degree, or a list of them that gets one verdict.",
        of=common.HARMONIC,
    )
    min_growth_rate: float | None = linear.MIN_GROWTH_RATE

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.disc is None) == (self.sphere is None):
            both = "must not stand beside `sphere`; a disc's sphere goes under `halo`"
            raise ParameterError(
                (("disc",), both if self.disc else "is missing; add it, or `sphere`")
            )
        for key in ("halo", "softening", "thickness") if self.sphere else ():
            if getattr(self, key):
                raise ParameterError(((key,), "belongs with a disc, and not with a `sphere`"))


def usual_fraction(model: Any) -> Any:
    """A disc or a sphere at its default `active_fraction`, for which kernels are stored."""
    declared = model.declared.get("active_fraction")
    if declared is None or declared.default == model.active_fraction:
        return model
    return replace(model, active_fraction=declared.default)


def fixed(basis: Basis | None) -> Basis | None:
    """This basis, at its family's usual size if the size is `auto`."""
    return basis and replace(basis, size=int(basis.size))


@dataclass(frozen=True)
class Setup:
    """An experiment or mode search, with the entries that it names looked up."""

    study: Study
    disc: Any
    """Or the sphere."""
    basis: Basis | None
    perturbers: dict[str, Perturber]
    halo: dict[str, Any] | None = None
    """Its `sphere`, its `basis` and its `max_degree`."""

    def of_halo(self) -> "Setup":
        """The setup whose kernels are the halo's."""
        assert self.halo
        halo = Halo(self.halo["sphere"], usual_fraction(self.disc))
        return Setup(self.study, halo, self.halo["basis"], {})

    @property
    def experiment(self) -> Experiment:
        assert isinstance(self.study, Experiment)
        return self.study

    @property
    def potential(self) -> Potential | None:
        """The disc's potential, unless that is in the user's own code."""
        return getattr(self.disc, "potential", None)

    @property
    def sizes_itself(self) -> bool:
        return self.basis is None or isinstance(self.basis.size, AutoSize)

    @property
    def harmonics(self) -> list[int]:
        if isinstance(self.study, ModeSearch):
            return sorted(listed(self.study.harmonic))
        natural = {h for each in self.perturbers.values() for h in each.natural_harmonics()}
        return sorted(self.experiment.harmonic or natural or [2])

    def problems(self) -> Iterator[tuple[str, str]]:
        """Each dotted key of the experiment that does not fit the rest, and why."""
        yield from self._model_problems()
        if isinstance(self.study, Experiment):
            yield from self._harmonic_problems()
            yield from self._time_problems()
            yield from self._nbody_problems()
            yield from self._view_problems()

    def _model_problems(self) -> Iterator[tuple[str, str]]:
        key = "basis"
        try:
            if self.basis:
                self.basis.require_for(self.disc)
            if self.halo:
                key = "halo.basis"
                self.halo["basis"].require_for(self.halo["sphere"])
                key = "halo.sphere"
                self.of_halo()
        except InputError as error:
            yield key, str(error)
        if self.halo and self.halo["max_degree"] < (highest := self.harmonics[-1]):
            yield "halo.max_degree", f"must be at least the highest harmonic, {highest}"
        if not getattr(self.disc, "active_fraction", 1):
            yield "sphere", "has no live stars; raise its `active_fraction`"

    def _harmonic_problems(self) -> Iterator[tuple[str, str]]:
        if len(self.perturbers) < len(self.experiment.perturber):
            yield "perturber", "names a perturber twice; give the second a name, with `like`"
        for problem in checks.harmonic_problems(self.perturbers, self.harmonics):
            yield "harmonic", problem

    def _time_problems(self) -> Iterator[tuple[str, str]]:
        time, run = self.experiment.time, (self.perturbers, self.harmonics)
        turning = list(checks.turning_problems(*run, self.potential, time.end, time.step))
        for problem in turning or checks.history_problems(*run, time_grid(time.end, time.step)):
            yield "time.step", problem

    def _view_problems(self) -> Iterator[tuple[str, str]]:
        entry, end = self.experiment, self.experiment.time.end
        space, waves = entry.phase_space or PhaseSpace(), entry.waves or Waves()
        times = {"phase_space.times": space.times, "phase_space.time": space.time}
        times |= {"waves.from": waves.start, "waves.to": waves.end, "waves.since": waves.since}
        times |= {"nbody.snapshots": entry.nbody.snapshots if entry.nbody else None}
        for key, given in times.items():
            if max(listed(given or 0)) > end:
                yield key, f"must not be past `time.end`, {shown(end, TIME, 6)}"
        if waves.start and (waves.end or end) <= waves.start <= end:
            yield "waves.from", "must be before the end of the time that is analysed"
        if waves.harmonic not in (None, *self.harmonics):
            yield "waves.harmonic", f"must be one of the experiment's, {self.harmonics}"
        frames = ["inertial", *self.perturbers, *["bar"] * (len(self.perturbers) == 1)]
        if space.frame not in (None, *frames):
            yield "phase_space.frame", f"is unknown; {suggest(space.frame, frames)}"
        count = entry.nbody.run_count if entry.nbody else 0
        if space.wake == "nbody" and (space.run or 0) >= count:
            yield "phase_space.wake", f"needs more N-body runs than the experiment's {count}"

    def _nbody_problems(self) -> Iterator[tuple[str, str]]:
        nbody = self.experiment.nbody
        if nbody is None:
            return
        try:
            nbody.check_run(self.harmonics, self.experiment.time.end)
        except ParameterError as error:
            yield from ((f"nbody.{key[0]}", problem) for key, problem in error.problems)
        if nbody.start == "snapshot" and not isinstance(self.disc, SnapshotFromFile):
            yield "nbody.start", "needs one disc that has `model: snapshot`"
        discs = getattr(self.disc, "discs", [self.disc])
        if any(isinstance(each, MestelDisc) and each.outer_taper is None for each in discs):
            yield "nbody", "the mass is infinite with no `outer_taper`; add one, or `nbody: null`"
