"""The jobs that show things: tables of single models, figures, and the paper's claims."""

from collections.abc import Iterator
from typing import Any

import discwake as dw
from discwake.models.bases.base import Basis
from discwake.models.layers.layer import Layer
from discwake.parameters.dimensions import TIME
from discwake.parameters.kinds import listed
from discwake.parameters.model import Model, build, describe
from discwake.parameters.quantities import shown
from discwake_workflow.config.entries import Section
from discwake_workflow.config.figures import FIGURES, Animation, Figure, GalaxyPage, Need
from discwake_workflow.config.galaxies import galaxy_of
from discwake_workflow.config.galaxy_entry import GalaxyEntry
from discwake_workflow.config.load import Config
from discwake_workflow.config.setup import Setup, fixed
from discwake_workflow.config.studies import PhaseSpace, Study
from discwake_workflow.jobs.task import Dataset, Task
from discwake_workflow.planning.job import START_SECONDS, Cost, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import stage

_DISC_COST = Cost(START_SECONDS + 0.7)
_FIGURE_COST = Cost(START_SECONDS + 1, 3e8)
_SECONDS_PER_FILE = 0.05
_PLOTS_OF_MANY_MAPS = "basis_comparison", "phase_space_maps", "wake"
_FIGURE_OPTIONS: dict[str, Any] = {
    "image": "figures/{name}.png",
    "category": "Figures",
    "code": ("plots",),
    "library": "matplotlib",
}
_FOLDERS_OF_EXPERIMENTS = "responses", "ensembles", "phase_space", "waves"

_CASES = ["cold", "warm", "cold_test", "warm_test"]
_SIMULATED = [f"{speed}_bar_{case}" for speed in ("slow", "printed") for case in _CASES]
_SIMULATED += ["fast_dumbbell", "slow_dumbbell"]
_IMPULSES = ["extended_kalnajs", "extended_gaussian", "localised_kalnajs", "localised_gaussian"]
#: What results/claims.md reads. A claim whose experiments the config lacks is left untested.
CLAIM_NEEDS = [Need("responses", name) for name in _IMPULSES + _SIMULATED]
CLAIM_NEEDS += [Need("ensembles", name) for name in _SIMULATED]


@stage("results/discs/{name}.nc", "discs", code=(), calls=("summarise_disc",))
def disc(planner: Planner, name: str, entry: Model) -> Work | None:
    """The radial profiles of a disc."""
    if isinstance(entry, Layer):  # it has no potential outside a galaxy
        return None
    config = planner.config

    def uses_it(study: Study) -> bool:
        components = config["galaxies"][study.galaxy].components if study.galaxy else None
        return name in (*listed(study.disc), *(components or {}).values())

    expect = _expected([study for study in _studies(config) if uses_it(study)])
    return Work(_run_disc, {"disc": entry}, _DISC_COST, expect=expect)


@stage("results/galaxies/{name}.nc", "galaxies", code=(), calls=("summarise_disc",))
def galaxy(planner: Planner, name: str, entry: GalaxyEntry) -> Work | None:
    """The radial profiles of a galaxy, and of each of its components."""
    components = entry.looked_up(planner.config)
    if not components.discs:
        return None
    expect = _expected([study for study in _studies(planner.config) if study.galaxy == name])
    parameters = components.parameters | {"softening": entry.softening}
    if components.source:
        parameters["units"] = components.source.units
    else:
        parameters["thickness"] = entry.thickness
    return Work(_run_galaxy, parameters, _DISC_COST, expect=expect)


def _run_galaxy(task: Task) -> Dataset:
    return dw.summarise_disc(galaxy_of(task.parameters))


def _studies(config: Config) -> list[Study]:
    return [*config["experiments"].values(), *config["modes"].values()]


def _expected(studies: list[Study]) -> tuple[str, ...]:
    """A model takes no `expect`, so the studies that use it say which warnings are expected."""
    return tuple(kind for study in studies for kind in study.expect or ())


def _run_disc(task: Task) -> Dataset:
    return dw.summarise_disc(build(task.parameters["disc"]))


@stage("results/spheres/{name}.nc", "spheres", code=(), calls=("summarise_sphere",))
def sphere(planner: Planner, name: str, entry: Model) -> Work:
    """The radial profiles of a sphere."""
    return Work(_run_sphere, {"disc": entry}, Cost())


