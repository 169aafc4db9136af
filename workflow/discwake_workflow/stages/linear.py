"""The stages of linear theory: kernels, and all that follows from them."""

from dataclasses import replace
from typing import Any

from discwake.models.perturbers.checks import row_terms
from discwake.models.spheres.halo import degrees_met
from discwake.parameters.model import describe
from discwake_workflow.config.entries import Section
from discwake_workflow.config.setup import Setup, usual_fraction
from discwake_workflow.config.studies import Experiment, ModeSearch, Unperturbed
from discwake_workflow.planning.job import Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import Stage, stage
from discwake_workflow.stages.linear_costs import (
    components,
    kernel_cost,
    linear_cost,
    rows_cost,
    search_cost,
)

_EXPERIMENTS = Section("experiment", {"": Experiment})
_SEARCHES = Section("mode search", {"": ModeSearch})


def _models(setup: Setup) -> dict[str, Any]:
    return {"disc": setup.disc, "basis": setup.basis, "accuracy": setup.study.accuracy}


@stage("results/kernels/{name}.nc", code=("linear",), local=False, priority=2)
def kernel(planner: Planner, setup: Setup, harmonic: int) -> Work:
    """The kernel of a disc, a basis and a harmonic."""
    cost = kernel_cost(setup, harmonic)
    return Work(_models(setup) | {"harmonic": harmonic}, cost, words=(f"l{harmonic}",))


def _shapes(setup: Setup, harmonic: int) -> list[Any]:
    acting = [each for each in setup.perturbers.values() if each.acts_on(harmonic)]
    return [describe(each) | each.not_in_profiles for each in acting]


@stage("results/kernels/{name}.nc", code=("linear",), local=False, priority=2)
def rows(planner: Planner, setup: Setup, harmonic: int, degree: int | None = None) -> Work:
    """What the radial profiles of perturbers add to a kernel."""
    shapes, cost = _shapes(setup, harmonic), rows_cost(setup, degree or 0)
    parameters = _models(setup) | {"harmonic": harmonic, "perturbers": shapes}
    parameters |= {} if degree is None else {"degree": degree}
    term = f"l{harmonic}" if degree is None else f"l{degree}m{harmonic}"
    return Work(parameters, cost, words=(term, shapes[0]["shape"], "rows"))


def _for_any_fraction(planner: Planner, step: Stage, setup: Setup, *term: int) -> str:
    """A kernel or rows at the disc's default `active_fraction`, which jobs rescale to their own."""
    return planner.need(step, replace(setup, disc=usual_fraction(setup.disc)), *term)


def _softening(setup: Setup) -> dict[str, Any]:
    return {"softening": setup.study.softening, "thickness": setup.study.thickness or None}


def _kernels(planner: Planner, setup: Setup, harmonics: list[int]) -> dict[str, str]:
    return {str(each): _for_any_fraction(planner, kernel, setup, each) for each in harmonics}


def _gravity(setup: Setup) -> dict[str, Any]:
    """The parameters that say what pulls on what."""
    optional = {"halo": setup.halo, "recoil": setup.study.recoil}
    return _softening(setup) | {key: value for key, value in optional.items() if value}


@stage("results/stability/{name}.nc")
def stability(planner: Planner, setup: Setup, harmonic: int) -> Work:
    """Whether a kernel, with those of any live halo, has a growing mode."""
    parameters = _models(setup) | {"harmonic": harmonic} | _gravity(setup)
    if harmonic != 1:
        parameters.pop("recoil", None)
    # The words of its verdict are in these units.
    parameters |= {"units": units} if (units := planner.config.settings.units) else {}
    sources: dict[str, Any] = {"kernel": _for_any_fraction(planner, kernel, setup, harmonic)}
    parts = [(setup, [harmonic])]
    if setup.halo:
        parts.append((setup.of_halo, degrees_met(harmonic, setup.halo["max_degree"])))
        sources["halo"] = _kernels(planner, *parts[-1])
    return Work(parameters, search_cost(parts), sources, (f"l{harmonic}",))


def forcing(setup: Setup) -> dict[str, Any]:
    """The parameters that linear theory and N-body runs share."""
    return (
        {
            "perturbers": setup.perturbers,
            "perturber_order": list(setup.perturbers),
            "harmonics": setup.harmonics,
            "self_gravity": setup.experiment.self_gravity,
            "time": setup.experiment.time,
        }
        | _gravity(setup)
        | ({"max_degree": setup.max_degree} if setup.study.sphere else {})
    )


def _stored(planner: Planner, setup: Setup, stages: list[Stage]) -> dict[str, dict[str, str]]:
    """The files that a job reads. It makes for itself all that needs a basis which may grow."""
    found: dict[str, dict[str, str]] = {}
    if setup.basis and setup.basis.root is not setup.basis:  # a fitted one needs only its parent's
        setup = replace(setup, basis=setup.basis.root)
    parts = components(setup)
    for name, (part, own) in zip(("kernels", "halo"), parts, strict=False):
        if part.sizes_itself:
            continue
        found[name] = _kernels(planner, part, own)
        terms: list[Any] = [(each,) for each in own]
        if getattr(part.disc, "dimensions", 2) == 3 and rows in stages:
            terms = row_terms(setup.perturbers, setup.harmonics, setup.max_degree or 0)
        for term in terms if rows in stages else ():
            path = _for_any_fraction(planner, rows, part, *term)
            found.setdefault("rows", {})[" ".join(map(str, term))] = path
    if stability in stages and not any(part.sizes_itself for part, _ in parts):
        found["stability"] = {str(l): planner.need(stability, setup, l) for l in parts[0][1]}
    return found


def linear_work(planner: Planner, setup: Setup) -> Work:
    """A response or a mode search."""
    study: Any = setup.study
    parameters = _models(setup) | {"tolerance": study.tolerance} | _gravity(setup)
    stages = [kernel]
    if isinstance(study, ModeSearch):
        parameters |= {"harmonic": study.harmonic, "min_growth_rate": study.min_growth_rate}
        parameters |= {"max_damping_rate": rate} if (rate := study.max_damping_rate) else {}
    elif isinstance(study, Unperturbed):
        parameters |= {"harmonic": study.harmonic}
    else:
        parameters |= forcing(setup) | {"projection": study.projection}
        parameters |= {"disc_names": study.disc} if isinstance(study.disc, tuple) else {}
        stages += [rows] * (study.projection == "exact") + [stability] * study.self_gravity
    # Most points of a scan differ in none of this, and planning them afresh slows every start.
    shapes = {harmonic: _shapes(setup, harmonic) for harmonic in setup.harmonics}
    names, grows = (
        tuple(each.rule.name for each in stages),
        [p.sizes_itself for p, _ in components(setup)],
    )
    same = repr((_models(setup), grows, _gravity(setup), setup.max_degree, shapes, names))
    if same not in planner.memo:
        planner.memo[same] = _stored(planner, setup, stages)
    return Work(parameters, linear_cost(setup), planner.memo[same], includes=names * any(grows))


@stage("results/responses/{name}.nc", "experiments", _EXPERIMENTS, end_product=True)
def response(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """An experiment in linear theory."""
    return linear_work(planner, planner.config.setup(entry)) if entry.perturber else None


@stage("results/modes/{name}.nc", "modes", _SEARCHES, end_product=True)
def modes(planner: Planner, name: str, entry: ModeSearch) -> Work:
    """The growing modes of a disc or a sphere."""
    return linear_work(planner, planner.config.setup(entry))
