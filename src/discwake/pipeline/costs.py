"""Rough time, memory and disk of each kind of job: for Snakemake, and for `discwake check`."""

from discwake.config.perturbers import Perturber, Plummer, Satellite
from discwake.config.setups import Setup
from discwake.config.studies import NBody, SurfaceOfSection
from discwake.nbody.settings import NBodySettings
from discwake.pipeline.job import Cost

START_SECONDS = 2.0
START_MEMORY = 4e8
AUTO_SIZE = 160
PARTICLES_PER_THREAD = 250_000

SMALL = Cost(START_SECONDS + 1, START_MEMORY, 1e6)
FIGURE = Cost(START_SECONDS + 3, 8e8, 1e6)
ANIMATION = Cost(START_SECONDS + 20, 1.5e9, 1e7)


def _size(setup: Setup) -> int:
    return AUTO_SIZE if setup.basis.size == "auto" else setup.basis.size


def _profiles(perturber: Perturber) -> int:
    held = isinstance(perturber, Satellite) and perturber.orbit == "circular"
    return 60 if isinstance(perturber, Plummer) and not held else 2


def _columns(setup: Setup) -> int:
    return _size(setup) + sum(map(_profiles, setup.perturbers.values()))


def kernel(setup: Setup, size: int | None = None) -> Cost:
    share = (size or _size(setup)) / 49
    fine = setup.accuracy.resolution
    seconds = START_SECONDS + (1 + 3 * share**2) * fine**2.5
    return Cost(seconds, START_MEMORY + (3e8 + 2e8 * share**2) * fine, 1.9e7 * share**2 * fine)


def rows(setup: Setup) -> Cost:
    cost = kernel(setup, _columns(setup))
    own = 1 - _size(setup) / _columns(setup)
    seconds = START_SECONDS + 0.2 * own * cost.seconds
    return cost._replace(seconds=seconds, disk=cost.disk * own)


def modes(setup: Setup) -> Cost:
    share = _size(setup) / 49
    cost = Cost(START_SECONDS + 1 + 0.5 * share**2.5, START_MEMORY + 2e8 * share**2, 1e6)
    return _with_kernels(cost, setup)


def response(setup: Setup) -> Cost:
    steps, count = setup.experiment.time.steps, len(setup.harmonics)
    elements = steps * _columns(setup) ** 2 * count
    cost = Cost(
        START_SECONDS + 8e-7 * elements,
        START_MEMORY + 2e8 + 50 * elements,
        count * (1e6 + 48 * steps * _columns(setup)),
    )
    return _with_kernels(cost, setup)


def _with_kernels(cost: Cost, setup: Setup) -> Cost:
    """A basis of size `auto` computes its own kernels."""
    if setup.basis.size != "auto":
        return cost
    own = kernel(setup)
    seconds = cost.seconds + 2 * own.seconds * len(setup.harmonics)
    return cost._replace(seconds=seconds, memory=max(cost.memory, own.memory))


def scan(points: list[Cost], shared: bool) -> Cost:
    """If `shared`, one solution serves every point."""
    seconds = sum(point.seconds - START_SECONDS for point in points) * (0.03 if shared else 0.5)
    memory = max(point.memory for point in points) + 1e6 * len(points)
    return Cost(points[0].seconds + seconds, memory, 1e5 + 2e4 * len(points))


def realisation(setup: Setup, nbody: NBody) -> Cost:
    experiment, count = setup.experiment, len(setup.harmonics)
    settings = NBodySettings(**nbody.model_dump(exclude={"realisations", "threads"}))
    disk = count * (1e6 + 48 * experiment.time.steps * _columns(setup))
    return Cost(
        settings.seconds(experiment.time.end, count, experiment.self_gravity),
        settings.memory_bytes(count) + 3 * disk,
        disk,
        nbody.threads or min(8, max(1, nbody.particles // PARTICLES_PER_THREAD)),
    )


def ensemble(runs: list[Cost]) -> Cost:
    disk = sum(run.disk for run in runs)
    return Cost(START_SECONDS + disk / 5e7, START_MEMORY + 5 * disk, disk)


def phase_space(setup: Setup) -> Cost:
    length = setup.experiment.time.steps / 1200 * len(setup.harmonics)
    return Cost(START_SECONDS + 2 + 5 * length, 8e8 + 1e8 * length, 5e6)


def section(entry: SurfaceOfSection) -> Cost:
    passages = entry.orbits * entry.periods
    return Cost(START_SECONDS + 5 + 3e-4 * passages, 6e8 + 200 * passages, 1e5 + 24 * passages)
