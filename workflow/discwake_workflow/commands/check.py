"""`discwake check`: validate a config, and say what a run would cost."""

from argparse import Namespace
from collections.abc import Collection, Iterator
from contextlib import chdir

from discwake.parameters.quantities import in_force
from discwake_workflow.commands.patterns import describe_patterns
from discwake_workflow.config.load import Config
from discwake_workflow.config.reader import source_name
from discwake_workflow.config.reference import renew_schema
from discwake_workflow.config.tree import ConfigError
from discwake_workflow.definition import SECTIONS, load_config, make_plan
from discwake_workflow.planning import machine
from discwake_workflow.planning.formatting import duration, size
from discwake_workflow.planning.job import Job, State
from discwake_workflow.planning.plan import Freshness, Plan

_ROW = "  {:<13}{:>5}{:>10}{:>9}{:>9}  {}"
_PATTERNS = "Bars and spirals, with their force as a ratio to the galaxy's own radial force"
_FILES_LISTED = 12


def run(options: Namespace) -> None:
    """Check the config, and print what a run would do."""
    files = [options.base, *options.extras]
    renew_schema(options.base, SECTIONS)
    config = load_config(files)
    own = _entries_in(config, [*map(source_name, options.extras or files)])
    sources = " + ".join(map(source_name, files))
    with chdir(options.folder), in_force(config.settings.units):
        plan = make_plan(config)
        needed = plan.needed_for(plan.targets)
        if problems := [plan.problems[job.output] for job in needed if job.output in plan.problems]:
            raise ConfigError(*problems)
        experiments = config["experiments"] if options.all else _experiments(config, own, needed)
        patterns = list(describe_patterns(config, experiments))
        print(f"The config is valid: {sources}")
        _print_list(_PATTERNS, patterns)
        if options.extras and config.settings.targets is None:
            print(
                f"\nThere are no `targets`, so a run also makes all that {files[0].name} asks for. "
                "To make less, list your figures or results, as in `targets: [my_figure]`."
            )
        _report_jobs(plan, needed, own, options.all)


def _entries_in(config: Config, sources: Collection[str]) -> set[str]:
    """Each `section.name` that these files define or change."""
    return {
        f"{section}.{name}"
        for section in SECTIONS
        for name in config[section]
        if config.root.nearest([section, name]).source in sources
    }


def _experiments(config: Config, own: set[str], needed: list[Job]) -> list[str]:
    """The experiments that the user wrote or gave a perturber, or else those that a run needs."""
    touched = [
        name
        for name, experiment in config["experiments"].items()
        if f"experiments.{name}" in own
        or any(f"perturbers.{perturber}" in own for perturber in experiment.perturber)
    ]
    entries = {job.entry for job in needed}
    return touched or [name for name in config["experiments"] if f"experiments.{name}" in entries]


def _report_jobs(plan: Plan, needed: list[Job], own: set[str], in_full: bool) -> None:
    """The cost of a run, and its files. Those of the user's `own` entries come first."""
    freshness = Freshness(plan)
    jobs = freshness.to_run(plan.targets)
    print(f"\nThe targets take {len(needed)} jobs, of which {len(jobs)} would run.")
    for line in [*_table(jobs, plan), *_remarks(jobs, freshness)]:
        print(line)

    most = None if in_full else _FILES_LISTED
    jobs.sort(key=lambda job: (job.entry not in own, job.output not in plan.targets))
    _print_list("Would write", [job.output for job in jobs if not job.is_cached], most)
    _print_list("Left to rules of your own", [p for p in plan.targets if p not in plan.jobs])
    spare = [
        _with_time(job, freshness)
        for job in plan.jobs.values()
        if plan.rule_of(job).end_product and job not in needed and (in_full or job.entry in own)
    ]
    _print_list("Not among the targets, but can be asked for by name", spare, most)


def _print_list(heading: str, items: list[str], most: int | None = None) -> None:
    if items:
        print(f"\n{heading}", *(f"  {item}" for item in items[:most]), sep="\n")
    if most and len(items) > most:
        print(f"  and {len(items) - most} more, which --all lists")


def _remarks(jobs: list[Job], freshness: Freshness) -> Iterator[str]:
    """Why stored results do not serve these jobs, and which of the jobs are too large."""
    yield from dict.fromkeys(reason for job in jobs for reason in job.reasons)
    memory = machine.memory_bytes()
    for job in jobs:
        if freshness.state(job) is State.DAMAGED:
            yield f"{job.output} is damaged, and would be computed again."
        if job.cost.memory > memory:
            yield f"{job.output} needs {size(job.cost.memory)}: too much for this machine."


def _with_time(job: Job, freshness: Freshness) -> str:
    """A job's file, with the time that it would take to make."""
    seconds = sum(step.cost.local_seconds for step in freshness.to_run([job.output]))
    time = f"about {duration(seconds)}" if seconds else "up to date"
    return f"{job.output} ({time})"


def _table(jobs: list[Job], plan: Plan) -> Iterator[str]:
    """The estimated cost of these jobs, with a row for each rule."""
    if not jobs:
        return
    groups: dict[str, list[Job]] = {}
    for job in jobs:
        groups.setdefault(job.rule, []).append(job)
    purposes = {rule.name: rule.about for rule in plan.rules} | {"total": "These are estimates."}
    yield "\n" + _ROW.format("kind", "jobs", "CPU time", "memory", "disk", "What it makes")
    for rule, group in (groups | {"total": jobs}).items():
        seconds = sum(job.cost.local_seconds for job in group)
        memory = max(job.cost.memory - job.cost.reserve for job in group)
        disk = sum(job.cost.disk for job in group)
        costs = duration(seconds), size(memory), size(disk)
        yield _ROW.format(rule, len(group), *costs, purposes[rule])
