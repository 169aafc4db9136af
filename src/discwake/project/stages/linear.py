"""The stages of linear theory: kernels, and all that follows from them."""

from dataclasses import replace
from typing import Any

from discwake.linear.settings import MAX_AUTO_SIZE
from discwake.parameters.model import describe
from discwake.project.config.entries import Section
from discwake.project.config.studies import Experiment, ModeSearch, Setup, usual_fraction
from discwake.project.planning.job import START_MEMORY, START_SECONDS, Cost, Work
from discwake.project.planning.planner import Planner, Stage, stage
from discwake.spheres.halo import halo_degrees

# Seconds and bytes for each element of a perturber's rows: to compute them, and in a response that
# reads them. Measured on flybys of 32 to 174 profiles. The harmonic 0 takes the most memory.
_COMPUTING_ROWS = Cost(2.5e-3, 1.5e5, 3.2e4)
_READING_ROWS = Cost(5e-4, 8.5e4)
# Each m2 of a sphere's kernel takes this many times as long as a disc's whole kernel.
_SPHERE_TERM = 2
_EXPERIMENTS = Section("experiment", {"": Experiment})
_SEARCHES = Section("mode search", {"": ModeSearch})


def _size(setup: Setup) -> int:
    return setup.basis.size if setup.basis and not setup.sizes_itself else MAX_AUTO_SIZE


def profile_count(setup: Setup) -> int:
    return sum(each.profile_count(setup.potential) for each in setup.perturbers.values())


def _degrees(setup: Setup) -> list[int]:
    """Those of the live halo, if there is one."""
    highest = setup.halo["max_degree"] if setup.halo else -1
    return sorted({each for l in setup.harmonics for each in halo_degrees(l, highest)})


