"""`discwake check`: validate a config, and say what a run would cost."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import chdir

from discwake.commands.folder import locate
from discwake.config.load import load_config
from discwake.config.tree import ConfigError
from discwake.pipeline import machine
from discwake.pipeline.formatting import duration, size
from discwake.pipeline.freshness import Freshness
from discwake.pipeline.job import Job, State
from discwake.pipeline.planner import make_plan


def run(options: Namespace) -> None:
    folder, base, extras = locate(options)
    config = load_config([base, *extras])
    plan = make_plan(config)
    needed = plan.needed_for(plan.targets)
    if problems := [plan.problems[job.output] for job in needed if job.output in plan.problems]:
        raise ConfigError(*problems)

    from discwake.commands.patterns import describe_patterns  # NumPy, only for a valid config

    patterns = list(describe_patterns(config))
    print(f"The config is valid: {' + '.join(map(str, [base, *extras]))}")
    if patterns:
        print("\nPatterns", *patterns, sep="\n")
    with chdir(folder):
        freshness = Freshness(plan)
        jobs = freshness.to_run(plan.targets)
        print(f"\nThe targets take {len(needed)} jobs, of which {len(jobs)} would run.")
        for line in _table(jobs):
            print(line)
        for job in jobs:
            if freshness.state(job) is State.DAMAGED:
                print(f"{job.output} is damaged, and would be computed again.")
            if job.cost.memory > machine.memory_bytes():
                print(f"{job.output} needs {size(job.cost.memory)}: too much for this machine.")
    if named := [job.output for job in jobs if not job.is_cached]:
        print("\nWould write", *(f"  {path}" for path in named), sep="\n")
    # Every experiment could have a phase space, and every disc a file: those go without saying.
    spare = [
        path
        for path, job in plan.jobs.items()
        if job.rule in ("response", "ensemble", "modes", "scan", "section") and job not in needed
    ]
    if spare:
        print("\nNot among the targets, but can be asked for by name")
        with chdir(folder):
            for path in spare:
                seconds = sum(job.cost.seconds for job in freshness.to_run([path]))
                print(f"  {path} ({f'about {duration(seconds)}' if seconds else 'up to date'})")


def _table(jobs: list[Job]) -> Iterator[str]:
    if not jobs:
        return
    groups: dict[str, list[Job]] = {}
    for job in jobs:
        groups.setdefault(job.rule, []).append(job)
    yield f"\n  {'roughly':<14}{'jobs':>6}{'CPU time':>11}{'memory':>11}{'disk':>11}"
    for rule, group in (groups | {"total": jobs}).items():
        seconds, memory, disk, _ = zip(*(job.cost for job in group), strict=True)
        yield (
            f"  {rule:<14}{len(group):>6}{duration(sum(seconds)):>11}"
            f"{size(max(memory)):>11}{size(sum(disk)):>11}"
        )
