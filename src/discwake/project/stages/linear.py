"""The stages of linear theory: kernels, and all that follows from them."""

from dataclasses import replace
from typing import Any

from discwake.linear.settings import MAX_AUTO_SIZE, MAX_AUTO_SPHERE_SIZE
from discwake.parameters.model import describe
from discwake.perturbers.checks import row_terms
from discwake.project.config.entries import Section
from discwake.project.config.setup import Setup, usual_fraction
from discwake.project.config.studies import Experiment, ModeSearch, Unperturbed
from discwake.project.planning.job import START_MEMORY, START_SECONDS, Cost, Work
from discwake.project.planning.planner import Planner, Stage, stage
from discwake.spheres.halo import degrees_met

# Seconds and bytes for each element of a perturber's rows: to compute them, and in a response that
# reads them. Measured on flybys of 32 to 174 profiles. The harmonic 0 takes the most memory.
_COMPUTING_ROWS = Cost(2.5e-3, 1.5e5, 3.2e4)
_READING_ROWS = Cost(5e-4, 8.5e4)
# Each m2 of a sphere's kernel takes this many times as long as a disc's whole kernel, and a halo's.
_SPHERE_TERM, _HALO_TERM = 2, 0.6
# The seconds in which a response finds the resonant orbits of one spherical harmonic.
_RESONANCES_OF_TERM = 1.5
_EXPERIMENTS = Section("experiment", {"": Experiment})
_SEARCHES = Section("mode search", {"": ModeSearch})


def _size(setup: Setup) -> int:
    if setup.basis and not setup.sizes_itself:
        return setup.basis.size
    return MAX_AUTO_SIZE if getattr(setup.disc, "dimensions", 2) == 2 else MAX_AUTO_SPHERE_SIZE


def profile_count(setup: Setup) -> int:
    return sum(each.profile_count(setup.potential) for each in setup.perturbers.values())


