"""The jobs that follow orbits: N-body runs, their ensembles, and surfaces of section."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import discwake as dw
from discwake.errors import InputError
from discwake.linear.settings import MAX_AUTO_SIZE
from discwake.models.discs.several import SeveralDiscs
from discwake.models.perturbers.harmonics import natural_harmonics
from discwake.models.perturbers.pattern import section_speed
from discwake.models.spheres.halo import Halo
from discwake.nbody import settings
from discwake.parameters.common import TURNING_HARMONIC
from discwake.parameters.model import build, describe
from discwake_workflow.config.entries import Entry, Section, require_one_of
from discwake_workflow.config.galaxies import galaxy_of
from discwake_workflow.config.load import Config
from discwake_workflow.config.setup import Setup, fixed
from discwake_workflow.config.studies import DISC, EXPECT, GALAXY, PERTURBER, Experiment, NBody
from discwake_workflow.jobs.kernels import with_defaults
from discwake_workflow.jobs.linear import forcing, galaxy_parameters, pick
from discwake_workflow.jobs.rounding import rounded_wake
from discwake_workflow.jobs.task import Dataset, Task
from discwake_workflow.planning.costs import profile_count, term_count
from discwake_workflow.planning.job import START_MEMORY, START_SECONDS, Cost, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import stage

_PARTICLES_PER_THREAD = 250_000
_CHECKPOINT_BYTES_PER_PARTICLE = 100


@stage(
    "results/realisations/{name}.nc",
    code=("nbody",),
    calls=("simulate",),
    local=False,
    priority=1,
    threaded=True,
)
def realisation(planner: Planner, setup: Setup, nbody: NBody, index: int) -> Work:
    """One N-body run."""
    # A run's key leaves out every name, and whatever has no effect on the run.
    has_gravity = setup.experiment.self_gravity
    perturbers = describe(list(setup.perturbers.values()))
    parameters = forcing(setup) | {
        "disc": setup.source or setup.stars,
        "perturbers": perturbers,
        "softening": setup.study.softening if has_gravity else 0,
        "thickness": (setup.study.thickness or None) if has_gravity else None,
        "nbody": _settings_in_use(nbody, has_gravity),
        "realisation": index,
        "snapshots": None if index else nbody.snapshots,
    }
    del parameters["perturber_order"]
    if setup.study.recoil is not None:
        parameters["recoil"] = setup.study.recoil
    if setup.has_halo:
        halo = None if setup.source else _halo_of_run(setup.sphere)
        parameters |= {"halo": halo, "max_degree": setup.given_degree}
    return Work(
        _run_realisation,
        parameters,
        _run_cost(setup, nbody, index),
        words=(
            perturbers[0]["shape"] if perturbers else "alone",
            f"n{nbody.particles}",
            f"r{index}",
        ),
    )


def _settings_in_use(nbody: NBody, has_gravity: bool) -> dict[str, Any]:
    """The keys of `nbody` that have an effect on one run."""
    idle: tuple[str, ...] = "realisations", "threads", "snapshots"
    if not (nbody.solver == "mesh" and has_gravity):
        idle += ("mesh_",)
    return {key: value for key, value in describe(nbody).items() if not key.startswith(idle)}


def _halo_of_run(halo: Any) -> Any:
    """A sphere takes only the potential of its disc, whatever share of that disc is live."""
    if isinstance(halo, Halo) and not isinstance(halo.disc, SeveralDiscs):
        return replace(halo, disc=with_defaults(halo.disc, "active_fraction"))
    return halo


def _run_cost(setup: Setup, nbody: NBody, index: int) -> Cost:
    experiment = setup.experiment
    harmonics = len(setup.harmonics)
    terms = term_count(setup)
    seconds = nbody.seconds(setup.nbody_steps, harmonics, experiment.self_gravity, terms)
    if any(getattr(perturber, "live", False) for perturber in setup.perturbers.values()):
        seconds *= 1.4
    columns = nbody.rings + profile_count(setup.parts[0], setup.perturbers)
    disk = (harmonics + terms) * (1e5 + 16 * experiment.time.steps * columns)
    if index == 0:
        disk += 50 * nbody.particles * len(nbody.snapshots or ())
    memory = nbody.memory_bytes(harmonics, terms) + 4 * disk
    threads = nbody.threads or min(8, max(1, nbody.particles // _PARTICLES_PER_THREAD))
    return Cost(seconds, memory, disk + _CHECKPOINT_BYTES_PER_PARTICLE * nbody.particles, threads)


def _run_realisation(task: Task) -> Dataset:
    from discwake_workflow.jobs.states import keep_state, resume

    given = build(task.parameters)
    galaxy = dw.Galaxy.of(
        given["disc"],
        given["softening"],
        given["thickness"],
        given.get("halo"),
        given.get("recoil"),
    )
    earlier_state = resume(task)
    run = dw.simulate(
        galaxy,
        basis=None,
        perturbers=given["perturbers"] or None,
        end=given["time"]["end"],
        output_step=given["time"]["step"],
        settings=dw.NBodySettings(**given["nbody"]),
        max_degree=given.get("max_degree"),
        threads=task.threads,
        checkpoint=task.checkpoint,
        checkpoint_seconds=task.checkpoint_seconds,
        progress=task.progress,
        **pick(given, "harmonics", "self_gravity", "realisation", "snapshots"),
    )
    keep_state(task, run, earlier_state)
    return run


def realisations(planner: Planner, setup: Setup, nbody: NBody) -> list[str]:
    """Plan all the runs of an experiment, and return their outputs."""
    return [planner.need(realisation, setup, nbody, index) for index in range(nbody.run_count)]


@stage(
    "results/ensembles/{name}.nc",
    "experiments",
    calls=("combine", "choose_basis"),
    end_product=True,
)
def ensemble(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """The N-body runs of an experiment, in one file."""
    if entry.nbody is None:
        return None
    setup = planner.config.setup(entry)
    runs = realisations(planner, setup, entry.nbody)
    nbody = describe(entry.nbody)
    del nbody["threads"], nbody["snapshots"]
    parameters = galaxy_parameters(setup) | forcing(setup)
    parameters |= {"basis": fixed(setup.basis), "nbody": nbody}
    if setup.halo:
        parameters["halo"] = setup.halo | {"basis": fixed(setup.halo_basis)}
    checkpoint_bytes = _CHECKPOINT_BYTES_PER_PARTICLE * entry.nbody.particles
    cost = _ensemble_cost(setup, len(runs), planner.jobs[runs[0]].cost.disk - checkpoint_bytes)
    return Work(_run_ensemble, parameters, cost, {"realisations": runs})


def _ensemble_cost(setup: Setup, runs: int, bytes_read: float) -> Cost:
    """`bytes_read` is the size of one run's file."""
    size = setup.basis.size if setup.basis else MAX_AUTO_SIZE
    columns = size + profile_count(setup.parts[0], setup.perturbers)
    channels = len(setup.harmonics) + term_count(setup)
    disk = runs * channels * (1e5 + 10 * setup.experiment.time.steps * columns)
    seconds = START_SECONDS + 0.5 + (runs * bytes_read + disk) / 2e8
    return Cost(seconds, START_MEMORY + 8e7 + 3 * bytes_read + 15 * disk, disk)


