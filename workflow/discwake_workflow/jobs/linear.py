"""Responses, mode searches and verdicts on stability, which all follow from kernels."""

from dataclasses import replace
from typing import Any

import discwake as dw
from discwake.models.perturbers.checks import row_terms
from discwake.models.spheres.halo import degrees_met
from discwake.parameters.dimensions import FREQUENCY
from discwake.parameters.model import build
from discwake.parameters.quantities import shown
from discwake_workflow.config.entries import Section
from discwake_workflow.config.galaxies import galaxy_of, is_stellar
from discwake_workflow.config.setup import LivePart, Setup, grows
from discwake_workflow.config.studies import Experiment, ModeSearch
from discwake_workflow.jobs.kernels import kernel, rows, shapes_of
from discwake_workflow.jobs.rounding import rounded_wake
from discwake_workflow.jobs.task import Dataset, Task
from discwake_workflow.planning.costs import linear_cost, search_cost
from discwake_workflow.planning.job import Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import Stage, stage

_EXPERIMENTS = Section("experiment", {"": Experiment})
_SEARCHES = Section("mode search", {"": ModeSearch})
_SEARCH_KEYS = "harmonic", "order", "min_growth_rate", "max_damping_rate", "draws"


@stage("results/stability/{name}.nc", calls=("assess_stability",), sums_orbits=True)
def stability(planner: Planner, setup: Setup, harmonic: int) -> Work:
    """Whether one harmonic of a galaxy has a growing mode."""
    parameters = galaxy_parameters(setup) | _expansion(setup) | {"harmonic": harmonic}
    for name in "disc_names", "halo_name":  # so that renaming a component keeps the verdict
        parameters.pop(name, None)
    if harmonic == 1:
        parameters.setdefault("recoil", True)  # as in the response that it serves
    else:
        parameters.pop("recoil", None)
    if setup.has_halo:
        parameters["halo"] = dict(setup.halo or {}, max_degree=setup.max_degree)
    if units := planner.config.settings.units:  # in which the verdict is worded
        parameters["units"] = units
    parts = [part._replace(degrees=[harmonic]) for part in setup.parts]
    if setup.has_halo:
        parts[-1] = parts[-1]._replace(degrees=degrees_met(harmonic, setup.max_degree or 0))
    sources = {"kernels": _kernels(planner, parts)}
    return Work(_run_stability, parameters, search_cost(parts), sources, (f"l{harmonic}",))


def _run_stability(task: Task) -> Dataset:
    galaxy, options = posed(task)
    return dw.assess_stability(galaxy, harmonic=task.parameters["harmonic"], **options)


