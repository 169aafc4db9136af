"""The stages that show things: tables of single models, figures, and the paper's claims."""

from collections.abc import Iterator
from typing import Any

from discwake.models.bases.base import Basis
from discwake.parameters.dimensions import TIME
from discwake.parameters.kinds import listed
from discwake.parameters.model import Model, describe
from discwake.parameters.quantities import shown
from discwake_workflow.config.entries import Section
from discwake_workflow.config.figures import FIGURES, Animation, Figure, Need
from discwake_workflow.config.load import Config
from discwake_workflow.config.setup import fixed
from discwake_workflow.config.studies import Experiment, PhaseSpace
from discwake_workflow.planning.job import START_SECONDS, Cost, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import stage

_FIGURE_COST = Cost(START_SECONDS + 1, 3e8)
_SECONDS_PER_FILE = 0.05
# These plots have many maps.
_OF_MAPS = dict.fromkeys(("basis_comparison", "phase_space_maps", "wake"), Cost(3.7, 3.3e8))
_SHOWN: dict[str, Any] = {
    "image": "figures/{name}.png",
    "category": "Figures",
    "code": ("plots",),
    "library": "matplotlib",
}

_OF_EXPERIMENTS = "responses", "ensembles", "phase_space", "waves"

_CASES = ["cold", "warm", "cold_test", "warm_test"]
_SIMULATED = [f"{speed}_bar_{case}" for speed in ("slow", "printed") for case in _CASES]
_SIMULATED += ["fast_dumbbell", "slow_dumbbell"]
_IMPULSES = ["extended_kalnajs", "extended_gaussian", "localised_kalnajs", "localised_gaussian"]
#: What results/claims.md reads. A claim whose experiments the config lacks is left untested.
CLAIM_NEEDS = [Need("responses", name) for name in _IMPULSES + _SIMULATED]
CLAIM_NEEDS += [Need("ensembles", name) for name in _SIMULATED]


@stage("results/discs/{name}.nc", "discs", code=())
def disc(planner: Planner, name: str, entry: Model) -> Work:
    """The radial profiles of a disc."""
    # A disc takes no `expect`, so those of the studies that use it speak for it.
    studies = [*planner.config["experiments"].values(), *planner.config["modes"].values()]
    expect = [kind for s in studies if name in listed(s.disc) for kind in s.expect or ()]
    return Work({"disc": entry}, Cost(START_SECONDS + 0.9, 2.85e8), expect=tuple(expect))


@stage("results/spheres/{name}.nc", "spheres", code=())
def sphere(planner: Planner, name: str, entry: Model) -> Work:
    """The radial profiles of a sphere."""
    return Work({"disc": entry}, Cost())


@stage("results/bases/{name}.nc", "bases", code=())
def basis(planner: Planner, name: str, entry: Basis) -> Work:
    """The functions of a basis."""
    return Work({"basis": fixed(entry)}, Cost(0.8))


def _files(planner: Planner, needs: list[Need]) -> dict[str, dict[str, str]]:
    """Those of the files that the config makes, by folder and name."""
    files: dict[str, dict[str, str]] = {}
    for folder, name in needs:
        if (path := f"results/{folder}/{name}.nc") in planner.jobs:
            files.setdefault(folder, {})[name] = path
    return files


def _misfits(config: Config, figure: Any) -> Iterator[tuple[str, str]]:
    """Keys that do not fit the entries shown. They stop only a run that is to draw this figure, so
    that a user can shorten an experiment without first mending every figure of it."""
    for folder, name in figure.needs():
        if folder in _OF_EXPERIMENTS:
            yield from _missing_results(config["experiments"][name], figure, folder, name)
        for key in ("times", "time", "span") if folder in ("responses", "ensembles") else ():
            end, value = config["experiments"][name].time.end, getattr(figure, key, None) or 0
            if (last := max(value) if isinstance(value, tuple) else value) > end:
                remedy = "choose earlier times, or raise its `time.end`"
                ends, later = shown(end, TIME, 6), shown(last, TIME, 6)
                yield key, f"`{name}` ends at {ends}, before {later}; {remedy}"
        if folder == "evolution" and not config["relaxation"][name].evolve:
            yield "relaxation", f"`{name}` is not evolved; give it `evolve: true`"
        if figure.plot == "frequency_response" and not config["modes"][name].max_damping_rate:
            yield "modes", f"`{name}` needs a `max_damping_rate`"
        if folder == "bases" and max(figure.functions) >= (size := config["bases"][name].size):
            yield "functions", f"`{name}` has only the functions 0 to {size - 1}"


