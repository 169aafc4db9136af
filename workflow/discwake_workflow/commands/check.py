"""`discwake check`: validate a config, and say what a run would cost."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import chdir
from itertools import product
from typing import Any

import numpy as np

from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.perturbers.pattern import Pattern
from discwake.parameters.dimensions import FREQUENCY, LENGTH
from discwake.parameters.kinds import listed
from discwake.parameters.model import describe
from discwake.parameters.quantities import in_force, shown
from discwake_workflow.config.galaxies import built
from discwake_workflow.config.load import Config
from discwake_workflow.config.reference import renew_schema
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.tree import ConfigError
from discwake_workflow.definition import SECTIONS, load_config, make_plan
from discwake_workflow.planning import machine
from discwake_workflow.planning.formatting import duration, size
from discwake_workflow.planning.job import Job, State
from discwake_workflow.planning.keys import branches
from discwake_workflow.planning.maker import results_read
from discwake_workflow.planning.plan import Freshness

_ROW = "  {:<14}{:>6}{:>11}{:>11}{:>11}"
_RESONANCES = {-1: "ILR", 0: "corotation", 1: "OLR"}


def run(options: Namespace) -> None:
    """Check the config, and print what a run would do."""
    files = [options.base, *options.extras]
    renew_schema(options.base, SECTIONS)
    config = load_config(files)
    with chdir(options.folder), in_force(config.settings.units):
        _report(config, " + ".join(map(str, files)))


def _report(config: Config, sources: str) -> None:
    plan = make_plan(config)
    needed = plan.needed_for(plan.targets)
    if problems := [plan.problems[job.output] for job in needed if job.output in plan.problems]:
        raise ConfigError(*problems)
    patterns = list(_describe_patterns(config))
    print(f"The config is valid: {sources}")
    _print_list("Patterns", patterns)
    freshness = Freshness(plan)
    jobs = freshness.to_run(plan.targets)
    print(f"\nThe targets take {len(needed)} jobs, of which {len(jobs)} would run.")
    for line in [*_table(jobs), *_remarks(jobs, freshness)]:
        print(line)
    _print_list("Would write", [job.output for job in jobs if not job.is_cached])
    _print_list("Left to rules of your own", [p for p in plan.targets if p not in plan.jobs])
    _print_list("Not among the targets, but can be asked for by name", _spare(needed, freshness))


def _print_list(heading: str, items: list[str]) -> None:
    if items:
        print(f"\n{heading}", *(f"  {item}" for item in items), sep="\n")


def _remarks(jobs: list[Job], freshness: Freshness) -> Iterator[str]:
    """Why stored results do not serve these jobs, and which of the jobs are too large."""
    yield from dict.fromkeys(reason for job in jobs for reason in job.reasons)
    memory = machine.memory_bytes()
    for job in jobs:
        if freshness.state(job) is State.DAMAGED:
            yield f"{job.output} is damaged, and would be computed again."
        if job.cost.memory > memory:
            yield f"{job.output} needs {size(job.cost.memory)}: too much for this machine."


def _spare(needed: list[Job], freshness: Freshness) -> list[str]:
    """The end products that no target needs, each with the time that it would take."""
    plan = freshness.plan
    lines = []
    for path, job in plan.jobs.items():
        if plan.rule_of(job).end_product and job not in needed:
            seconds = sum(step.cost.local_seconds for step in freshness.to_run([path]))
            time = f"about {duration(seconds)}" if seconds else "up to date"
            lines.append(f"{path} ({time})")
    return lines


def _table(jobs: list[Job]) -> Iterator[str]:
    """The estimated cost of these jobs, with a row for each rule."""
    if not jobs:
        return
    groups: dict[str, list[Job]] = {}
    for job in jobs:
        groups.setdefault(job.rule, []).append(job)
    yield "\n" + _ROW.format("roughly", "jobs", "CPU time", "memory", "disk")
    for rule, group in (groups | {"total": jobs}).items():
        seconds = sum(job.cost.local_seconds for job in group)
        memory = max(job.cost.memory - job.cost.reserve for job in group)
        disk = sum(job.cost.disk for job in group)
        yield _ROW.format(rule, len(group), duration(seconds), size(memory), size(disk))


def peak_force_ratio(disc: Disc, pattern: Pattern, harmonic: int) -> tuple[float, float]:
    """The pattern's largest radial or tangential force over the disc's own, and its radius."""
    radius = np.geomspace(*disc.radial_range, 4000)
    profile = pattern.strength * (2 if harmonic else 1) * pattern.shape(radius, harmonic)
    force = np.maximum(np.abs(np.gradient(profile, radius)), harmonic * np.abs(profile) / radius)
    ratio = force / disc.potential.derivative(radius)
    return float(ratio.max()), float(radius[ratio.argmax()])


def _describe_patterns(config: Config) -> Iterator[str]:
    """Where each pattern resonates with its galaxy, and how hard it pushes."""
    # Every model is built, so that a fault in a user's own code shows here too.
    for section in "discs", "spheres", "galaxies":
        _models_of(config, section)
    perturbers = _models_of(config, "perturbers")
    for (name, label, harmonic), setup in _pattern_cases(config, perturbers).items():
        if _is_made_by_jobs(setup.stars):
            continue
        stars = built(describe(setup.stars))
        pattern = stars.yardstick.applied_to(perturbers[name])
        pattern = pattern.in_potential(stars.midplane_potential, setup.harmonics)
        ratio, radius = peak_force_ratio(stars, pattern, harmonic)
        force = f"peak force ratio {ratio:.2g} at R = {shown(radius, LENGTH)}"
        yield f"{name} in {label}, harmonic {harmonic}: {force}"
        if harmonic != 0:
            yield from _describe_resonances(stars, pattern, harmonic)


def _pattern_cases(config: Config, perturbers: dict[str, Any]) -> dict[Any, Setup]:
    """For each pattern, galaxy and harmonic that meet, an experiment in which they do."""
    cases = {}
    for experiment in config["experiments"].values():
        setup = config.setup(experiment)
        label = experiment.galaxy or experiment.sphere or " + ".join(listed(experiment.disc))
        for harmonic, name in product(setup.harmonics, experiment.perturber):
            if isinstance(perturbers[name], Pattern) and perturbers[name].acts_on(harmonic):
                cases[name, label, harmonic] = setup
    return cases


def _describe_resonances(disc: Disc, pattern: Pattern, harmonic: int) -> Iterator[str]:
    """The radii of the main resonances, at the pattern's first speed and at its last."""
    history = np.atleast_2d(pattern.pattern_speed)
    for speed in dict.fromkeys([float(history[0, -1]), float(history[-1, -1])]):
        places = []
        for m1, label in _RESONANCES.items():
            radii = disc.potential.resonance_radii(speed, harmonic, m1)
            where = " and ".join(shown(radius, LENGTH) for radius in radii)
            places.append(f"{label} {where or 'none'}")
        yield f"  pattern speed {shown(speed, FREQUENCY)}: {', '.join(places)}"


def _is_made_by_jobs(model: Any) -> bool:
    """Whether a model, or any part of it, is read from a result, as an evolved disc is."""
    return any(results_read(list(branches(describe(model)))))


def _models_of(config: Config, section: str) -> dict[str, Any]:
    """The models of a section, by name, with any of the user's files loaded."""
    objects = {}
    for name, entry in config[section].items():
        if _is_made_by_jobs(entry):
            continue
        try:
            whole = entry.looked_up(config).source if section == "galaxies" else None
            objects[name] = built(describe(whole or entry))
        except InputError as error:
            raise ConfigError(config.root.problem([section, name], str(error))) from None
    return objects
