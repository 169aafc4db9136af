"""What the jobs of linear theory take. `python -m benchmarks.estimates` checks these fits."""

from discwake.linear.settings import MAX_AUTO_SIZE, MAX_AUTO_SPHERE_SIZE
from discwake.models.spheres.halo import degrees_met
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.studies import Unperturbed
from discwake_workflow.planning.job import START_MEMORY, START_SECONDS, Cost

Components = list[tuple[Setup, list[int]]]

# A basis that sizes itself may reach the largest size, so its memory is planned for that. Its time
# is planned for this share of that size, where most stop.
_USUAL_SHARE = 0.45
# Each m2 of a sphere's kernel takes this many times as long as a disc's whole kernel, and a halo's.
_SPHERE_TERM, _HALO_TERM = 2.5, 0.7
_SECONDS_PER_THREAD, _MOST_THREADS = 30, 4


def _is_flat(setup: Setup) -> bool:
    return getattr(setup.disc, "dimensions", 2) == 2


def _size(setup: Setup, share: float = 1) -> float:
    if setup.basis and not setup.sizes_itself:
        return setup.basis.size
    return share * (MAX_AUTO_SIZE if _is_flat(setup) else MAX_AUTO_SPHERE_SIZE)


def profile_count(setup: Setup) -> int:
    return sum(each.profile_count(setup.potential) for each in setup.perturbers.values())


def term_count(setup: Setup) -> int:
    """The number of a sphere's spherical harmonics."""
    return sum(
        len(degrees_met(each, setup.max_degree or 0)) for each in setup.harmonics if setup.degrees
    )


def components(setup: Setup) -> Components:
    """The disc or the sphere, and any halo, each with the harmonics or degrees of its kernels."""
    if setup.halo:
        return [(setup, setup.harmonics), (setup.of_halo, setup.degrees)]
    return [(setup, setup.degrees or setup.harmonics)]


def _sums(setup: Setup, degree: int) -> float:
    """The cost of a sum over orbits, over that of a disc's at the usual resolution."""
    term = _SPHERE_TERM if setup.study.sphere else _HALO_TERM
    return float(setup.study.accuracy.resolution**2) * (
        1 if _is_flat(setup) else term * (degree // 2 + 1)
    )


def _kernel(setup: Setup, size: float, degree: int) -> Cost:
    square, fine = (size / 49) ** 2, setup.study.accuracy.resolution
    seconds = START_SECONDS + _sums(setup, degree) * (0.35 + 1.55 * square**1.15)
    return Cost(seconds, START_MEMORY + 1.1e8 * square * fine, 4.6e6 * square * fine)


def kernel_cost(setup: Setup, degree: int) -> Cost:
    """That of a harmonic, or of a sphere's degree."""
    cost = _kernel(setup, _size(setup), degree)
    threads = min(_MOST_THREADS, max(1, int(cost.seconds / _SECONDS_PER_THREAD)))
    return cost._replace(threads=threads, memory=cost.memory + 1e8 * (threads - 1))


def rows_cost(setup: Setup, degree: int, share: float = 1) -> Cost:
    size, profiles, fine = (
        _size(setup, share),
        profile_count(setup),
        setup.study.accuracy.resolution,
    )
    elements = profiles * (size + profiles)
    seconds = START_SECONDS + _sums(setup, degree) * (0.2 + 0.008 * size + 1e-4 * elements)
    memory = START_MEMORY + fine * (3e5 * size + 1e4 * elements)
    return Cost(seconds, memory, 1e6 + 2e3 * elements * fine)


def search_cost(parts: Components, share: float = 1) -> Cost:
    """A verdict is checked in larger bases, at a small share of their kernels' usual cost."""
    (first, searched), *halos = parts
    size = _size(first, share) + sum(_size(each, share) * len(own) for each, own in halos)
    larger = [_kernel(each, _size(each, share) + 16, l) for each, own in parts for l in own]
    seconds = START_SECONDS + len(searched) * (0.45 + 0.38 * (size / 49) ** 2.5)
    part = 0.3 if _is_flat(first) else 0.05
    seconds += part * sum(each.seconds - START_SECONDS for each in larger)
    memory = 3e7 * (size / 49) ** 2, *(0.5 * (each.memory - START_MEMORY) for each in larger)
    return Cost(seconds, START_MEMORY + max(memory))


def _response_cost(setup: Setup, share: float) -> Cost:
    steps, profiles = setup.experiment.time.steps, profile_count(setup)
    blocks = [setup] * len(setup.harmonics) * (not setup.study.sphere)
    blocks += [components(setup)[-1][0]] * term_count(setup)
    sizes = [_size(each, share) for each in blocks]
    elements = steps * sum(size * (size + profiles) for size in sizes)
    rows = sum(profiles * (size + profiles) for size in sizes) * setup.study.accuracy.resolution
    each_seconds, each_bytes = (7e-7, 42) if setup.experiment.self_gravity else (2e-7, 35)
    seconds = 0.55 * len(blocks) + each_seconds * elements
    memory = START_MEMORY + 5e7 + each_bytes * elements + 1e4 * rows
    disk = sum(5e5 + 24 * steps * (size + profiles) for size in sizes)
    return Cost(START_SECONDS + 0.5 + seconds + 1e-4 * rows, memory, disk)


def _at_share(setup: Setup, share: float) -> Cost:
    parts = components(setup)
    if isinstance(setup.study, Unperturbed):
        cost = search_cost(parts, share)
        if getattr(setup.study, "max_damping_rate", None):
            cost = cost._replace(seconds=cost.seconds + 5)
    else:
        cost = _response_cost(setup, share)
    made = [(each, l) for each, own in parts if each.sizes_itself for l in own]
    own = [_kernel(each, _size(each, share), l) for each, l in made]
    own += [rows_cost(each, l, share) for each, l in made if setup.perturbers]
    own += [search_cost(parts, share)] * bool(made and setup.halo and setup.perturbers)
    seconds = cost.seconds + 1.5 * sum(each.seconds - START_SECONDS for each in own)
    return Cost(seconds, max(each.memory for each in (cost, *own)), cost.disk)


def linear_cost(setup: Setup) -> Cost:
    """Of a mode search or a response, with the kernels that a basis of size `auto` computes."""
    cost = _at_share(setup, _USUAL_SHARE)
    grows = any(each.sizes_itself for each, _ in components(setup))
    return cost._replace(memory=_at_share(setup, 1).memory) if grows else cost
