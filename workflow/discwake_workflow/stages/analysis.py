"""The stages that look into a response or into N-body runs: phase space, waves and particles."""

from discwake_workflow.config.studies import Experiment, PhaseSpace, Waves
from discwake_workflow.planning.job import START_MEMORY, START_SECONDS, Cost, Job, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import Stage, stage
from discwake_workflow.stages.linear import response
from discwake_workflow.stages.linear_costs import term_count
from discwake_workflow.stages.nbody import ensemble

# The seconds of the maps at one time, and of the rest, by orbits over 1,200 steps.
_BY_ORBITS = 30, 35


def _planned(planner: Planner, step: Stage, name: str) -> Job | None:
    return planner.jobs.get(step.rule.output.format(name=name))


@stage("results/phase_space/{name}.nc", "experiments")
def phase_space(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """An experiment's perturbed distribution function."""
    wanted = entry.phase_space or PhaseSpace()
    if not (source := _planned(planner, ensemble if wanted.wake == "nbody" else response, name)):
        return None
    length = entry.time.steps / 1200 * len(source.parameters["harmonics"])
    cost = Cost(START_SECONDS + 3 + 2 * length + 30 * bool(wanted.ridges), 4e8 + 1e8 * length, 5e6)
    if entry.sphere or entry.halo:
        seconds = 10.0 * term_count(planner.config.setup(entry))
        cost = Cost(cost.seconds + seconds, cost.memory + 3 * source.cost.disk, cost.disk)
    if wanted.method == "orbits":
        seconds = length * (_BY_ORBITS[0] * len(wanted.times or [0]) + _BY_ORBITS[1])
        cost = Cost(START_SECONDS + 5 + seconds, 7e8 + 3 * source.cost.disk, 1e7)
    return Work(source.parameters | {"phase_space": wanted}, cost, {"response": source.output})


def _waves_of(planner: Planner, source: Job | None, entry: Experiment) -> Work | None:
    if source is None or entry.sphere or not any(source.parameters["harmonics"]):
        return None
    cost = Cost(START_SECONDS + 0.5, START_MEMORY + 15 * source.cost.disk, 4e6)
    parameters = source.parameters | {"waves": entry.waves or Waves()}
    if entry.waves and entry.waves.modes:
        parameters["tolerance"] = planner.config.setup(entry).study.tolerance
    return Work(parameters, cost, {"wake": source.output}, job="waves")


@stage("results/waves/{name}.nc", "experiments")
def waves(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """The spectrogram, the pitch angles and the amplification of a linear response."""
    return _waves_of(planner, _planned(planner, response, name), entry)


@stage("results/nbody_waves/{name}.nc", "experiments")
def nbody_waves(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """The same of N-body runs, and any modes that are fitted to them."""
    return _waves_of(planner, _planned(planner, ensemble, name), entry)


@stage(
    "results/particles/{name}.nc", "experiments", code=("nbody",), library="numba", end_product=True
)
def particles(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """The particles of an experiment's first N-body run, with their actions."""
    if not (entry.nbody and entry.nbody.snapshots and (runs := _planned(planner, ensemble, name))):
        return None
    first = planner.jobs[runs.sources["realisations"][0]]
    count = entry.nbody.particles * len(entry.nbody.snapshots)
    cost = Cost(START_SECONDS + 1.5e-5 * count, START_MEMORY + 1e8 + 300 * count, 120 * count)
    return Work(first.parameters, cost, {"run": first.output})
