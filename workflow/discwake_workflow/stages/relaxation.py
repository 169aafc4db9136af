"""The stages of noise and slow evolution."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from discwake.linear import settings as linear
from discwake.parameters.kinds import ParameterError
from discwake.parameters.model import Part, describe
from discwake_workflow.config.entries import Entry, Name, Section
from discwake_workflow.config.load import Config
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.studies import Experiment, Unperturbed
from discwake_workflow.planning.job import START_SECONDS, Cost, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import stage
from discwake_workflow.stages.linear import linear_work

# The stages that Sellwood's disc takes to turn unstable, times the largest change of each.
_USUAL_CHANGE = 1.6


class Evolve(Entry):
    until: float | None = linear.UNTIL.but(help="The last time. Left out, until it is unstable.")
    largest_change: float = linear.LARGEST_CHANGE
    spacing: float = linear.KNOT_SPACING


class Simulation(Entry):
    until: float | None = linear.UNTIL
    heating: float = linear.HEATING
    experiment: str | None = Name(
        None, "One of the same disc and basis, whose torque is to stand out.", section="experiments"
    )
    torque_noise: float = linear.TORQUE_NOISE

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.until is None and self.experiment is None:
            raise ParameterError((("until",), "is missing; add it, or `experiment`"))


class Relaxation(Unperturbed):
    """The noise, the heating and the slow evolution of a stable system of N particles."""

    harmonic: Any = Unperturbed.declared["harmonic"].but(
        help="The harmonics, or a sphere's degrees."
    )
    particles: float | None = linear.PARTICLES
    particle_mass: float | None = linear.PARTICLE_MASS
    halo_particle_mass: float = linear.HALO_PARTICLE_MASS
    simulation: Simulation | None = Part(None, "Find `particles_needed` for it.", of=Simulation)
    evolve: Evolve | None = Part(None, "Step F, for results/evolution/NAME.nc.", of=Evolve)

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.particles is None) == (self.particle_mass is None):
            raise ParameterError((("particles",), "give either this or `particle_mass`"))
        if self.evolve and self.sphere:
            raise ParameterError((("evolve",), "only a disc can be evolved"))

    def problems(self, config: Config) -> Iterator[tuple[str, str]]:
        yield from super().problems(config)
        if self.simulation and (name := self.simulation.experiment):
            other = config["experiments"][name]
            if not (
                other.perturber
                and self.basis
                and (other.disc, other.basis) == (self.disc, self.basis)
            ):
                yield "simulation", f"`{name}` needs a perturber, and the same disc and named basis"


def _noise_work(planner: Planner, setup: Setup, searches: float) -> Work:
    """It has the kernels of a mode search, and costs as much as this many."""
    work = linear_work(planner, setup)
    seconds = START_SECONDS + searches * (work.cost.seconds + len(setup.harmonics))
    return work._replace(cost=Cost(seconds, 3.6 * work.cost.memory, 3e7 * len(setup.harmonics)))


def _masses(entry: Relaxation) -> dict[str, Any]:
    return {
        key: getattr(entry, key) for key in ("particles", "particle_mass", "halo_particle_mass")
    }


_SECTION = Section("relaxation", {"": Relaxation})


@stage("results/relaxation/{name}.nc", "relaxation", _SECTION, end_product=True)
def relaxation(planner: Planner, name: str, entry: Relaxation) -> Work:
    """The noise and the heating of a stable system."""
    work, wanted = _noise_work(planner, planner.config.setup(entry), 3), entry.simulation
    parameters = work.parameters | _masses(entry) | {"simulation": describe(wanted)}
    sources = dict(work.sources)
    if wanted and wanted.experiment:
        sources["response"] = planner.named(f"results/responses/{wanted.experiment}.nc")
    return work._replace(
        parameters=parameters, sources=sources, includes=(*work.includes, "stability")
    )


@stage("results/evolution/{name}.nc", "relaxation", end_product=True)
def evolution(planner: Planner, name: str, entry: Relaxation) -> Work | None:
    """A disc's F at each stage of its slow evolution."""
    if not entry.evolve:
        return None
    work = _noise_work(
        planner, planner.config.setup(entry), _USUAL_CHANGE / entry.evolve.largest_change
    )
    parameters = work.parameters | _masses(entry) | {"evolve": entry.evolve}
    return work._replace(parameters=parameters, includes=("kernel", "modes", "relaxation"))


@stage("results/noise/{name}.nc", "experiments", end_product=True, priority=3, beside="ensembles")
def noise(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """A forecast of the noise in N-body runs that start from a random sample."""
    nbody = entry.nbody
    if not (nbody and entry.perturber) or nbody.estimator not in ("noisy", "difference"):
        return None
    if hasattr((setup := planner.config.setup(entry)).basis, "parent"):
        return None  # a fitted basis does not hold the noise
    search = Unperturbed(disc=entry.disc, harmonic=tuple(setup.harmonics))
    shared = {
        key: getattr(setup.study, key)
        for key in ("softening", "thickness", "halo", "recoil", "accuracy", "tolerance")
    }
    work = _noise_work(planner, replace(setup, study=replace(search, **shared), perturbers={}), 2)
    given = {"particles": nbody.particles, "runs": nbody.run_count, "estimator": nbody.estimator}
    sources = work.sources | {"response": planner.named(f"results/responses/{name}.nc")}
    return work._replace(
        parameters=work.parameters | given, sources=sources, includes=(*work.includes, "relaxation")
    )
