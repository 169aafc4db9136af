"""What the jobs of linear theory take. `python -m benchmarks.estimates` checks these fits."""

from collections.abc import Mapping

from discwake.linear.settings import MAX_AUTO_SIZE, MAX_AUTO_SPHERE_SIZE
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.views import leave_plane
from discwake.models.spheres.halo import degrees_met, degrees_stirred
from discwake_workflow.config.galaxies import is_stellar
from discwake_workflow.config.setup import LivePart, Setup, grows
from discwake_workflow.config.studies import ModeSearch, Unperturbed
from discwake_workflow.planning.job import START_MEMORY, START_SECONDS, Cost

# A basis that grows may reach the largest size, so memory is reserved for that. The forecast is for
# this share of that size, where most stop.
_USUAL_SHARE = 0.35
# Each m2 of a sphere's kernel, or of a halo's, takes this many times as long as a disc's kernel.
_SPHERE_TERM = 2.2
_HALO_TERM = 0.8
_SECONDS_PER_THREAD = 30
_MOST_THREADS = 4
# The kernels of all the sizes that a basis grows through cost this many times those of the last.
_ALL_SIZES = 1.5
# A satellite whose harmonics are left open mostly needs more than it starts with. Its response then
# takes these multiples of the time and of the memory.
_MORE_HARMONICS = 1.5, 1.8
# The K(t) of a gas takes about this long in each harmonic.
_GAS_SECONDS = 10
# The search of one draw of a galaxy's data takes this long in each harmonic.
_DRAW_SECONDS = 1.6
_DRAWS_PER_PROCESS = 5
_DRAW_MEMORY = 1.5e8


def profile_count(part: LivePart, perturbers: Mapping[str, Perturber]) -> int:
    """The number of radial profiles that these perturbers have."""
    stars = getattr(part.model, "host", None) or part.model
    potential = getattr(stars, "potential", None)
    return sum(perturber.profile_count(potential) for perturber in perturbers.values())


def term_count(setup: Setup) -> int:
    """The number of spherical harmonics in which a sphere answers."""
    if setup.max_degree is None:
        return 0
    degrees = degrees_met(setup.harmonics, setup.max_degree)
    off_plane = leave_plane(setup.perturbers)
    return sum(len(degrees_stirred(harmonic, degrees, off_plane)) for harmonic in setup.harmonics)


def kernel_cost(part: LivePart, degree: int) -> Cost:
    """The cost of the kernel of one harmonic, or of one degree of a sphere."""
    cost = _kernel_cost(part, _size(part), degree)
    threads = min(_MOST_THREADS, max(1, int(cost.seconds / _SECONDS_PER_THREAD)))
    return cost._replace(threads=threads, memory=cost.memory + 1e8 * (threads - 1))


def rows_cost(
    part: LivePart, perturbers: Mapping[str, Perturber], degree: int, share: float = 1
) -> Cost:
    """The cost of the rows that perturbers add to one kernel."""
    size = _size(part, share)
    profiles = profile_count(part, perturbers)
    resolution = part.accuracy.resolution
    elements = profiles * (size + profiles)
    seconds = START_SECONDS + _orbit_sum(part, degree) * (0.1 + 0.004 * size + 8e-5 * elements)
    memory = START_MEMORY + resolution * (3e5 * size + 1e4 * elements)
    return Cost(seconds, memory, 1e6 + 2e3 * elements * resolution)


def search_cost(parts: list[LivePart], share: float = 1) -> Cost:
    """The cost of a search, whose verdict is checked with rough kernels in larger bases."""
    first = parts[0]
    size = sum(
        _size(part, share) * (len(part.degrees) if part.is_sphere and part is not first else 1)
        for part in parts
    )
    larger = [
        _kernel_cost(part, _size(part, share) + 16, degree)
        for part in parts
        for degree in part.degrees
        if part is first or not part.is_sphere or degree == min(part.degrees)
    ]
    seconds = START_SECONDS + len(first.degrees) * (0.2 + 0.12 * (size / 49) ** 2.2)
    seconds += (0.05 if first.is_sphere else 0.3) * working_seconds(larger)
    memory = max(1e7 * (size / 49) ** 2, *(0.5 * (cost.memory - START_MEMORY) for cost in larger))
    return Cost(seconds, START_MEMORY + memory)