def _run_sphere(task: Task) -> Dataset:
    return dw.summarise_sphere(build(task.parameters["disc"]))


@stage("results/bases/{name}.nc", "bases", code=(), calls=("summarise_basis",))
def basis(planner: Planner, name: str, entry: Basis) -> Work:
    """The functions of a basis."""
    return Work(_run_basis, {"basis": fixed(entry)}, Cost(0.8))


def _run_basis(task: Task) -> Dataset:
    return dw.summarise_basis(build(task.parameters["basis"]))


@stage("figures/{name}.pdf", "figures", Section("figure", FIGURES, "plot"), **_FIGURE_OPTIONS)
def figure(planner: Planner, name: str, entry: Figure) -> Work | None:
    """A figure, as PDF and PNG."""
    cost = Cost(3.7, 3.3e8) if entry.plot in _PLOTS_OF_MANY_MAPS else _FIGURE_COST
    return None if isinstance(entry, Animation) else _drawing(planner, name, entry, cost)


@stage("figures/{name}.gif", "figures", **_FIGURE_OPTIONS)
def animation(planner: Planner, name: str, entry: Figure) -> Work | None:
    """An animation, and its last frame."""
    cost = Cost(START_SECONDS + 7, 4.5e8, 1e7)
    return _drawing(planner, name, entry, cost) if isinstance(entry, Animation) else None


def _drawing(planner: Planner, name: str, entry: Figure, cost: Cost) -> Work:
    config = planner.config
    options = {"plot": entry.plot} | describe(entry)
    files = _files(planner, entry.needs())
    if galaxy_name := options.pop("galaxy", None):  # a plot takes its discs for one disc
        options["disc"] = galaxy_name
        files = {"discs": files.get("galaxies", {})}
    if isinstance(entry, GalaxyPage):  # it reads the profiles of the search's galaxy too
        name_of_galaxy = config["modes"][entry.modes].galaxy or ""
        profiles = _files(planner, [Need("galaxies", name_of_galaxy)]).get("galaxies", {})
        files["galaxies"] = dict.fromkeys([entry.modes], *profiles.values()) if profiles else {}
    misfits = _misfits(config, entry)
    problems = (config.root.problem(["figures", name, key], text) for key, text in misfits)
    return Work(
        _run_figure,
        {"options": options},
        cost._replace(seconds=cost.seconds + _SECONDS_PER_FILE * len(entry.needs())),
        files,
        modules=("discwake.plots.render", f"discwake.plots.{entry.plot}"),
        problem=next(problems, None),
    )


def _run_figure(task: Task) -> None:
    from discwake.plots.render import render

    render(task.parameters["options"], task.sources, task.outputs, task.parameters["units"])


@stage("results/claims.md", code=("claims",), category="Claims")
def claims(planner: Planner, name: str, entry: None) -> Work:
    """The paper's statements beside what was measured."""
    return Work(_run_claims, {}, Cost(START_SECONDS + 1, 4e8), _files(planner, CLAIM_NEEDS))


def _run_claims(task: Task) -> None:
    from discwake_workflow.claims.report import write_claims

    write_claims(task.sources, task.outputs[0])


def _files(planner: Planner, needs: list[Need]) -> dict[str, dict[str, str]]:
    """The paths of those of the files that the config makes, by folder and name."""
    files: dict[str, dict[str, str]] = {}
    for folder, name in needs:
        path = f"results/{folder}/{name}.nc"
        if path in planner.jobs:
            files.setdefault(folder, {})[name] = path
    return files


