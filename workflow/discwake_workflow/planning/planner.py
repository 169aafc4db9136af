"""How a kind of job is declared, and how a config becomes jobs, each with its key."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from discwake.catalogue import imported
from discwake.parameters.kinds import FilePath
from discwake.parameters.model import describe, path_of, unloaded
from discwake.parameters.quantities import in_force
from discwake.parameters.text import suggest
from discwake_workflow.config.entries import Section
from discwake_workflow.config.load import Config
from discwake_workflow.config.tree import MAX_JOBS, ConfigError
from discwake_workflow.planning.conditions import conditions_of
from discwake_workflow.planning.fingerprints import Fingerprints
from discwake_workflow.planning.job import Cost, Job, StandIn, Work, checkpoint_of
from discwake_workflow.planning.keys import branches, cached_name, digest, identity, replaced
from discwake_workflow.planning.plan import Plan, Rule
from discwake_workflow.planning.revisions import Revisions
from discwake_workflow.planning.store import Store

# Each of these adds much to the memory of a process. A job needs it if it uses that file.
_LIBRARIES = {"numba": "nbody/engine/compiling.py", "matplotlib": "plots/page.py"}
# Fitting a disc to a snapshot takes these seconds and bytes for each byte of it. A larger file
# than this is mostly of particles that are not read.
_OF_DATA, _MOST_DATA = Cost(2.5e-7, 10), 4e8


class Stage(NamedTuple):
    """A kind of job. `plan(planner, ...)` gives the `Work` of one job, or None if there is none."""

    rule: Rule
    plan: Callable[..., Work | None]
    section: str
    defines: Section | None


def stage(
    output: str, section: str = "", defines: Section | None = None, **options: Any
) -> Callable[[Callable[..., Work | None]], Stage]:
    """Declare the function below, with its name and docstring, as a kind of job.

    With a `section`, the function is called for each entry of that section, whose name replaces
    `{name}` in `output`. A stage that brings a new section describes it in `defines`. Without a
    section, other stages ask for it through `planner.need`, and its files are named by their keys.
    `options` are those of `Rule`.
    """
    return lambda f: Stage(Rule(f.__name__, str(f.__doc__), output, **options), f, section, defines)


def _with_data(cost: Cost, paths: Iterable[str]) -> Cost:
    """That of a job which reads these files of the user's."""
    size = min(_MOST_DATA, sum(Path(each).stat().st_size for each in paths))
    seconds, memory = cost.seconds + _OF_DATA.seconds * size, cost.memory + _OF_DATA.memory * size
    return cost._replace(seconds=seconds, memory=memory)


