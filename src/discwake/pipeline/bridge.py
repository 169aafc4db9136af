"""All that the rules ask of discwake, and all that discwake asks of Snakemake."""

import atexit
import math
import os
import re
import sys
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from typing import Any

from snakemake.io import ancient
from snakemake.logging import logger
from snakemake.settings.enums import RerunTrigger

from discwake.cli import error_text
from discwake.errors import InputError
from discwake.pipeline import captions, formatting, machine
from discwake.pipeline.freshness import Freshness
from discwake.pipeline.job import Job, State
from discwake.pipeline.plan import PLAN_VARIABLE, Plan
from discwake.resources import ROOT

#: On a cluster, a rule stays on the submitting machine if none of its jobs needs more than this.
LOCAL_SECONDS = 45
LOCAL_MEMORY = 2e9


class Bridge:
    """Reads the config and freezes its plan. A job on a cluster takes up that frozen plan."""

    def __init__(self, workflow: Any) -> None:
        self.workflow = workflow
        self.python = sys.executable
        self.environment = str(ROOT / "environment.yml")
        if (ROOT / "src").is_dir():  # jobs must run the checkout whose code was hashed
            paths = [str(ROOT / "src"), os.environ.get("PYTHONPATH")]
            os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        try:
            self.plan = self._plan()
        except (InputError, OSError) as error:
            raise _stop(str(error)) from None
        self._freshness = Freshness(self.plan)
        self._seen: dict[str, Job] = {}
        self._prepared = False
        self._memory = math.inf

    def _plan(self) -> Plan:
        if not self.workflow.is_main_process:
            return Plan.load(os.environ[PLAN_VARIABLE])
        # Imported here, since a job on a cluster must not so much as read the config.
        from discwake.config.load import load_config
        from discwake.pipeline.planner import make_plan

        base = Path("config.yaml")
        base = base if base.exists() else Path(self.workflow.basedir) / base
        extra = map(Path, self.workflow.configfiles)
        plan = make_plan(load_config([base, *extra], self.workflow.config_settings.config))
        os.environ[PLAN_VARIABLE] = plan.save()
        return plan

    def names(self, rule: str) -> str:
        """A pattern for the names of this rule's outputs."""
        stems = {Path(job.output).stem for job in self.plan.jobs.values() if job.rule == rule}
        return "|".join(map(re.escape, sorted(stems))) or "(?!)"

    def other_than(self, rule: str) -> str:
        """A pattern for any name but those, so that a misspelt one still reaches `_job`."""
        return rf"(?!(?:{self.names(rule)})\.\w+$)[^/]+"

    def is_small(self, rule: str) -> bool:
        costs = [job.cost for job in self.plan.jobs.values() if job.rule == rule]
        return all(c.seconds <= LOCAL_SECONDS and c.memory <= LOCAL_MEMORY for c in costs)

    def inputs(self, pattern: str) -> Callable[[Any], list[Any]]:
        """The input function of the rule whose first output is `pattern`."""
        return lambda wildcards: self._inputs(self._job(pattern.format(**wildcards)))

    def threads(self, pattern: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: (
            self._job(pattern.format(**wildcards)).cost.threads * attempt
        )

    def resources(self, pattern: str) -> dict[str, Callable[..., int]]:
        """Memory and minutes, with a margin for slower machines that doubles at each retry."""

        def mem_mb(wildcards: Any, attempt: int) -> int:
            memory = self._job(pattern.format(**wildcards)).cost.memory
            return math.ceil(memory / 1e6 * 2 ** (attempt - 1))

        def runtime(wildcards: Any, attempt: int) -> int:
            cost = self._job(pattern.format(**wildcards)).cost
            return math.ceil((10 + 3 * cost.seconds / cost.threads / 60) * 2 ** (attempt - 1))

        return {"mem_mb": mem_mb, "runtime": runtime}

    def caption(self, pattern: str) -> Callable[[Any], str]:
        """Only a report needs captions, and only for a report is there no executor."""
        return lambda wildcards: (
            captions.caption(self._job(pattern.format(**wildcards)), self.plan)
            if self.workflow.executor_plugin is None
            else ""
        )

    def _job(self, path: str) -> Job:
        if path not in self.plan.jobs:
            from discwake.config.tree import suggest

            folder = Path(path).parent
            known = [Path(each).stem for each in self.plan.jobs if Path(each).parent == folder]
            hint = " (it needs an experiment with `nbody`)" * (folder.name == "ensembles")
            raise _stop(f"the config does not make {path}{hint}; {suggest(Path(path).stem, known)}")
        return self.plan.jobs[path]

    def _inputs(self, job: Job) -> list[Any]:
        if not self.workflow.is_main_process:
            return job.inputs
        if job.output in self.plan.problems:
            raise _stop(self.plan.problems[job.output])
        self._prepare()
        state = self._freshness.state(job)
        if job.output not in self._seen and state is State.DAMAGED:
            logger.warning(f"discwake: {job.output} is damaged, and will be computed again.")
        self._seen[job.output] = job
        settings = self.workflow.dag_settings
        forcing = settings.forceall or settings.forcerun or settings.forcetargets
        if self._freshness.settled(job):
            # A current result needs neither newer inputs nor those that were pruned.
            present = self._freshness.inputs_present(job)
            return job.inputs if forcing else [ancient(path) for path in present]
        if any(Path(path).exists() for path in job.outputs):
            self.workflow.dag.forcefiles.update(job.outputs)
        self._require_memory(job)
        return job.inputs

    def _prepare(self) -> None:
        """Settings that exist only once Snakemake has begun to build its graph."""
        if self._prepared:
            return
        self._prepared = True
        # Keys cover parameters and code; Snakemake's records of them do not travel with results.
        self.workflow.dag_settings.rerun_triggers = frozenset({RerunTrigger.MTIME})
        # Files appear whole or not at all, so one that outlived a killed Snakemake is good.
        self.workflow.dag.ignore_incomplete = True
        if self.workflow.executor_plugin is None:
            return
        atexit.register(self._finish, Path.cwd())
        if self.workflow.local_exec:
            given = self.workflow.global_resources.get("mem_mb").value
            self._memory = 1e6 * given if given else machine.memory_bytes()
            self.workflow.register_resource("mem_mb", int(self._memory / 1e6))

    def _require_memory(self, job: Job) -> None:
        if job.cost.memory <= self._memory:
            return
        message = (
            f"{job.output} needs about {formatting.size(job.cost.memory)} of memory, and jobs here "
            f"have {formatting.size(self._memory)}; use fewer particles, functions or steps, send "
            "it to a cluster with `--profile profiles/slurm`, or allow more with "
            "`--resources mem_mb=N`"
        )
        if not self.workflow.dryrun:
            raise _stop(message)
        logger.warning(f"discwake: {message}")

    def _finish(self, folder: Path) -> None:
        """Show stored warnings: at exit, as Snakemake calls no handler if it has nothing to do."""
        with chdir(folder):  # Snakemake has left it by now
            stored = {path: self._freshness.inspect(job)[1] for path, job in self._seen.items()}
            self._freshness.save()
        shown = sorted(path for path, job in self._seen.items() if not job.is_cached)
        lines = [f"  {path}: {text}" for path in shown for text in stored[path]]
        if lines:
            print(
                "\nWarnings stored in the results of this run:", *lines, sep="\n", file=sys.stderr
            )


def _stop(message: str) -> BaseException:
    """Snakemake would bury an exception's message under the places that it passed through."""
    logger.error(error_text(message))
    return SystemExit(1)