def _run_ensemble(task: Task) -> Dataset:
    from discwake.data.provenance import with_models
    from discwake.models.perturbers.driver import scaled
    from discwake.nbody.results import in_basis

    given = task.parameters
    galaxy = galaxy_of(given)
    perturbers = build(given["perturbers"])
    perturbers = scaled(perturbers, galaxy.yardstick) if perturbers else {}
    highest = max(given["harmonics"] or natural_harmonics(perturbers))
    basis = build(given["basis"]) or dw.choose_basis(galaxy, highest, perturbers=perturbers or None)
    bases = {"basis": basis.suited_to(galaxy.stars)}
    if galaxy.halo:
        halo_basis = build(given["halo"]["basis"]) or dw.choose_basis(galaxy.halo)
        bases["halo_basis"] = halo_basis.suited_to(galaxy.halo)
    runs = map(dw.read, task.sources["realisations"])
    combined = dw.combine(in_basis(run, galaxy, perturbers, **bases) for run in runs)
    _give_names(combined, list(perturbers), list(galaxy.discs))
    return with_models(rounded_wake(combined), **galaxy.models, **bases, perturbers=perturbers)


def _give_names(runs: Dataset, perturbers: list[str], discs: list[str]) -> None:
    """Runs know their perturbers and discs by number, so that renaming one costs no runs."""
    runs["perturber"] = ("perturber", perturbers, runs["perturber"].attrs)
    if "disc" in runs.coords:
        runs["disc"] = ("disc", discs, runs["disc"].attrs)
    for key in "warnings", "stopped":
        text = runs.attrs.get(key, "")
        runs.attrs[key] = re.sub(r"\bperturber_(\d+)\b", lambda n: perturbers[int(n[1])], text)


