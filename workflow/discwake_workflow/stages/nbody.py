"""The stages that follow orbits: N-body runs, their ensembles, and surfaces of section."""

from collections.abc import Iterator

from discwake.errors import InputError
from discwake.linear.settings import MAX_AUTO_SIZE
from discwake.models.perturbers.pattern import section_speed
from discwake.nbody import settings
from discwake.parameters.common import TURNING_HARMONIC
from discwake.parameters.model import describe
from discwake_workflow.config.entries import Entry, Section
from discwake_workflow.config.load import Config
from discwake_workflow.config.setup import Setup, fixed
from discwake_workflow.config.studies import DISC, EXPECT, PERTURBER, Experiment, NBody
from discwake_workflow.planning.job import START_MEMORY, START_SECONDS, Cost, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import stage
from discwake_workflow.stages.linear import forcing
from discwake_workflow.stages.linear_costs import profile_count, term_count

_PARTICLES_PER_THREAD = 250_000
_CHECKPOINT_BYTES = 100  # of a particle


@stage(
    "results/realisations/{name}.nc",
    code=("nbody",),
    library="numba",
    local=False,
    priority=1,
    threaded=True,
)
def realisation(planner: Planner, setup: Setup, nbody: NBody, index: int) -> Work:
    """One N-body run. It resumes from its checkpoint, if there is one."""
    time, gravity = setup.experiment.time, setup.experiment.self_gravity
    count, terms = len(setup.harmonics), term_count(setup)
    idle = (
        "realisations",
        "threads",
        "snapshots",
        *["mesh_"] * (nbody.solver != "mesh" or not gravity),
    )
    perturbers = describe(list(setup.perturbers.values()))
    parameters = forcing(setup) | {
        "disc": setup.disc,
        "perturbers": perturbers,
        "softening": setup.study.softening if gravity else 0,
        "thickness": setup.study.thickness or None if gravity else None,
        "nbody": {key: value for key, value in describe(nbody).items() if not key.startswith(idle)},
        "realisation": index,
        "snapshots": None if index else nbody.snapshots,
    }
    del parameters["perturber_order"]
    if setup.halo:
        parameters |= {"halo": setup.of_halo.disc, "max_degree": setup.max_degree}
    disk = (count + terms) * (1e5 + 16 * time.steps * (nbody.rings + profile_count(setup)))
    disk += 50 * nbody.particles * len(nbody.snapshots or ()) * (index == 0)
    threads = nbody.threads or min(8, max(1, nbody.particles // _PARTICLES_PER_THREAD))
    memory = nbody.memory_bytes(count, terms) + 4 * disk
    live = any(getattr(each, "live", False) for each in setup.perturbers.values())
    cost = Cost(
        nbody.seconds(time.end, count, gravity, terms) * (1.4 if live else 1),
        memory,
        disk + _CHECKPOINT_BYTES * nbody.particles,
        threads,
    )
    words = perturbers[0]["shape"] if perturbers else "alone", f"n{nbody.particles}", f"r{index}"
    includes = ("thick_gravity",) if parameters["thickness"] else ()
    return Work(parameters, cost, words=words, includes=includes)


def realisations(planner: Planner, setup: Setup, nbody: NBody) -> list[str]:
    return [planner.need(realisation, setup, nbody, index) for index in range(nbody.run_count)]


@stage("results/ensembles/{name}.nc", "experiments", library="numba", end_product=True)
def ensemble(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """The N-body runs of an experiment, side by side, with their wakes in its basis."""
    if entry.nbody is None:
        return None
    setup = planner.config.setup(entry)
    runs, basis = realisations(planner, setup, entry.nbody), fixed(setup.basis)
    nbody = {
        key: value
        for key, value in describe(entry.nbody).items()
        if key not in ("threads", "snapshots")
    }
    parameters = forcing(setup) | {"disc": setup.disc, "basis": basis, "nbody": nbody}
    if setup.halo:
        parameters["halo"] = setup.halo | {"basis": fixed(setup.of_halo.basis)}
    read = planner.jobs[runs[0]].cost.disk - _CHECKPOINT_BYTES * entry.nbody.particles
    columns = (basis.size if basis else MAX_AUTO_SIZE) + profile_count(setup)
    each = (len(setup.harmonics) + term_count(setup)) * (1e5 + 10 * entry.time.steps * columns)
    seconds = START_SECONDS + 0.5 + len(runs) * (read + each) / 2e8
    cost = Cost(seconds, START_MEMORY + 8e7 + 3 * read + 15 * len(runs) * each, len(runs) * each)
    return Work(parameters, cost, {"realisations": runs})


class SurfaceOfSection(Entry):
    """Test orbits at one Jacobi integral, in the frame of a steady pattern."""

    disc: str = DISC.but(help="The disc in whose potential the orbits move.")
    perturber: str = PERTURBER.but(help="A pattern of constant amplitude and speed.")
    harmonic: int = TURNING_HARMONIC
    jacobi: float = settings.JACOBI
    orbits: int = settings.ORBITS
    periods: int = settings.PERIODS
    tolerance: float = settings.JACOBI_DRIFT
    expect: tuple[str, ...] | None = EXPECT.but(
        help="The kinds of warning that it gives on purpose."
    )

    def problems(self, config: Config) -> Iterator[tuple[str, str]]:
        try:
            section_speed(config["perturbers"][self.perturber], self.harmonic)
        except InputError as error:
            yield "perturber", str(error)


_SECTIONS = Section("surface of section", {"": SurfaceOfSection})


@stage(
    "results/sections/{name}.nc",
    "sections",
    _SECTIONS,
    code=("nbody",),
    library="numba",
    end_product=True,
)
def section(planner: Planner, name: str, entry: SurfaceOfSection) -> Work:
    """A surface of section."""
    config, passages = planner.config, entry.orbits * entry.periods
    disc, pattern = config["discs"][entry.disc], config["perturbers"][entry.perturber]
    cost = Cost(START_SECONDS + 1 + 2e-4 * passages, 4e8 + 200 * passages, 1e5 + 24 * passages)
    parameters = describe(entry) | {"disc": disc, "perturber": pattern}
    del parameters["expect"]
    return Work(parameters, cost)
