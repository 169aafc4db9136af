"""`discwake check`: validate a config, and say what a run would cost."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import chdir
from typing import Any

import numpy as np

from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.discs.several import SeveralDiscs
from discwake.models.perturbers.pattern import Pattern
from discwake.parameters.dimensions import FREQUENCY, LENGTH
from discwake.parameters.kinds import listed
from discwake.parameters.model import build, describe
from discwake.parameters.quantities import in_force, shown
from discwake_workflow.config.load import Config
from discwake_workflow.config.reference import renew_schema
from discwake_workflow.config.tree import ConfigError
from discwake_workflow.definition import SECTIONS, load_config, make_plan
from discwake_workflow.planning import machine
from discwake_workflow.planning.formatting import duration, size
from discwake_workflow.planning.job import Job, State
from discwake_workflow.planning.plan import Freshness

_ROW = "  {:<14}{:>6}{:>11}{:>11}{:>11}"
_RESONANCES = {-1: "ILR", 0: "corotation", 1: "OLR"}


def run(options: Namespace) -> None:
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
    if patterns:
        print("\nPatterns", *patterns, sep="\n")
    freshness = Freshness(plan)
    jobs = freshness.to_run(plan.targets)
    print(f"\nThe targets take {len(needed)} jobs, of which {len(jobs)} would run.")
    for line in [*_table(jobs), *dict.fromkeys(r for job in jobs for r in job.reasons)]:
        print(line)
    for job in jobs:
        if freshness.state(job) is State.DAMAGED:
            print(f"{job.output} is damaged, and would be computed again.")
        if job.cost.memory > machine.memory_bytes():
            print(f"{job.output} needs {size(job.cost.memory)}: too much for this machine.")
    if named := [job.output for job in jobs if not job.is_cached]:
        print("\nWould write", *(f"  {path}" for path in named), sep="\n")
    if own := [path for path in plan.targets if path not in plan.jobs]:
        print("\nLeft to rules of your own", *(f"  {path}" for path in own), sep="\n")
    # Every experiment could have a phase space, and every disc a file: those go without saying.
    products = {rule.name for rule in plan.rules if rule.end_product}
    spare = [path for path, job in plan.jobs.items() if job.rule in products and job not in needed]
    if spare:
        print("\nNot among the targets, but can be asked for by name")
    for path in spare:
        seconds = sum(job.cost.seconds for job in freshness.to_run([path]))
        print(f"  {path} ({f'about {duration(seconds)}' if seconds else 'up to date'})")


def _table(jobs: list[Job]) -> Iterator[str]:
    if not jobs:
        return
    groups: dict[str, list[Job]] = {}
    for job in jobs:
        groups.setdefault(job.rule, []).append(job)
    yield "\n" + _ROW.format("roughly", "jobs", "CPU time", "memory", "disk")
    for rule, group in (groups | {"total": jobs}).items():
        seconds, memory, disk, _ = zip(*(job.cost for job in group), strict=True)
        needs = duration(sum(seconds)), size(max(memory)), size(sum(disk))
        yield _ROW.format(rule, len(group), *needs)


def peak_force_ratio(disc: Disc, pattern: Pattern, harmonic: int) -> tuple[float, float]:
    """The pattern's largest radial or tangential force over the disc's own, and its radius."""
    radius = np.geomspace(*disc.radial_range, 4000)
    profile = pattern.strength * (2 if harmonic else 1) * pattern.shape(radius, harmonic)
    force = np.maximum(np.abs(np.gradient(profile, radius)), harmonic * np.abs(profile) / radius)
    ratio = force / disc.potential.derivative(radius)
    return float(ratio.max()), float(radius[ratio.argmax()])


def _describe_patterns(config: Config) -> Iterator[str]:
    """Where each pattern resonates with its disc, and how hard it pushes."""
    # Every model is built, so that a fault in a user's own code shows here too.
    discs, perturbers = (_built(config, section) for section in ("discs", "perturbers"))
    _built(config, "spheres")
    cases = {
        (name, listed(experiment.disc), harmonic): harmonics
        for experiment in config["experiments"].values()
        for harmonics in [config.setup(experiment).harmonics]
        for harmonic in harmonics
        for name in experiment.perturber
        if isinstance(perturbers[name], Pattern) and perturbers[name].acts_on(harmonic)
    }
    for (name, names, harmonic), harmonics in cases.items():
        disc_name, own = " + ".join(names), {each: discs[each] for each in names}
        disc = SeveralDiscs(own) if names[1:] else own[names[0]]
        pattern = perturbers[name].in_potential(disc.potential, harmonics)
        history = np.atleast_2d(pattern.pattern_speed)
        speeds = dict.fromkeys([float(history[0, -1]), float(history[-1, -1])])
        ratio, radius = peak_force_ratio(disc, pattern, harmonic)
        force = f"peak force ratio {ratio:.2g} at R = {shown(radius, LENGTH)}"
        yield f"  {name} in {disc_name}, harmonic {harmonic}: {force}"
        for speed in speeds if harmonic else ():
            places = []
            for m1, label in _RESONANCES.items():
                radii = disc.potential.resonance_radii(speed, harmonic, m1)
                where = " and ".join(shown(each, LENGTH) for each in radii)
                places.append(f"{label} {where or 'none'}")
            yield f"    pattern speed {shown(speed, FREQUENCY)}: {', '.join(places)}"


def _built(config: Config, section: str) -> dict[str, Any]:
    objects = {}
    for name, entry in config[section].items():
        try:
            objects[name] = build(describe(entry))
        except InputError as error:
            raise ConfigError(config.root.problem([section, name], str(error))) from None
    return objects
