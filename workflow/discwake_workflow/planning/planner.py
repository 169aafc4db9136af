"""How a config becomes jobs, each with its key."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from discwake.catalogue import imported
from discwake.parameters.kinds import FilePath
from discwake.parameters.model import describe, path_of, unloaded
from discwake.parameters.quantities import in_force
from discwake_workflow.config.load import Config
from discwake_workflow.config.tree import MAX_JOBS, ConfigError
from discwake_workflow.planning.fingerprints import COMPUTING, Fingerprints
from discwake_workflow.planning.job import Cost, Job, Work
from discwake_workflow.planning.keys import branches, cached_name, digest, replaced
from discwake_workflow.planning.plan import Plan
from discwake_workflow.planning.revisions import Origin, Revisions
from discwake_workflow.planning.stage import Stage
from discwake_workflow.planning.store import Store
from discwake_workflow.planning.targets import default_targets

# Fitting a disc to a snapshot takes these seconds and bytes of memory for each byte of the file.
_SECONDS_PER_BYTE = 2.5e-7
_MEMORY_PER_BYTE = 10
# A larger file than this consists mostly of particles that are not read.
_MOST_BYTES_READ = 4e8


class Planner:
    """Plans every job of a config, for the results under the working directory.

    `shared_config` is what users' own rules are to see of the config. The outcome is `plan`.
    """

    def __init__(self, config: Config, stages: Sequence[Stage], shared_config: str = "") -> None:
        if not any(config.entries.values()):
            raise ConfigError(f"{config.root.source}: is empty; `discwake init` writes a config")
        self.config = config
        self.fingerprints = Fingerprints()
        self.jobs: dict[str, Job] = {}
        #: For stages to remember what they have already planned.
        self.memo: dict[object, Any] = {}
        self._stages = stages
        self._revisions = Revisions()
        self._version = self._revisions.version()
        self._store = Store(self._revisions)
        self._problems: dict[str, str] = {}
        self._begun: set[str] = set()
        with in_force(config.settings.units):
            for stage in stages:
                self._add_entries(stage)
        plan = Plan(
            jobs=self.jobs,
            targets=[],
            checkpoint_seconds=config.settings.checkpoint_seconds,
            problems=self._problems,
            rules=[stage.rule for stage in stages],
            config=shared_config,
        )
        self.plan = replace(plan, targets=default_targets(config, plan))

    def named(self, output: str) -> str:
        """Plan the job of an entry now, if it has not been, since another job reads its output."""
        name = Path(output).stem
        stage = next(s for s in self._stages if s.rule.output.format(name=name) == output)
        self._add_entry(stage, name, self.config[stage.section][name])
        if output not in self.jobs:
            raise ConfigError(f"{self.config.root.source}: {output} depends on itself")
        return output

    def need(self, stage: Stage, *arguments: Any) -> str:
        """Plan a job of a stage whose files are named by their keys, and return its output."""
        work = stage.plan(self, *arguments)
        assert work is not None
        return self._add(stage, work, name=None)

    def _add_entries(self, stage: Stage) -> None:
        if "{name}" not in stage.rule.output:  # it has a single job, as the claims do
            self._add_entry(stage, "", None)
        elif stage.section:
            for name, entry in self.config[stage.section].items():
                self._add_entry(stage, name, entry)

    def _add_entry(self, stage: Stage, name: str, entry: Any) -> None:
        output = stage.rule.output.format(name=name)
        if output in self._begun:
            return
        self._begun.add(output)
        work = stage.plan(self, name, entry)
        if work is None:
            return
        units = {"units": self.config.settings.units} if name else {}
        expect = (*(getattr(entry, "expect", None) or ()), *work.expect)
        self._add(stage, work._replace(parameters=work.parameters | units, expect=expect), name)

    def _add(self, stage: Stage, work: Work, name: str | None) -> str:
        job = self._job(stage, work, name)
        job = replace(job, reasons=self._store.reasons_to_rerun(job))
        for output in job.outputs:
            self.jobs.setdefault(output, job)
        if work.problem:
            self._problems[job.output] = work.problem
        if len(self.jobs) > MAX_JOBS:
            source = self.config.root.source
            raise ConfigError(f"{source}: needs more than the limit of {MAX_JOBS:,} jobs")
        return job.output

    def _job(self, stage: Stage, work: Work, name: str | None) -> Job:
        """The job that does this work. Without a `name`, its file is named by its key."""
        rule = stage.rule
        parameters = describe(work.parameters)
        parts = list(branches(parameters))
        paths = [str(part) for part in parts if isinstance(part, FilePath)]
        files = {path: self.fingerprints.user_file(path).hash for path in paths}
        code = self._code(stage, files)

        sources = [path for path in branches(work.sources) if isinstance(path, str)]
        read_by_models = [self.named(path) for path in dict.fromkeys(_results_read(parts))]
        inputs = list(dict.fromkeys(sources + read_by_models))

        origin = self._origin([rule.name, *work.includes], code, files, inputs)
        by_content = replaced(parameters, FilePath, files.get)
        key = digest([rule.name, origin, by_content, self._keys_of(work.sources, read_by_models)])
        stem = cached_name(parameters, work.words, key) if name is None else name
        return Job(
            rule=rule.name,
            outputs=[pattern.format(name=stem) for pattern in (rule.output, rule.image) if pattern],
            key=key,
            task=f"discwake_workflow.jobs.{work.job or rule.name}",
            parameters=parameters,
            sources=work.sources,
            inputs=inputs,
            modules=sorted({*work.modules, *_modules_of_models(parts)}),
            code=code,
            files=files,
            origin=origin,
            version=self._version,
            cost=_with_reading(work.cost, files),
            is_cached=name is None,
            entry=f"{stage.section}.{name}" if stage.section else "",
            expect=list(dict.fromkeys(work.expect)),
        )

    def _code(self, stage: Stage, files: Iterable[str]) -> dict[str, str]:
        """The fingerprints of the subpackages that a job runs."""
        subpackages = stage.subpackages
        # A user's file that imports discwake may call any part of it.
        if any(self.fingerprints.user_file(path).imports_discwake for path in files):
            subpackages += COMPUTING
        return self.fingerprints.code(subpackages)

    def _origin(
        self, stages: list[str], code: dict[str, str], files: Iterable[str], inputs: list[str]
    ) -> Origin:
        if any(not path.endswith(".py") for path in files):
            stages = [*stages, "data_files"]
        return self._revisions.origin(stages, code, [self.jobs[path].origin for path in inputs])

    def _keys_of(self, sources: dict[str, Any], read_by_models: list[str]) -> Any:
        """The keys of a job's inputs, arranged as the inputs are."""
        keys = replaced(sources, str, lambda path: self.jobs[path].key)
        if read_by_models:
            return [keys, *(self.jobs[path].key for path in read_by_models)]
        return keys


def _modules_of_models(parts: list[Any]) -> set[str]:
    """The modules of the built-in models among these parts of a job's parameters."""
    return {f"discwake.{path.rpartition('.')[0]}" for path in map(path_of, parts) if path}


def _results_read(parts: list[Any]) -> Iterator[str]:
    """The results that models are made from, as an evolved disc is from an evolution."""
    for part in parts:
        path = path_of(part)
        if path and hasattr(imported(path), "results_read"):
            yield from unloaded(part).results_read


def _with_reading(cost: Cost, paths: Iterable[str]) -> Cost:
    """The cost of a job that also reads these files of the user's."""
    size = min(_MOST_BYTES_READ, sum(Path(path).stat().st_size for path in paths))
    return cost._replace(
        seconds=cost.seconds + _SECONDS_PER_BYTE * size,
        memory=cost.memory + _MEMORY_PER_BYTE * size,
    )