def _misfits(config: Config, figure: Any) -> Iterator[tuple[str, str]]:
    """Each key of a figure that does not fit the entries which it shows, and why.

    These stop only a run that is to draw the figure. A user can then shorten an experiment without
    first mending every figure of it.
    """
    for folder, name in figure.needs():
        if folder in _FOLDERS_OF_EXPERIMENTS:
            setup = config.setup(config["experiments"][name])
            yield from _missing_wakes(setup, figure, folder, name)
            yield from _missing_components(setup, figure, folder, name)
            if folder == "phase_space":
                yield from _missing_views(
                    setup.experiment.phase_space or PhaseSpace(), figure, name
                )
            if folder in ("responses", "ensembles"):
                yield from _late_times(setup.known_end, figure, name)
        if folder == "galaxies" and not config[folder][name].looked_up(config).discs:
            yield "galaxy", f"`{name}` has no live disc"
        if folder == "discs" and isinstance(config[folder][name], Layer):
            yield "disc", f"`{name}` has a potential only in a galaxy; name that as `galaxy`"
        if figure.plot == "galaxy" and not config["modes"][name].galaxy:
            yield "modes", f"`{name}` must name one of the `galaxies`"
        if folder == "evolution" and not config["relaxation"][name].evolve:
            yield "relaxation", f"`{name}` is not evolved; give it `evolve: true`"
        if figure.plot == "frequency_response" and not config["modes"][name].max_damping_rate:
            yield "modes", f"`{name}` needs a `max_damping_rate`"
        if folder == "bases" and max(figure.functions) >= config["bases"][name].size:
            last = config["bases"][name].size - 1
            yield "functions", f"`{name}` has only the functions 0 to {last}"


def _late_times(end: float, figure: Any, name: str) -> Iterator[tuple[str, str]]:
    for key in "times", "time", "span":
        last = max(listed(getattr(figure, key, None) or 0))
        if last > end:
            problem = f"`{name}` ends at {shown(end, TIME, 6)}, before {shown(last, TIME, 6)}"
            yield key, f"{problem}; choose earlier times, or raise its `time.end`"


def _missing_wakes(setup: Setup, figure: Any, folder: str, name: str) -> Iterator[tuple[str, str]]:
    """The N-body run or the linear response that a figure shows, if the experiment lacks it."""
    experiment = setup.experiment
    run = getattr(figure, "run", None)
    count = experiment.nbody.run_count if experiment.nbody else 0
    if run is not None and run >= count:
        yield "run", f"`{name}` has {count} N-body run(s); give it more under `nbody`"
    if folder == "phase_space":
        is_linear = (experiment.phase_space or PhaseSpace()).wake != "nbody"
    else:
        is_linear = folder == "responses" and figure.plot != "resonance_map"
    if is_linear and not experiment.perturber:
        remedy = "show its runs with `spectrogram`, a `run`, or `phase_space: {wake: nbody}`"
        yield "experiment", f"`{name}` has no perturber, and so no linear response; {remedy}"


def _missing_components(
    setup: Setup, figure: Any, folder: str, name: str
) -> Iterator[tuple[str, str]]:
    """The disc, the sphere or the harmonic that a figure shows, if the experiment lacks it."""
    in_plane = folder == "waves" or (folder == "phase_space" and figure.plot != "torque_split")
    if not setup.discs and (in_plane or figure.plot == "basis_comparison"):
        yield "experiment", f"`{name}` has a sphere, and a `{figure.plot}` plot needs a disc"
    if getattr(figure, "halo", None) and not setup.has_halo:
        yield "halo", f"`{name}` has no live halo"
    if getattr(figure, "field", "") == "contrast" and setup.discs and not figure.halo:
        yield "field", "`contrast` is for a sphere, or for a live halo with `halo: true`"
    centre_moves = 1 in setup.harmonics and (setup.study.recoil is not False or setup.sphere)
    if figure.plot == "reflex" and not centre_moves:
        yield "experiments", f"`{name}` needs the harmonic 1, and a centre that is free to move"
    if folder == "waves" and not any(setup.harmonics):
        yield "experiment", f"`{name}` has no harmonic above 0, and so no waves that turn"


def _missing_views(wanted: PhaseSpace, figure: Any, name: str) -> Iterator[tuple[str, str]]:
    """The view of phase space that a figure shows, if the experiment does not ask for it."""
    if figure.plot == "velocity_distribution" and wanted.radius is None:
        remedy = "give it one, as in `phase_space: {radius: 1}`"
        yield "experiment", f"`{name}` names no place to measure velocities at; {remedy}"
    if figure.plot == "ridges" and wanted.ridges is None:
        remedy = "give it some, as in `phase_space: {ridges: [0.6, 1.5]}`"
        yield "experiment", f"`{name}` names no radii to measure ridges between; {remedy}"
    if figure.plot == "torque_split" and wanted.method == "orbits":
        yield "by", f"`{name}` has `method: orbits`, which does not split the torque by resonance"