@stage(
    "results/responses/{name}.nc", "experiments", _EXPERIMENTS, calls=("respond",), end_product=True
)
def response(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """The wake and the torque, by linear theory."""
    return response_work(planner, planner.config.setup(entry)) if entry.perturber else None


def response_work(planner: Planner, setup: Setup) -> Work:
    """The work of one response, which a scan may repeat."""
    experiment = setup.experiment
    stages = [kernel]
    if experiment.projection == "exact":
        stages.append(rows)
    if experiment.self_gravity:
        stages.append(stability)
    parameters = forcing(setup) | pick(vars(experiment), "projection", "draws")
    return linear_work(planner, setup, _run_response, parameters, stages)


def _run_response(task: Task) -> Dataset:
    galaxy, options = posed(task)
    perturbers = build(task.parameters["perturbers"])
    options |= response_options(task.parameters)
    return rounded_wake(dw.respond(galaxy, perturbers, progress=task.progress, **options))


def response_options(parameters: dict[str, Any]) -> dict[str, Any]:
    """The keywords that `respond` and `scan_pattern_speed` take beside those of `pose`."""
    options = pick(parameters, "self_gravity", "projection", "tolerance", "harmonics")
    return parameters["time"] | options | {"draws": parameters["draws"] or 0}


@stage("results/modes/{name}.nc", "modes", _SEARCHES, calls=("find_modes",), end_product=True)
def modes(planner: Planner, name: str, entry: ModeSearch) -> Work:
    """The growing modes of a galaxy."""
    setup = planner.config.setup(entry)
    return search_work(planner, setup)._replace(cost=linear_cost(setup, is_alone=True))


def search_work(planner: Planner, setup: Setup, plans_kernels: bool = True) -> Work:
    """The work of one mode search, which a scan may repeat."""
    parameters = pick(vars(setup.study), *_SEARCH_KEYS)
    return linear_work(planner, setup, run_search, parameters, [kernel], plans_kernels)


def run_search(task: Task, stores_kernels: bool = True) -> Dataset:
    galaxy, options = posed(task)
    options |= pick(task.parameters, *_SEARCH_KEYS, "tolerance")
    if not stores_kernels:
        del options["cache"]
    search = dw.find_modes(galaxy, **options)
    return search.assign_attrs(headline=_in_words(search))


def _in_words(search: Dataset) -> str:
    """The verdict and the fastest mode's errors, for the summary at the end of a run."""
    verdict = str(search.attrs["verdict"])
    if not (search.sizes["mode"] and search["growth_rate"][0] > 0):
        return verdict
    fastest = search.isel(mode=0)

    def value(name: str) -> str:
        number = shown(float(fastest[name]), FREQUENCY).partition(" ")[0]
        return f"{number} ± {shown(float(fastest[f'{name}_error']), FREQUENCY, 2)}"

    speed = f"the pattern speed {value('pattern_speed')} and " if fastest["pattern_speed"] else ""
    return (
        f"{verdict} The fastest mode, of harmonic {int(fastest['mode_harmonic'])}, has "
        f"{speed}the growth rate {value('growth_rate')}."
    )


def posed(task: Task) -> tuple[Any, dict[str, Any]]:
    """A job's galaxy, and the keywords of `pose` that every function of linear theory takes."""
    from discwake_workflow.jobs.cache import StoredKernels, read_cached

    given = task.parameters
    galaxy = galaxy_of(given)
    halo = given.get("halo", {})
    verdicts = task.sources.get("stability", {})
    return galaxy, {
        "basis": build(given["basis"]),
        "halo_basis": build(halo.get("basis")),
        "max_degree": given.get("max_degree", halo.get("max_degree")),
        "accuracy": dw.Accuracy(**given["accuracy"]),
        "stability": {int(harmonic): read_cached(path) for harmonic, path in verdicts.items()},
        "cache": StoredKernels(galaxy, given, task.need),
    }


def as_solved(parameters: dict[str, Any], result: Dataset) -> dict[str, Any]:
    """A job's parameters, with the bases and the resolution that a result came to."""
    from discwake.data.provenance import descriptions

    models = descriptions(result)
    accuracy = parameters["accuracy"]
    resolution = float(result.attrs.get("resolution", accuracy["resolution"]))
    solved = {"basis": models["basis"], "accuracy": accuracy | {"resolution": resolution}}
    if "halo_basis" in models:
        used = {"basis": models["halo_basis"], "max_degree": int(result.attrs["max_degree"])}
        solved["halo"] = parameters["halo"] | used
    return parameters | solved


def pick(values: dict[str, Any], *keys: str) -> dict[str, Any]:
    """These keys of a mapping, with their values."""
    return {key: values[key] for key in keys}


def galaxy_parameters(setup: Setup) -> dict[str, Any]:
    """The parameters from which `galaxy_of` makes the galaxy."""
    study = setup.study
    gravity = {"softening": study.softening, "thickness": study.thickness or None}
    frame = {} if study.recoil is None else {"recoil": study.recoil}
    units = {"units": setup.source.units} if setup.source else {}
    return setup.parameters | gravity | frame | units


def forcing(setup: Setup) -> dict[str, Any]:
    """The parameters of an experiment that linear theory and N-body runs share."""
    parameters = {
        "perturbers": setup.perturbers,
        "perturber_order": list(setup.perturbers),
        "harmonics": None if setup.chooses_harmonics else setup.harmonics,
        "self_gravity": setup.experiment.self_gravity,
        "time": setup.experiment.time,
    }
    return parameters if setup.discs else parameters | {"max_degree": setup.given_degree}


def _expansion(setup: Setup) -> dict[str, Any]:
    return {"basis": setup.basis, "accuracy": setup.study.accuracy}


def linear_work(
    planner: Planner,
    setup: Setup,
    run: Any,
    parameters: dict[str, Any],
    stages: list[Stage],
    plans_kernels: bool = True,
) -> Work:
    """Work that `run` does with these `parameters`, on the results of these keyed `stages`."""
    models = galaxy_parameters(setup) | _expansion(setup)
    names = tuple(keyed.rule.name for keyed in stages)
    # Most points of a scan differ in none of this, and planning them afresh slows every start.
    shapes = {harmonic: shapes_of(setup.perturbers, harmonic) for harmonic in setup.harmonics}
    growing = grows(setup.basis), grows(setup.halo_basis)
    same = repr((models, growing, setup.max_degree, shapes, names))
    if plans_kernels and same not in planner.memo:
        planner.memo[same] = _sources(planner, setup, stages)
    return Work(
        run,
        models | {"tolerance": setup.study.tolerance} | parameters,
        linear_cost(setup),
        planner.memo[same] if plans_kernels else {},
        includes=names,
    )


def _sources(planner: Planner, setup: Setup, stages: list[Stage]) -> dict[str, Any]:
    """The files that can be made before the job, since their bases are known."""
    if setup.basis and setup.basis.root is not setup.basis:  # a fitted one needs only its parent's
        setup = replace(setup, basis=setup.basis.root)
    parts = [part for part in setup.parts if is_stellar(part.model) and not grows(part.basis)]
    sources: dict[str, Any] = {"kernels": _kernels(planner, parts)}
    # Rows wait for their job if their profiles follow a galaxy that is not yet known.
    has_shapes = not any(
        body.usual_values().keys() - body.not_in_profiles for body in setup.perturbers.values()
    )
    if rows in stages and has_shapes:
        sources["rows"] = [path for part in parts for path in _rows(planner, setup, part)]
    if stability in stages and not (setup.has_growing_basis or setup.source):
        harmonics = setup.parts[0].degrees
        sources["stability"] = {str(m): planner.need(stability, setup, m) for m in harmonics}
    return sources


def _kernels(planner: Planner, parts: list[LivePart]) -> list[str]:
    return [planner.need(kernel, part, degree) for part in parts for degree in part.degrees]


def _rows(planner: Planner, setup: Setup, part: LivePart) -> list[str]:
    terms = [(harmonic, harmonic) for harmonic in setup.harmonics]
    if part.is_sphere:
        terms = row_terms(setup.perturbers, setup.harmonics, setup.max_degree or 0)
    return [planner.need(rows, part, setup.perturbers, m, degree) for m, degree in terms]
