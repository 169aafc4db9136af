"""The jobs of noise and slow evolution."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import discwake as dw
from discwake.data.caveats import Caveat
from discwake.linear import settings as linear
from discwake.parameters.dimensions import TORQUE
from discwake.parameters.kinds import ParameterError
from discwake.parameters.model import Part
from discwake_workflow.config.entries import Entry, Name, Section
from discwake_workflow.config.load import Config
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.studies import Experiment, Study, Unperturbed
from discwake_workflow.jobs.kernels import kernel
from discwake_workflow.jobs.linear import as_solved, linear_work, pick, posed
from discwake_workflow.jobs.task import Dataset, Task
from discwake_workflow.planning.job import START_SECONDS, Cost, Work
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import stage

# The stages that Sellwood's disc takes to turn unstable, times the largest change of each.
_USUAL_CHANGE = 1.6
# A sum over harmonics that is left open takes about this many.
_USUAL_HARMONICS = 20
# Runs are drowned if their stars heat by this share, or their mean torque has this share of noise.
_DROWNING_HEAT = 0.1
_DROWNING_NOISE = 0.3
_MASS_KEYS = "particles", "particle_mass", "halo_particle_mass"


class Evolve(Entry):
    until: float | None = linear.UNTIL.but(help="The last time. Left out, until it is unstable.")
    largest_change: float = linear.LARGEST_CHANGE
    spacing: float = linear.KNOT_SPACING


class Simulation(Entry):
    until: float | None = linear.UNTIL
    heating: float = linear.HEATING
    experiment: str | None = Name(
        None,
        "An experiment with the same disc and basis, whose torque must stand out from the noise.",
        section="experiments",
    )
    torque_noise: float = linear.TORQUE_NOISE

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.until is None and self.experiment is None:
            raise ParameterError((("until",), "is missing; add it, or `experiment`"))


class Relaxation(Unperturbed):
    """The noise, the heating and the slow evolution of a stable system of N particles."""

    harmonic: Any = Unperturbed.declared["harmonic"].but(
        default=None,
        help="The harmonics, or a sphere's degrees. Left out, they are added until the rest would "
        "heat by under the `tolerance`, which may take twenty.",
    )
    particles: float | None = linear.PARTICLES
    particle_mass: float | None = linear.PARTICLE_MASS
    halo_particle_mass: float = linear.HALO_PARTICLE_MASS
    simulation: Simulation | None = Part(
        None,
        "A simulation that you plan, for which the result then gives `particles_needed`.",
        of=Simulation,
    )
    evolve: Evolve | None = Part(
        None, "Follow the slow evolution of F, for results/evolution/NAME.nc.", of=Evolve
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.particles is None) == (self.particle_mass is None):
            raise ParameterError((("particles",), "give either this or `particle_mass`"))

    def problems(self, config: Config) -> Iterator[tuple[str, str]]:
        yield from super().problems(config)
        name = self.simulation.experiment if self.simulation else None
        if name is None:
            return
        other = config["experiments"][name]
        keys = "galaxy", "disc", "basis"
        alike = pick(vars(other), *keys) == pick(vars(self), *keys)
        if not (other.perturber and self.basis and alike):
            yield "simulation", f"`{name}` needs a perturber, and the same disc and named basis"


def _noise_work(
    planner: Planner, setup: Setup, run: Any, parameters: dict[str, Any], searches: float
) -> Work:
    """Work on the kernels of a mode search, which costs as much as this many `searches`."""
    parameters = parameters | pick(vars(setup.study), "harmonic")
    work = linear_work(planner, setup, run, parameters, [kernel])
    listed = len(setup.harmonics)
    harmonics = _USUAL_HARMONICS if setup.chooses_harmonics else listed
    seconds = START_SECONDS + searches * harmonics * (work.cost.seconds / listed + 1)
    memory, reserve = 3 * work.cost.memory, 3 * work.cost.reserve
    return work._replace(cost=Cost(seconds, memory, 3e7 * harmonics, reserve=reserve))


@stage(
    "results/relaxation/{name}.nc",
    "relaxation",
    Section("relaxation", {"": Relaxation}),
    calls=("relaxation", "particles_needed"),
    end_product=True,
)
def relaxation(planner: Planner, name: str, entry: Relaxation) -> Work:
    """The noise and the heating of a stable system."""
    parameters = pick(vars(entry), *_MASS_KEYS, "simulation", "draws")
    work = _noise_work(planner, planner.config.setup(entry), _run_relaxation, parameters, 3)
    sources = dict(work.sources)
    if entry.simulation and entry.simulation.experiment:
        sources["response"] = planner.named(f"results/responses/{entry.simulation.experiment}.nc")
    return work._replace(sources=sources, includes=(*work.includes, "stability"))


def _run_relaxation(task: Task) -> Dataset:
    from discwake.data.labels import labelled

    galaxy, options = posed(task)
    options |= pick(task.parameters, *_MASS_KEYS, "harmonic", "tolerance")
    draws = task.parameters["draws"] or 0
    result = dw.relaxation(galaxy, draws=draws, progress=task.progress, **options)
    if simulation := task.parameters["simulation"]:
        response = dw.read(task.sources["response"]) if simulation["experiment"] else None
        levels = pick(simulation, "until", "heating", "torque_noise")
        count = dw.particles_needed(result, response=response, **levels)
        result["particles_needed"] = labelled((), count, "particles that the simulation needs")
        task.say(f"the simulation needs {count:.2g} particles")
    return result


@stage("results/evolution/{name}.nc", "relaxation", calls=("evolve",), end_product=True)
def evolution(planner: Planner, name: str, entry: Relaxation) -> Work | None:
    """A disc's F at each stage of its slow evolution."""
    if not entry.evolve:
        return None
    parameters = pick(vars(entry), *_MASS_KEYS, "evolve")
    stages = _USUAL_CHANGE / entry.evolve.largest_change
    work = _noise_work(planner, planner.config.setup(entry), _run_evolution, parameters, stages)
    return work._replace(includes=("kernel", "modes", "relaxation"))