def _missing_results(
    entry: Experiment, figure: Any, folder: str, name: str
) -> Iterator[tuple[str, str]]:
    """What a figure needs of an experiment, and the experiment does not give."""
    wanted, run = entry.phase_space or PhaseSpace(), getattr(figure, "run", None)
    if run is not None and run >= (count := entry.nbody.run_count if entry.nbody else 0):
        yield "run", f"`{name}` has {count} N-body run(s); give it more under `nbody`"
    linear = folder == "responses" or (folder == "phase_space" and wanted.wake != "nbody")
    if linear and not entry.perturber and (folder, figure.plot) != ("responses", "resonance_map"):
        remedy = "show its runs with `spectrogram`, a `run`, or `phase_space: {wake: nbody}`"
        yield "experiment", f"`{name}` has no perturber, and so no linear response; {remedy}"
    in_plane = folder == "waves" or (folder == "phase_space" and figure.plot != "torque_split")
    if entry.sphere and (in_plane or figure.plot == "basis_comparison"):
        yield "experiment", f"`{name}` has a sphere, and a `{figure.plot}` plot needs a disc"
    if getattr(figure, "halo", None) and not entry.halo:
        yield "halo", f"`{name}` has no live halo"
    if getattr(figure, "field", "") == "contrast" and not (entry.sphere or figure.halo):
        yield "field", "`contrast` is for a sphere, or for a live halo with `halo: true`"
    dipole = 1 in (entry.harmonic or [1]) and (entry.recoil or entry.sphere or entry.halo)
    if figure.plot == "reflex" and not dipole:
        yield "experiments", f"`{name}` needs the harmonic 1, and a sphere, a `halo` or `recoil`"
    if folder == "waves" and entry.harmonic == (0,):
        yield "experiment", f"`{name}` has no harmonic above 0, and so no waves that turn"
    if folder != "phase_space":
        return
    if figure.plot == "velocity_distribution" and wanted.radius is None:
        remedy = "give it one, as in `phase_space: {radius: 1}`"
        yield "experiment", f"`{name}` names no place to measure velocities at; {remedy}"
    if figure.plot == "ridges" and wanted.ridges is None:
        remedy = "give it some, as in `phase_space: {ridges: [0.6, 1.5]}`"
        yield "experiment", f"`{name}` names no radii to measure ridges between; {remedy}"
    if figure.plot == "torque_split" and wanted.method == "orbits":
        yield "by", f"`{name}` has `method: orbits`, which does not split the torque by resonance"


def _drawing(planner: Planner, name: str, entry: Figure, cost: Cost) -> Work:
    root, misfits = planner.config.root, _misfits(planner.config, entry)
    return Work(
        {"options": {"plot": entry.plot} | describe(entry)},
        cost._replace(seconds=cost.seconds + _SECONDS_PER_FILE * len(entry.needs())),
        _files(planner, entry.needs()),
        job="figure",
        modules=(f"discwake.plots.{entry.plot}",),
        problem=next((root.problem(["figures", name, key], text) for key, text in misfits), None),
    )


@stage("figures/{name}.pdf", "figures", Section("figure", FIGURES, "plot"), **_SHOWN)
def figure(planner: Planner, name: str, entry: Figure) -> Work | None:
    """A figure, as PDF and PNG."""
    cost = _OF_MAPS.get(entry.plot, _FIGURE_COST)
    return None if isinstance(entry, Animation) else _drawing(planner, name, entry, cost)


@stage("figures/{name}.gif", "figures", **_SHOWN)
def animation(planner: Planner, name: str, entry: Figure) -> Work | None:
    """An animation, and its last frame."""
    cost = Cost(START_SECONDS + 7, 4.5e8, 1e7)
    return _drawing(planner, name, entry, cost) if isinstance(entry, Animation) else None


@stage("results/claims.md", code=("claims",), category="Claims")
def claims(planner: Planner, name: str, entry: None) -> Work:
    """The paper's statements beside what was measured."""
    return Work({}, _FIGURE_COST, _files(planner, CLAIM_NEEDS))