def _terms(setup: Setup, degree: int) -> float:
    """The cost of a sum over orbits, over that of a disc's."""
    if getattr(setup.disc, "dimensions", 2) == 2:
        return 1
    return (_SPHERE_TERM if setup.study.sphere else _HALO_TERM) * (degree // 2 + 1)


def _kernel_cost(setup: Setup, size: int, harmonic: int = 2) -> Cost:
    square, fine = (size / 49) ** 2, setup.study.accuracy.resolution
    seconds = START_SECONDS + _terms(setup, harmonic) * (1 + 3 * square) * fine**2.5
    return Cost(seconds, START_MEMORY + (3e8 + 2e8 * square) * fine, 1.9e7 * square * fine)


def _row_elements(setup: Setup) -> float:
    """Their number in one harmonic, weighted by the resolution."""
    profiles = profile_count(setup)
    return profiles * (_size(setup) + profiles) * setup.study.accuracy.resolution


def _rows_cost(setup: Setup, degree: int = 2) -> Cost:
    basis, elements = _kernel_cost(setup, _size(setup), degree), _row_elements(setup)
    orbits = setup.study.accuracy.resolution**1.5 * _terms(setup, degree)
    seconds = START_SECONDS + 0.2 * basis.seconds + _COMPUTING_ROWS.seconds * elements * orbits
    memory = max(basis.memory, START_MEMORY + _COMPUTING_ROWS.memory * elements)
    return Cost(seconds, memory, _COMPUTING_ROWS.disk * elements)


def _components(setup: Setup) -> list[tuple[Setup, list[int]]]:
    """The disc or the sphere, and any halo, each with the harmonics or degrees of its kernels."""
    if setup.halo:
        return [(setup, setup.harmonics), (setup.of_halo, setup.degrees)]
    return [(setup, setup.degrees or setup.harmonics)]


def _search_cost(parts: list[tuple[Setup, list[int]]]) -> Cost:
    """A verdict is checked in larger bases, at a third of the usual cost of their kernels."""
    (first, searched), *halos = parts
    share = (_size(first) + sum(_size(each) * len(own) for each, own in halos)) / 49
    larger = [_kernel_cost(each, _size(each) + 16, l) for each, own in parts for l in own]
    seconds = len(searched) * (START_SECONDS + 1 + 0.5 * share**2.5)
    seconds += sum(each.seconds - START_SECONDS for each in larger) / 3
    return Cost(seconds, max(START_MEMORY + 2e8 * share**2, *(each.memory for each in larger)))


def linear_cost(setup: Setup) -> Cost:
    """Of a mode search or a response, with the kernels that a basis of size `auto` computes."""
    parts = _components(setup)
    if isinstance(setup.study, Unperturbed):
        cost = _search_cost(parts)
        if getattr(setup.study, "max_damping_rate", None):
            cost = cost._replace(seconds=2 * cost.seconds + 5)
    else:
        steps, profiles = setup.experiment.time.steps, profile_count(setup)
        blocks = [setup] * len(setup.harmonics) * (not setup.study.sphere)
        blocks += [parts[-1][0]] * term_count(setup)
        elements = steps * sum((_size(each) + profiles) ** 2 for each in blocks)
        rows = sum(map(_row_elements, blocks))
        disk = sum(1e6 + 48 * steps * (_size(each) + profiles) for each in blocks)
        seconds = START_SECONDS + 8e-7 * elements + _READING_ROWS.seconds * rows
        seconds += _RESONANCES_OF_TERM * term_count(setup)
        cost = Cost(seconds, 6e8 + 50 * elements + _READING_ROWS.memory * rows, disk)
    made = [(each, l) for each, own in parts if each.sizes_itself for l in own]
    own = [_kernel_cost(each, _size(each), l) for each, l in made]
    own += [_rows_cost(each, l) for each, l in made if setup.perturbers]
    own += [_search_cost(parts)] * bool(made and setup.halo and setup.perturbers)
    seconds = cost.seconds + 2 * sum(each.seconds for each in own)
    return Cost(seconds, max(each.memory for each in (cost, *own)), cost.disk)


def term_count(setup: Setup) -> int:
    """The number of a sphere's spherical harmonics."""
    return sum(
        len(degrees_met(each, setup.max_degree or 0)) for each in setup.harmonics if setup.degrees
    )


def _models(setup: Setup) -> dict[str, Any]:
    return {"disc": setup.disc, "basis": setup.basis, "accuracy": setup.study.accuracy}


@stage("results/kernels/{name}.nc", local=False, priority=2)
def kernel(planner: Planner, setup: Setup, harmonic: int) -> Work:
    """The kernel of a disc, a basis and a harmonic."""
    cost = _kernel_cost(setup, _size(setup), harmonic)
    return Work(_models(setup) | {"harmonic": harmonic}, cost, words=(f"l{harmonic}",))


def _shapes(setup: Setup, harmonic: int) -> list[Any]:
    acting = [each for each in setup.perturbers.values() if each.acts_on(harmonic)]
    return [describe(each) | each.not_in_profiles for each in acting]


@stage("results/kernels/{name}.nc", local=False, priority=2)
def rows(planner: Planner, setup: Setup, harmonic: int, degree: int | None = None) -> Work:
    """What the radial profiles of perturbers add to a kernel."""
    shapes, cost = _shapes(setup, harmonic), _rows_cost(setup, degree or 0)
    parameters = _models(setup) | {"harmonic": harmonic, "perturbers": shapes}
    parameters |= {} if degree is None else {"degree": degree}
    term = f"l{harmonic}" if degree is None else f"l{degree}m{harmonic}"
    return Work(parameters, cost, words=(term, shapes[0]["shape"], "rows"))


def _for_any_fraction(planner: Planner, step: Stage, setup: Setup, *term: int) -> str:
    """A kernel or rows at the disc's default `active_fraction`, which jobs rescale to their own.

    Those that an earlier version has stored for the fraction itself serve as well.
    """
    if (stars := usual_fraction(setup.disc)) is setup.disc:
        return planner.need(step, setup, *term)
    return planner.need_either(step, (setup, *term), (replace(setup, disc=stars), *term))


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
    return Work(parameters, _search_cost(parts), sources, (f"l{harmonic}",))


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
    parts = _components(setup)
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
        [p.sizes_itself for p, _ in _components(setup)],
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