def _run_evolution(task: Task) -> Dataset:
    galaxy, options = posed(task)
    options |= pick(task.parameters, *_MASS_KEYS, "harmonic", "tolerance")
    return dw.evolve(galaxy, progress=task.progress, **options, **task.parameters["evolve"])


@stage(
    "results/noise/{name}.nc",
    "experiments",
    calls=("relaxation", "particles_needed"),
    end_product=True,
    priority=3,
    beside="ensembles",
)
def noise(planner: Planner, name: str, entry: Experiment) -> Work | None:
    """A forecast of the noise in N-body runs that start from a random sample."""
    nbody = entry.nbody
    if not (nbody and entry.perturber) or nbody.estimator not in ("noisy", "difference"):
        return None
    setup = planner.config.setup(entry)
    if hasattr(setup.basis, "parent"):
        return None  # a fitted basis does not hold the noise
    search = Unperturbed(
        harmonic=tuple(setup.harmonics), **pick(vars(setup.study), *Study.declared)
    )
    parameters = {
        "particles": nbody.particles,
        "runs": nbody.run_count,
        "estimator": nbody.estimator,
    }
    unperturbed = replace(setup, study=search, perturbers={})
    work = _noise_work(planner, unperturbed, _run_noise, parameters, 2)
    sources = work.sources | {"response": planner.named(f"results/responses/{name}.nc")}
    return work._replace(sources=sources, includes=(*work.includes, "relaxation"))


def _run_noise(task: Task) -> Dataset:
    import xarray as xr

    from discwake.analysis.relaxation.particles import torque_noise_of
    from discwake.data.labels import add_warnings, labelled

    given = task.parameters
    response = dw.read(task.sources["response"])
    if not (response.attrs["stable"] and response.attrs["self_gravity"] and response.torque.any()):
        return xr.Dataset({"particles_needed": labelled((), math.nan, "there is no forecast")})

    galaxy, options = posed(replace(task, parameters=as_solved(given, response)))
    options |= pick(given, "particles", "tolerance")
    options["harmonic"] = response["harmonic"].values.tolist()
    rates = dw.relaxation(galaxy, errors=False, maps=False, **options)
    # The twin of a `difference` run takes the noise of its torque away, but heats as it does.
    level = _DROWNING_NOISE * math.sqrt(given["runs"]) if given["estimator"] == "noisy" else 1e100
    count = dw.particles_needed(rates, None, _DROWNING_HEAT, response=response, torque_noise=level)

    result = xr.Dataset({"heating_time": rates["heating_time"], "time": response["time"]})
    result["particles_needed"] = labelled((), count, "particles that keep the noise down")
    text = "rms noise of one run's torque"
    result["torque_noise"] = labelled("time", torque_noise_of(rates, response), text, TORQUE)
    if count > given["particles"]:
        text = (
            f"These N-body runs will be drowned in their own noise. They need about {count:.2g} "
            f"particles, and have {given['particles']:.2g}. Or use the estimator delta_f or quiet."
        )
        add_warnings(result, [Caveat("noise", text)])
    return result