def _kernel_cost(setup: Setup, size: int, harmonic: int = 2) -> Cost:
    square, fine = (size / 49) ** 2, setup.study.accuracy.resolution
    of_sphere = getattr(setup.disc, "dimensions", 2) == 3
    terms = _SPHERE_TERM * (harmonic // 2 + 1) if of_sphere else 1
    seconds = START_SECONDS + terms * (1 + 3 * square) * fine**2.5
    return Cost(seconds, START_MEMORY + (3e8 + 2e8 * square) * fine, 1.9e7 * square * fine)


def _row_elements(setup: Setup) -> float:
    """Their number in one harmonic, weighted by the resolution."""
    profiles = profile_count(setup)
    return profiles * (_size(setup) + profiles) * setup.study.accuracy.resolution


def _rows_cost(setup: Setup) -> Cost:
    basis, elements = _kernel_cost(setup, _size(setup)), _row_elements(setup)
    orbits = setup.study.accuracy.resolution**1.5
    seconds = START_SECONDS + 0.2 * basis.seconds + _COMPUTING_ROWS.seconds * elements * orbits
    memory = max(basis.memory, START_MEMORY + _COMPUTING_ROWS.memory * elements)
    return Cost(seconds, memory, _COMPUTING_ROWS.disk * elements)


def linear_cost(setup: Setup) -> Cost:
    """Of a mode search or a response, with the kernels that a basis of size `auto` computes."""
    size, share, count = _size(setup), _size(setup) / 49, len(setup.harmonics)
    if isinstance(setup.study, ModeSearch):
        halo = setup.halo["basis"].size if setup.halo else 0
        share += halo * len(_degrees(setup)) / 49
        cost = Cost(START_SECONDS + 1 + 0.5 * share**2.5, START_MEMORY + 2e8 * share**2)
        # A verdict is checked in a larger basis, at a third of the usual cost of its kernel.
        larger = _kernel_cost(setup, size + 16)
        each = cost.seconds + (larger.seconds - START_SECONDS) / 3
        of_halo = sum(_kernel_cost(setup.of_halo(), halo, l).seconds for l in _degrees(setup))
        cost = Cost(count * each + of_halo / 2, max(cost.memory, larger.memory))
    else:
        steps, profiles = setup.experiment.time.steps, profile_count(setup)
        elements = count * steps * (size + profiles) ** 2
        rows = count * _row_elements(setup)
        disk = count * (1e6 + 48 * steps * (size + profiles))
        seconds = START_SECONDS + 8e-7 * elements + _READING_ROWS.seconds * rows
        cost = Cost(seconds, 6e8 + 50 * elements + _READING_ROWS.memory * rows, disk)
    if not setup.sizes_itself:
        return cost
    own = [_kernel_cost(setup, size), *[_rows_cost(setup)] * bool(setup.perturbers)]
    seconds = cost.seconds + 2 * count * sum(each.seconds for each in own)
    return Cost(seconds, max(each.memory for each in (cost, *own)), cost.disk)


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
def rows(planner: Planner, setup: Setup, harmonic: int) -> Work:
    """What the radial profiles of perturbers add to a kernel."""
    shapes, cost = _shapes(setup, harmonic), _rows_cost(setup)
    parameters = _models(setup) | {"harmonic": harmonic, "perturbers": shapes}
    return Work(parameters, cost, words=(f"l{harmonic}", shapes[0]["shape"], "rows"))


def _for_any_fraction(planner: Planner, step: Stage, setup: Setup, harmonic: int) -> str:
    """A kernel or rows at the disc's default `active_fraction`, which jobs rescale to their own.

    Those that an earlier version has stored for the fraction itself serve as well.
    """
    if (stars := usual_fraction(setup.disc)) is setup.disc:
        return planner.need(step, setup, harmonic)
    usual = replace(setup, disc=stars)
    return planner.need_either(step, (setup, harmonic), (usual, harmonic))


def _softening(setup: Setup) -> dict[str, Any]:
    return {"softening": setup.study.softening, "thickness": setup.study.thickness or None}


@stage("results/stability/{name}.nc")
def stability(planner: Planner, setup: Setup, harmonic: int) -> Work:
    """Whether a kernel has a growing mode."""
    parameters = _models(setup) | {"harmonic": harmonic} | _softening(setup)
    # The words of its verdict are in these units.
    parameters |= {"units": units} if (units := planner.config.settings.units) else {}
    search = ModeSearch(disc=setup.study.disc, basis=setup.study.basis)
    sources = {"kernel": _for_any_fraction(planner, kernel, setup, harmonic)}
    return Work(parameters, linear_cost(replace(setup, study=search)), sources, (f"l{harmonic}",))


def forcing(setup: Setup) -> dict[str, Any]:
    """The parameters that linear theory and N-body runs share."""
    return {
        "perturbers": setup.perturbers,
        "perturber_order": list(setup.perturbers),
        "harmonics": setup.harmonics,
        "self_gravity": setup.experiment.self_gravity,
        "time": setup.experiment.time,
    } | _softening(setup)


def linear_work(planner: Planner, setup: Setup) -> Work:
    """A response or a mode search."""
    study: Any = setup.study
    parameters = _models(setup) | {"tolerance": study.tolerance} | _softening(setup)
    stages = {"kernels": kernel}
    if isinstance(study, ModeSearch):
        parameters |= {"harmonic": study.harmonic, "min_growth_rate": study.min_growth_rate}
    else:
        parameters |= forcing(setup) | {"projection": study.projection}
        parameters |= {"disc_names": study.disc} if isinstance(study.disc, tuple) else {}
        stages |= {"rows": rows} if study.projection == "exact" else {}
        stages |= {"stability": stability} if study.self_gravity else {}
    # Most points of a scan differ in none of this, and planning them afresh slows every start.
    shapes = {harmonic: _shapes(setup, harmonic) for harmonic in setup.harmonics}
    same = repr((_models(setup), setup.sizes_itself, _softening(setup), shapes, *stages))

    def need(step: Stage, harmonic: int) -> str:
        if step is stability:
            return planner.need(step, setup, harmonic)
        return _for_any_fraction(planner, step, setup, harmonic)

    if same not in planner.memo:
        planner.memo[same] = {
            name: {str(harmonic): need(each, harmonic) for harmonic in shapes}
            for name, each in stages.items()
            if not setup.sizes_itself
        }
    includes = tuple(each.rule.name for each in stages.values() if setup.sizes_itself)
    sources = planner.memo[same]
    if setup.halo:
        parameters["halo"], halo = setup.halo, setup.of_halo()
        paths = {str(l): _for_any_fraction(planner, kernel, halo, l) for l in _degrees(setup)}
        sources = sources | {"halo": paths}
    return Work(parameters, linear_cost(setup), sources, includes=includes)


@stage("results/responses/{name}.nc", "experiments", _EXPERIMENTS, end_product=True)
def response(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """An experiment in linear theory."""
    return linear_work(planner, planner.config.setup(entry)) if entry.perturber else None


@stage("results/modes/{name}.nc", "modes", _SEARCHES, end_product=True)
def modes(planner: Planner, name: str, entry: ModeSearch) -> Work:
    """The growing modes of a disc or a sphere."""
    return linear_work(planner, planner.config.setup(entry))