@stage(
    "results/particles/{name}.nc",
    "experiments",
    code=("nbody",),
    calls=("particles",),
    end_product=True,
)
def particles(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """The particles of an experiment's first N-body run, with their actions."""
    if not (entry.nbody and entry.nbody.snapshots):
        return None
    first = planner.jobs[planner.need(realisation, planner.config.setup(entry), entry.nbody, 0)]
    count = entry.nbody.particles * len(entry.nbody.snapshots)
    cost = Cost(START_SECONDS + 1.5e-5 * count, START_MEMORY + 1e8 + 300 * count, 120 * count)
    return Work(_run_particles, first.parameters, cost, {"run": first.output})


def _run_particles(task: Task) -> Dataset:
    from discwake.data.storage import read  # `dw.read` would bring linear theory into the key

    return dw.particles(build(task.parameters["disc"]), read(task.sources["run"]))


class SurfaceOfSection(Entry):
    """Test orbits at one Jacobi integral, in the frame of a steady pattern."""

    disc: str | None = DISC.but(default=None, help="The disc in whose potential the orbits move.")
    galaxy: str | None = GALAXY
    perturber: str = PERTURBER.but(help="A pattern of constant amplitude and speed.")
    harmonic: int = TURNING_HARMONIC
    jacobi: float = settings.JACOBI
    orbits: int = settings.ORBITS
    periods: int = settings.PERIODS
    tolerance: float = settings.JACOBI_DRIFT
    expect: tuple[str, ...] | None = EXPECT.but(
        help="The kinds of warning that it gives on purpose."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_one_of(self, "disc", "galaxy")

    def problems(self, config: Config) -> Iterator[tuple[str, str]]:
        try:
            section_speed(config["perturbers"][self.perturber], self.harmonic)
        except InputError as error:
            yield "perturber", str(error)


_ORBIT_KEYS = "harmonic", "jacobi", "orbits", "periods", "tolerance"


@stage(
    "results/sections/{name}.nc",
    "sections",
    Section("surface of section", {"": SurfaceOfSection}),
    code=("nbody",),
    calls=("surface_of_section",),
    end_product=True,
)
def section(planner: Planner, name: str, entry: SurfaceOfSection) -> Work:
    """A surface of section."""
    config = planner.config
    if entry.disc:
        disc = config["discs"][entry.disc]
    else:
        components = config["galaxies"][str(entry.galaxy)].looked_up(config)
        disc = components.host or components.disc
    parameters = {"disc": disc, "perturber": config["perturbers"][entry.perturber]}
    passages = entry.orbits * entry.periods
    cost = Cost(START_SECONDS + 1 + 2e-4 * passages, 4e8 + 200 * passages, 1e5 + 24 * passages)
    return Work(_run_section, parameters | pick(vars(entry), *_ORBIT_KEYS), cost)


def _run_section(task: Task) -> Dataset:
    given = build(task.parameters)
    options = pick(given, *_ORBIT_KEYS)
    disc = given["disc"]
    pattern = disc.yardstick.applied_to(given["perturber"])
    return dw.surface_of_section(disc.potential, pattern, progress=task.progress, **options)
