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

from snakemake.io import ancient, report
from snakemake.logging import logger
from snakemake.settings.enums import RerunTrigger

from discwake.errors import InputError, error_text
from discwake.parameters.text import suggest
from discwake.project.planning import machine
from discwake.project.planning.formatting import size
from discwake.project.planning.job import Job, State, log_of
from discwake.project.planning.plan import PLAN_VARIABLE, Freshness, Plan, Rule
from discwake.project.workflow import captions, summary, terminal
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
        self._dates: dict[str, int | None] = {}
        self._explained: set[str] = set()
        self._prepared = False
        self._memory = math.inf

    def _plan(self) -> Plan:
        if not self.workflow.is_main_process:
            return Plan.load(os.environ[PLAN_VARIABLE])
        # Imported here, since a job on a cluster must not so much as read the config.
        from discwake.project.definition import STAGES, load_config
        from discwake.project.planning.planner import Planner

        base = Path("config.yaml")
        base = base if base.exists() else Path(self.workflow.basedir) / base
        extra = map(Path, self.workflow.configfiles)
        planner = Planner(load_config([base, *extra], self.workflow.config_settings.config), STAGES)
        planner.fingerprints.save()
        self._remember_adoptions = planner.store.save
        os.environ[PLAN_VARIABLE] = planner.plan.save()
        return planner.plan

    def names(self, rule: Rule) -> str:
        """A pattern for `{name}`. The first rule of a folder takes all names but the others', so
        that a misspelt one still gets a message."""
        folder = Path(rule.output).parent
        first, *others = (r.name for r in self.plan.rules if Path(r.output).parent == folder)
        rules = others if rule.name == first else [rule.name]
        stems = {Path(job.output).stem for job in self.plan.jobs.values() if job.rule in rules}
        listed = "|".join(map(re.escape, sorted(stems))) or "(?!)"
        return rf"(?!(?:{listed})\.\w+$)[^/]+" if rule.name == first else listed

    def outputs(self, rule: Rule) -> dict[str, Any]:
        outputs = {"result": rule.output} | ({"png": rule.image} if rule.image else {})
        if rule.category:
            shown = "png" if rule.output.endswith(".pdf") else "result"
            caption = f"report/{rule.category.lower()}.rst"
            labels = {"name": Path(rule.output).stem}
            outputs[shown] = report(outputs[shown], caption, rule.category, labels=labels)
        return outputs

    def log(self, rule: Rule) -> str:
        return str(log_of(rule.output))

    def is_local(self, rule: Rule) -> bool:
        costs = [job.cost for job in self.plan.jobs.values() if job.rule == rule.name]
        small = all(c.seconds <= LOCAL_SECONDS and c.memory <= LOCAL_MEMORY for c in costs)
        return rule.local and small

    def inputs(self, rule: Rule) -> Callable[[Any], list[Any]]:
        return lambda wildcards: self._inputs(self._job(rule, wildcards))

    def threads(self, rule: Rule) -> Callable[[Any, int], int]:
        grows = int(rule.threaded)
        return lambda wildcards, attempt: self._job(rule, wildcards).cost.threads * attempt**grows

    def resources(self, rule: Rule) -> dict[str, Callable[..., int]]:
        """Memory and minutes, with a margin for slower machines that doubles at each retry."""

        def mem_mb(wildcards: Any, attempt: int) -> int:
            return math.ceil(self._job(rule, wildcards).cost.memory / 1e6 * 2 ** (attempt - 1))

        def runtime(wildcards: Any, attempt: int) -> int:
            cost = self._job(rule, wildcards).cost
            return math.ceil((10 + 3 * cost.seconds / cost.threads / 60) * 2 ** (attempt - 1))

        return {"mem_mb": mem_mb, "runtime": runtime}

    def caption(self, rule: Rule) -> Callable[[Any], str]:
        """Only a report needs captions, and only for a report is there no executor."""
        return lambda wildcards: (
            captions.caption(self._job(rule, wildcards), self.plan)
            if rule.image and self.workflow.executor_plugin is None
            else ""
        )

    def _job(self, rule: Rule, wildcards: Any) -> Job:
        path = rule.output.format(**wildcards)
        if path not in self.plan.jobs:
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
        self._dates.setdefault(job.output, _date(job))
        settings = self.workflow.dag_settings
        forcing = settings.forceall or settings.forcerun or settings.forcetargets
        if self._freshness.settled(job):
            # A current result needs neither newer inputs nor those that were pruned.
            present = self._freshness.inputs_present(job)
            return job.inputs if forcing else [ancient(path) for path in present]
        for reason in job.reasons:
            if reason not in self._explained:
                self._explained.add(reason)
                logger.warning(f"discwake: {reason}")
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
        if not self.workflow.dryrun:
            self._remember_adoptions()
            self._shorten_log()
        atexit.register(self._finish, Path.cwd())
        if self.workflow.local_exec:
            given = self.workflow.global_resources.get("mem_mb").value
            self._memory = 1e6 * given if given else machine.memory_bytes()
            self.workflow.register_resource("mem_mb", int(self._memory / 1e6))

    def _shorten_log(self) -> None:
        if self.workflow.output_settings.verbose:
            return
        for handler in logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(terminal.Brief({rule.name for rule in self.plan.rules}))

    def _require_memory(self, job: Job) -> None:
        if job.cost.memory <= self._memory:
            return
        message = (
            f"{job.output} needs about {size(job.cost.memory)} of memory, and jobs here "
            f"have {size(self._memory)}; use fewer particles, functions or steps, send "
            "it to a cluster with `--profile profiles/slurm`, or allow more with "
            "`--resources mem_mb=N`"
        )
        if not self.workflow.dryrun:
            raise _stop(message)
        logger.warning(f"discwake: {message}")

    def _finish(self, folder: Path) -> None:
        """Sum up: at exit, as Snakemake calls no handler if it has nothing to do."""
        if self.workflow.scheduler is None:  # it was stopped before it could begin
            return
        with chdir(folder):  # Snakemake has left it by now
            jobs = (job for path, job in self.plan.jobs.items() if path in self._seen)
            outcomes = [*map(self._outcome, jobs)]
            self._freshness.save()
        if not self.workflow.dryrun:
            lines = "\nSummary", *summary.tally(outcomes), *summary.warnings(outcomes)
            print(*lines, sep="\n", file=sys.stderr)

    def _outcome(self, job: Job) -> summary.Outcome:
        state, warnings = self._freshness.inspect(job)
        word = "Reused" if _date(job) == self._dates[job.output] else "Made"
        return summary.Outcome(job, word if state is State.CURRENT else "Not made", warnings)


def _date(job: Job) -> int | None:
    path = Path(job.output)
    return path.stat().st_mtime_ns if path.exists() else None


def _stop(message: str) -> BaseException:
    """Snakemake would bury an exception's message under the places that it passed through."""
    logger.error(error_text(message))
    return SystemExit(1)
