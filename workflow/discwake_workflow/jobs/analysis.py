"""The jobs that look into a response or into N-body runs: phase space, and waves."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import discwake as dw
from discwake.numerics.progress import Progress
from discwake_workflow.config.galaxies import galaxy_of
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.studies import Experiment, PhaseSpace, Waves
from discwake_workflow.jobs.linear import response
from discwake_workflow.jobs.nbody import ensemble
from discwake_workflow.jobs.task import Dataset, Task
from discwake_workflow.planning.costs import term_count
from discwake_workflow.planning.job import START_MEMORY, START_SECONDS, Cost, Job, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import Stage, stage

View = Callable[[], Dataset]

# By orbits over 1,200 steps, these are the seconds of the maps at one time, and of all the rest.
_MAP_SECONDS = 18
_OTHER_SECONDS = 21


def _planned(planner: Planner, source: Stage, name: str) -> Job | None:
    """An experiment's job in another stage, if it has one."""
    return planner.jobs.get(source.rule.output.format(name=name))


@stage("results/phase_space/{name}.nc", "experiments", calls=("PhaseSpace", "sphere_resonances"))
def phase_space(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """An experiment's perturbed distribution function."""
    wanted = entry.phase_space or PhaseSpace()
    source = _planned(planner, ensemble if wanted.wake == "nbody" else response, name)
    if source is None:
        return None
    setup = planner.config.setup(entry)
    problem = None
    if len(setup.thicknesses) > 1 and entry.self_gravity and not wanted.component:
        problem = planner.config.root.problem(
            ["experiments", name, "phase_space", "component"],
            f"is missing; the discs differ in thickness, so name one of {', '.join(setup.discs)}",
        )
    parameters = source.parameters | {"phase_space": wanted}
    cost = _phase_space_cost(setup, wanted, source.cost.disk)
    return Work(_run_phase_space, parameters, cost, {"response": source.output}, problem=problem)


def _phase_space_cost(setup: Setup, wanted: PhaseSpace, bytes_read: float) -> Cost:
    length = setup.experiment.time.steps / 1200 * len(setup.harmonics)
    if wanted.method == "orbits":
        seconds = length * (_MAP_SECONDS * len(wanted.times or [0]) + _OTHER_SECONDS)
        return Cost(START_SECONDS + 5 + seconds, 8.5e8 + 3 * bytes_read, 1e7)
    seconds = START_SECONDS + 1 + 1.2 * length + 10 * term_count(setup)
    if wanted.ridges:
        seconds += 20
    memory = 4e8 + 1e8 * length + (3 * bytes_read if setup.sphere else 0)
    return Cost(seconds, memory, 5e6)


def _run_phase_space(task: Task) -> Dataset:
    wanted = {
        key: value for key, value in task.parameters["phase_space"].items() if value is not None
    }
    wake = dw.read(task.sources["response"])
    galaxy = galaxy_of(task.parameters)
    if not galaxy.discs:
        return dw.sphere_resonances(galaxy, wake)
    method = wanted.get("method", "linear")
    space = dw.PhaseSpace(
        galaxy,
        wake,
        method,
        component=wanted.get("component"),
        realisation=wanted.get("run"),
        threads=task.threads,
    )
    time = wanted.get("time", float(wake["time"][-1]))

    views: list[View] = [partial(space.maps, wanted.get("times", [time]))]
    if wake["harmonic"].any():  # the harmonic 0 moves no angular momentum
        views.append(partial(space.angular_momentum_gain, time))
        if method == "linear":
            views.append(space.torque_by_resonance)
        if method == "linear" and galaxy.halo:
            views.append(partial(_halo_resonances, galaxy, wake))
    seen_from = _given(wanted, "azimuth", "points", "frame", "velocity_error")
    if "radius" in wanted:
        views.append(partial(space.velocity_distribution, wanted["radius"], time=time, **seen_from))
    if "ridges" in wanted:
        views.append(partial(space.ridges, wanted["ridges"], time=time, **seen_from))
    return _merged(views, task.progress)


def _given(values: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: values[key] for key in keys if key in values}


def _halo_resonances(galaxy: Any, wake: Dataset) -> Dataset:
    torques = dw.sphere_resonances(galaxy, wake)
    return torques.rename({name: f"sphere_{name}" for name in torques if name != "torque"})


@stage("results/waves/{name}.nc", "experiments", calls=("Waves",))
def waves(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """The spectrogram, the pitch angles and the amplification of a linear response."""
    return _waves_work(planner, _planned(planner, response, name), entry)


@stage("results/nbody_waves/{name}.nc", "experiments", calls=("Waves",))
def nbody_waves(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """The waves of N-body runs, and any modes that are fitted to them."""
    return _waves_work(planner, _planned(planner, ensemble, name), entry)


def _waves_work(planner: Planner, source: Job | None, entry: Experiment) -> Work | None:
    setup = planner.config.setup(entry)
    if not (source and setup.discs and any(setup.harmonics)):
        return None
    wanted = entry.waves or Waves()
    parameters = source.parameters | {"waves": wanted}
    if wanted.modes:
        parameters["tolerance"] = setup.study.tolerance
    cost = Cost(START_SECONDS + 0.5, START_MEMORY + 15 * source.cost.disk, 4e6)
    return Work(_run_waves, parameters, cost, {"wake": source.output})


def _run_waves(task: Task) -> Dataset:
    wanted = task.parameters["waves"]
    analysis = dw.Waves(
        galaxy_of(task.parameters), dw.read(task.sources["wake"]), wanted["harmonic"]
    )
    window = {"start": wanted["from"], "end": wanted["to"]}

    def fitted_modes() -> Dataset:
        modes = analysis.modes(wanted["modes"], **window, tolerance=task.parameters["tolerance"])
        taken = "pattern_speed", "pattern_speed_error"  # by the spectrogram
        return modes.rename({name: f"mode_{name}" for name in taken})

    views: list[View] = [
        partial(analysis.spectrogram, **window),
        analysis.pitch_angles,
        partial(analysis.amplification, wanted["since"]),
    ]
    if wanted["modes"]:
        views.append(fitted_modes)
    return _merged(views, task.progress)


def _merged(views: Sequence[View], progress: Progress) -> Dataset:
    """Compute several views of one result, and join their variables and their warnings."""
    import xarray as xr

    from discwake.data.labels import add_warnings, stored_warnings

    parts = []
    for view in views:
        parts.append(view())
        progress(len(parts) / len(views))
    result = xr.merge(parts, join="exact", compat="no_conflicts", combine_attrs="drop_conflicts")
    add_warnings(result, [caveat for part in parts for caveat in stored_warnings(part)])
    return result