class Planner:
    """Plans every job of a config, for the results under the working directory."""

    def __init__(self, config: Config, stages: Sequence[Stage], shared: str = "") -> None:
        if not any(config.entries.values()):
            raise ConfigError(f"{config.root.source}: is empty; `discwake init` writes a config")
        self.config, self.fingerprints, self.revisions = config, Fingerprints(), Revisions()
        self.store = Store(self.fingerprints, self.revisions)
        self.jobs: dict[str, Job] = {}
        #: For stages to remember what they have already planned.
        self.memo: dict[object, Any] = {}
        self._problems: dict[str, str] = {}
        self._stages, self._begun = stages, set[str]()
        with in_force(config.settings.units):
            for stage in stages:
                self._add_named(stage)
        rules = [stage.rule for stage in stages]
        targets = self._targets(rules)
        seconds = config.settings.checkpoint_seconds
        self.plan = Plan(self.jobs, targets, seconds, self._problems, rules, shared)
        needed = [Path(job.output) for job in self.plan.needed_for(targets)]
        for rule in (rule for rule in rules if rule.beside):
            paths = (
                rule.output.format(name=p.stem) for p in needed if p.parent.name == rule.beside
            )
            targets += [path for path in paths if path in self.jobs and path not in targets]

    def _add_named(self, stage: Stage) -> None:
        entries = self.config[stage.section] if stage.section else {}
        for name, entry in entries.items() if "{name}" in stage.rule.output else [("", None)]:
            self._add_entry(stage, name, entry)

    def _add_entry(self, stage: Stage, name: str, entry: Any) -> None:
        if (output := stage.rule.output.format(name=name)) in self._begun:
            return
        self._begun.add(output)
        if work := stage.plan(self, name, entry):
            units = {"units": self.config.settings.units} if name else {}
            expect = (*(getattr(entry, "expect", None) or ()), *work.expect)
            work = work._replace(parameters=work.parameters | units, expect=expect)
            self._add(stage, work, name)

    def named(self, output: str) -> str:
        """Plan the job of an entry now, if it has not been, since another job reads its output."""
        name = Path(output).stem
        stage = next(each for each in self._stages if each.rule.output.format(name=name) == output)
        self._add_entry(stage, name, self.config[stage.section][name])
        if output not in self.jobs:
            raise ConfigError(f"{self.config.root.source}: {output} depends on itself")
        return output

    def need(self, stage: Stage, *arguments: Any) -> str:
        """Plan a job of a stage whose files are named by their keys, and return its output."""
        work = stage.plan(self, *arguments)
        assert work is not None
        return self._add(stage, work, None)

    def is_begun(self, stage: Stage, *arguments: Any) -> bool:
        """Whether the job that `need` would plan is stored, or has a checkpoint."""
        work = stage.plan(self, *arguments)
        assert work is not None
        output = self._job(stage, work, None).output
        return Path(output).exists() or checkpoint_of(output).exists()

    def need_either(self, stage: Stage, wanted: Sequence[Any], other: Sequence[Any]) -> str:
        """The output for the `wanted` arguments if it is stored, and otherwise that for the others.

        The keys of the jobs that read it are the same in both cases.
        """
        work = stage.plan(self, *wanted)
        assert work is not None
        if Path((job := self._job(stage, work, None)).output).exists():
            return self._add(stage, work, None)
        path = StandIn(self.need(stage, *other))
        path.output, path.key = job.output, job.key
        return path

    def _job(self, stage: Stage, work: Work, name: str | None) -> Job:
        rule, parameters = stage.rule, describe(work.parameters)
        parts = list(branches(parameters))
        users = {str(p): self.fingerprints.user_file(p) for p in parts if isinstance(p, FilePath)}
        models = {*filter(None, map(path_of, parts))}.union(*(used for _, used in users.values()))
        task = f"project.jobs.{work.job or rule.name}"
        modules = sorted({task, *work.modules, *(path.rpartition(".")[0] for path in models)})
        code = self.fingerprints.code(tuple(modules))
        inputs = [*dict.fromkeys(str(p) for p in branches(work.sources) if isinstance(p, str))]
        # Some models are made from results.
        made = (
            unloaded(p)
            for p in parts
            if path_of(p) and hasattr(imported(path_of(p) or ""), "results_read")
        )
        read = [*dict.fromkeys(self.named(path) for each in made for path in each.results_read)]
        inputs += [path for path in read if path not in inputs]
        inherited = [self.jobs[path].origin for path in inputs]
        kinds = models | conditions_of(parts)
        origin = self.revisions.origin([rule.name, *work.includes], kinds, code, inherited)
        files = {path: content for path, (content, _) in users.items()}
        upstream = replaced(
            work.sources, str, lambda path: getattr(path, "key", self.jobs[path].key)
        )
        upstream = [upstream, *(self.jobs[path].key for path in read)] if read else upstream
        key = digest([rule.name, origin, replaced(parameters, FilePath, files.get), upstream])
        cached = name is None
        if cached:
            name = cached_name(parameters, work.words, identity(parameters)[:6] + key[:10])
        job = Job(
            rule=rule.name,
            outputs=[pattern.format(name=name) for pattern in (rule.output, rule.image) if pattern],
            key=key,
            task=task,
            parameters=parameters,
            sources=work.sources,
            inputs=inputs,
            modules=modules,
            code=digest(code),
            files=files,
            origin=origin,
            cost=_with_data(work.cost, files),
            is_cached=cached,
            entry=f"{stage.section}.{name}" if stage.section else "",
            expect=[*dict.fromkeys(work.expect)],
            libraries=" ".join(each for each, user in _LIBRARIES.items() if user in code),
        )
        return self.store.matched(job, work)

    def _add(self, stage: Stage, work: Work, name: str | None) -> str:
        job = self._job(stage, work, name)
        for output in job.outputs:
            self.jobs.setdefault(output, job)
        if work.problem:
            self._problems[job.output] = work.problem
        if len(self.jobs) > MAX_JOBS:
            source = self.config.root.source
            raise ConfigError(f"{source}: needs more than the limit of {MAX_JOBS:,} jobs")
        return job.output

    def _targets(self, rules: list[Rule]) -> list[str]:
        end_products = {rule.name for rule in rules if rule.end_product}
        jobs, wanted = self.jobs, self.config.settings.targets
        figures = {Path(p).stem: job.outputs for p, job in jobs.items() if p.startswith("figures/")}
        (claims,) = (job for job in jobs.values() if job.rule == "claims")
        if wanted is None and not figures:
            return [path for path, job in jobs.items() if job.rule in end_products]
        if wanted is None:
            targets = [path for paths in figures.values() for path in paths]
            # The claims come free with the figures of the paper, and are not worth more runs.
            drawn = {path for target in targets for path in jobs[target].inputs}
            free = claims.inputs and drawn.issuperset(claims.inputs)
            return targets + claims.outputs if free else targets
        # Any other file is left to the user's own rules, unless it would be among the results.
        stores = {Path(rule.output).parent for rule in rules if rule.output.endswith(".nc")}
        files = (each for each in wanted if "/" in each or Path(each).suffix)
        own = [path for path in files if Path(path).parent not in stores]
        choices = {path: [path] for path in [*jobs, *own]} | {"claims": claims.outputs} | figures
        problems = [
            self.config.root.problem(
                ["targets", index],
                f"`{target}` is no figure and no result of this config; "
                + suggest(target, jobs if "/" in target else [*figures, "claims"]),
            )
            for index, target in enumerate(wanted)
            if target not in choices
        ]
        if problems:
            raise ConfigError(*problems)
        return [path for target in wanted for path in choices[target]]
