"""How a config becomes jobs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from discwake.parameters.quantities import in_force
from discwake_workflow.config.load import Config
from discwake_workflow.config.tree import MAX_JOBS, ConfigError
from discwake_workflow.planning.job import Job
from discwake_workflow.planning.maker import JobMaker
from discwake_workflow.planning.plan import Plan
from discwake_workflow.planning.stage import Stage
from discwake_workflow.planning.store import Store
from discwake_workflow.planning.targets import default_targets


class Planner(JobMaker):
    """Plans every job of a config, for the results under the working directory.

    `shared_config` is what users' own rules are to see of the config. The outcome is `plan`.
    """

    def __init__(self, config: Config, stages: Sequence[Stage], shared_config: str = "") -> None:
        if not any(config.entries.values()):
            raise ConfigError(f"{config.root.source}: is empty; `discwake init` writes a config")
        super().__init__({})
        self.config = config
        #: For stages to remember what they have already planned.
        self.memo: dict[object, Any] = {}
        self._stages = stages
        self._store = Store(self._revisions)
        self._problems: dict[str, str] = {}
        self._begun: set[tuple[str, str]] = set()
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
        return self._add(self.cached_job(stage, *arguments))

    def _add_entries(self, stage: Stage) -> None:
        if "{name}" not in stage.rule.output:  # it has a single job, as the claims do
            self._add_entry(stage, "", None)
        elif stage.section:
            for name, entry in self.config[stage.section].items():
                self._add_entry(stage, name, entry)

    def _add_entry(self, stage: Stage, name: str, entry: Any) -> None:
        output = stage.rule.output.format(name=name)
        if (stage.rule.name, name) in self._begun:
            return
        self._begun.add((stage.rule.name, name))
        work = stage.plan(self, name, entry)
        if work is None:
            return
        # A SPARC galaxy has units even in a config that has none.
        units = (
            {"units": self.config.settings.units or work.parameters.get("units")} if name else {}
        )
        expect = (*(getattr(entry, "expect", None) or ()), *work.expect)
        work = work._replace(parameters=work.parameters | units, expect=expect)
        self._add(self._job(stage, work, name))
        if work.problem:
            self._problems[output] = work.problem

    def _add(self, job: Job) -> str:
        job = replace(job, reasons=self._store.reasons_to_rerun(job))
        for output in job.outputs:
            self.jobs.setdefault(output, job)
        if len(self.jobs) > MAX_JOBS:
            source = self.config.root.source
            raise ConfigError(f"{source}: needs more than the limit of {MAX_JOBS:,} jobs")
        return job.output