def linear_cost(setup: Setup, is_alone: bool = False) -> Cost:
    """The cost of a mode search or a response, with any kernels that it has to compute itself."""
    cost = _cost_at_share(setup, _USUAL_SHARE)
    draw = _DRAW_SECONDS * len(setup.harmonics) * (1 if isinstance(setup.study, ModeSearch) else 2)
    cost = cost._replace(seconds=cost.seconds + setup.draws * draw)
    if setup.has_growing_basis:
        most = _cost_at_share(setup, 1).memory
        cost = cost._replace(memory=most, reserve=most - cost.memory)
    # The draws are shared among processes. In a scan, its points are a better way to share work.
    processes = min(_MOST_THREADS, 1 + setup.draws // _DRAWS_PER_PROCESS) if is_alone else 1
    return cost._replace(threads=processes, memory=cost.memory + _DRAW_MEMORY * (processes - 1))


def _size(part: LivePart, share: float = 1) -> float:
    """The size of a basis. One that grows is taken at this share of its largest size."""
    if part.basis and not grows(part.basis):
        return part.basis.size
    return share * (MAX_AUTO_SPHERE_SIZE if part.is_sphere else MAX_AUTO_SIZE)


def _orbit_sum(part: LivePart, degree: int) -> float:
    """The time of a sum over orbits, relative to that of a disc at the usual resolution."""
    fineness = float(part.accuracy.resolution**2)
    if not part.is_sphere:
        return fineness
    term = _HALO_TERM if getattr(part.model, "host", None) else _SPHERE_TERM
    return fineness * term * (degree // 2 + 1)


def _kernel_cost(part: LivePart, size: float, degree: int) -> Cost:
    square = (size / 49) ** 2
    resolution = part.accuracy.resolution
    seconds = START_SECONDS + _orbit_sum(part, degree) * (0.15 + 0.9 * square**1.15)
    return Cost(seconds, START_MEMORY + 1.1e8 * square * resolution, 4.6e6 * square * resolution)


def _response_cost(setup: Setup, share: float) -> Cost:
    steps = setup.experiment.time.steps
    profiles = profile_count(setup.parts[0], setup.perturbers)
    sizes = []  # of each channel's basis
    for part in setup.parts:
        channels = term_count(setup) if part.is_sphere else len(setup.harmonics)
        sizes += [_size(part, share)] * channels
    elements = steps * sum(size * (size + profiles) for size in sizes)
    rows = sum(profiles * (size + profiles) for size in sizes) * setup.study.accuracy.resolution
    seconds_each, bytes_each = (4e-7, 42) if setup.experiment.self_gravity else (1e-7, 35)
    seconds = 0.3 + 0.3 * len(sizes) + seconds_each * elements + 6e-5 * rows
    gas_count = sum(not is_stellar(part.model) for part in setup.parts)
    seconds += _GAS_SECONDS * gas_count * len(setup.harmonics)
    memory = 5e7 + bytes_each * elements + 8e3 * rows
    if setup.chooses_harmonics:
        seconds *= _MORE_HARMONICS[0]
        memory *= _MORE_HARMONICS[1]
    disk = sum(5e5 + 24 * steps * (size + profiles) for size in sizes)
    return Cost(START_SECONDS + seconds, START_MEMORY + memory, disk)


def _cost_at_share(setup: Setup, share: float) -> Cost:
    if isinstance(setup.study, Unperturbed):
        cost = search_cost(setup.parts, share)
        if getattr(setup.study, "max_damping_rate", None):
            cost = cost._replace(seconds=cost.seconds + 5)
    else:
        cost = _response_cost(setup, share)
    memory = max(step.memory for step in (cost, *_unplanned_costs(setup, share)))
    seconds = cost.seconds + unplanned_seconds(setup, share) + _further_harmonics(setup, share)
    return cost._replace(seconds=seconds, memory=memory)


def _further_harmonics(setup: Setup, share: float) -> float:
    """The time for the kernels, rows and verdicts of the harmonics that a satellite adds."""
    if not (setup.perturbers and setup.chooses_harmonics):
        return 0.0
    costs = [search_cost(setup.parts, share)]
    for part in setup.parts:
        for degree in part.degrees if is_stellar(part.model) else ():
            costs.append(_kernel_cost(part, _size(part, share), degree))
            costs.append(rows_cost(part, setup.perturbers, degree, share))
    return (_MORE_HARMONICS[0] - 1) * working_seconds(costs)


def unplanned_seconds(setup: Setup, share: float = _USUAL_SHARE) -> float:
    """The part of a job's time that goes into what it makes while its bases grow."""
    return _ALL_SIZES * working_seconds(_unplanned_costs(setup, share))


def _unplanned_costs(setup: Setup, share: float) -> list[Cost]:
    """The costs of the kernels, rows and verdicts that a job makes while its bases grow."""
    costs = []
    for part in setup.parts:
        for degree in part.degrees if grows(part.basis) and is_stellar(part.model) else ():
            costs.append(_kernel_cost(part, _size(part, share), degree))
            if setup.perturbers:
                costs.append(rows_cost(part, setup.perturbers, degree, share))
    if costs and setup.has_halo and setup.perturbers:
        costs.append(search_cost(setup.parts, share))
    return costs


def working_seconds(costs: list[Cost]) -> float:
    """The time of these steps together, in a process that has already started."""
    return sum(cost.seconds - START_SECONDS for cost in costs)
