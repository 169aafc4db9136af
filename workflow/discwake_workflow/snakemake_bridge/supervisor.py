"""Sees one run through: tells Snakemake which jobs are out of date, and sums up at the end."""

import atexit
import math
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake.io import ancient
from snakemake.logging import logger

from discwake.errors import error_text
from discwake_workflow.planning import history, machine, ownership
from discwake_workflow.planning.formatting import size
from discwake_workflow.planning.job import RESULTS, Job, State, read_record
from discwake_workflow.planning.plan import Freshness, Plan
from discwake_workflow.snakemake_bridge import configs, hooks, summary, terminal
from discwake_workflow.snakemake_bridge.retries import Failures


def stop(message: str) -> BaseException:
    """Log an error, and return the exception that ends the run.

    Snakemake would bury the message of any other exception under the places that it passed through.
    """
    logger.error(error_text(message))
    return SystemExit(1)


class Supervisor:
    """Judges each job by its key, where Snakemake would judge by dates.

    Snakemake knows the plan's paths with the module's `prefix` before them. Only its main process
    calls `begin` and `admit`.
    """

    def __init__(self, workflow: Any, plan: Plan, prefix: str) -> None:
        self.workflow = workflow
        self.plan = plan
        self.prefix = prefix
        self.folder = Path(prefix).absolute()
        #: The stage of each of discwake's rules, under the name that Snakemake knows the rule by.
        self.stage_of_rule: dict[str, str] = {}
        self.failures = Failures()
        #: By output, the socket of the launcher of a job that is to run.
        self.sockets: dict[str, str] = {}
        #: Whether Snakemake is making a report.
        self.reporting = False
        #: Whether Snakemake is to run jobs, and not merely to list or report them.
        self._computing = False
        self._memory = math.inf
        hooks.before(workflow, "create_report", lambda: setattr(self, "reporting", True))

    def begin(self, layers: configs.Layers) -> None:
        """Set Snakemake up, before the first of discwake's jobs enters its graph."""
        workflow = self.workflow
        self._layers = layers
        self._freshness = Freshness(self.plan, self.folder)
        self._forced = self._forced_outputs()
        #: The date of each output that the run needs, before the run. It is None if there is none.
        self._dates: dict[str, int | None] = {}
        self._said: set[str] = set()
        hooks.ignore_records(workflow.persistence, set(self.stage_of_rule))
        if workflow.executor_plugin is None or self.reporting or workflow.touch:
            return
        if not workflow.dryrun:
            self._begin_computing()
        atexit.register(self._finish, self._dates)
        if workflow.local_exec:
            megabytes = workflow.global_resources.get("mem_mb").value
            self._memory = 1e6 * megabytes if megabytes else machine.memory_bytes()
            workflow.register_resource("mem_mb", int(self._memory / 1e6))

    def _begin_computing(self) -> None:
        self._computing = True
        if (self.folder / RESULTS).exists():  # a first run that is refused leaves nothing
            self._note_run()
        self._layers.renew_schema()
        configs.freeze_command_line(self.workflow.config_settings)
        with suppress(ImportError, AttributeError):  # another Snakemake merely runs slower
            from snakemake.scheduling.job_scheduler import JobScheduler

            hooks.limit_timers(JobScheduler)
        logger.addFilter(self.failures)
        if not self.workflow.output_settings.verbose:
            for handler in logger.handlers:
                if handler.name == "DefaultStreamHandler":
                    handler.addFilter(terminal.Brief(set(self.stage_of_rule)))

    def _note_run(self) -> None:
        layers = self._layers
        history.note_run(self.folder, layers.paths, layers.beyond_files, self.plan.jobs.values())

    def _forced_outputs(self) -> set[str]:
        """The outputs that `--forcerun` or the like asks for, and all that follow from them."""
        dag = self.workflow.dag
        stages = {self.stage_of_rule.get(rule.name) for rule in dag.forcerules}
        forced: set[str] = set()
        for job in self.plan.jobs.values():
            named = any(self.prefix + path in dag.forcefiles for path in job.outputs)
            if named or job.rule in stages or forced.intersection(job.inputs):
                forced.add(job.output)
        return forced

    def admit(self, job: Job) -> list[Any]:
        """Take a job into Snakemake's graph, and return the inputs that Snakemake is to see."""
        if job.output in self.plan.problems:
            raise stop(self.plan.problems[job.output])
        is_new = job.output not in self._dates
        self._dates.setdefault(job.output, self._date(job))
        settled = self._freshness.settled(job)
        if settled and job.output not in self._forced:
            # A current result needs neither newer inputs nor those that were pruned.
            return [ancient(path) for path in self._freshness.inputs_present(job)]
        if is_new:
            self._rescue(job)
        # The launcher loads the libraries while the graph is built.
        library = self.plan.rule_of(job).library
        self.sockets[job.output] = hooks.launcher_socket(self.workflow, library)
        if not settled:
            self._force(job)
        return job.inputs

    def _force(self, job: Job) -> None:
        """Have Snakemake run a job that is out of date, however new its files are."""
        for reason in job.reasons:
            self._say_once(reason)
        if any((self.folder / path).exists() for path in job.outputs):
            self._refuse_as_current(self.prefix + job.output)
            self.workflow.dag.forcefiles.update(self.prefix + path for path in job.outputs)
        self._require_memory(job)

    def _rescue(self, job: Job) -> None:
        """Snakemake deletes a job's outputs before it starts the job, so rescue them now."""
        if self._freshness.state(job) is State.DAMAGED:
            self._say_once(f"{job.output} is damaged, and will be computed again.")
        if not self._computing:
            return
        for output, copy, may_be_users in ownership.rescue(job, self.folder):
            if may_be_users:
                self._say_once(
                    f"{self.prefix}{output} is not what the workflow wrote there, and will be "
                    f"replaced. In case it is yours, it has been saved as {self.prefix}{copy}."
                )
            else:
                self._say_once(
                    "Results of another version of discwake are saved in "
                    f"{self.prefix}{ownership.RESCUED}/ before they are replaced."
                )

    def _say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            logger.warning(f"discwake: {message}")

    def _refuse_as_current(self, path: str) -> None:
        """Reports and `--touch` compute nothing, and would let an old file pass."""
        if self.reporting:
            raise stop(
                f"{path} is out of date, so the report would show it under parameters that did not "
                "make it; run snakemake first, with the same config as for `--report`"
            )
        if self.workflow.touch:
            raise stop(
                f"{path} is out of date, and `--touch` cannot change that, since a result is "
                "judged by its parameters and not by its date; run snakemake without `--touch`"
            )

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
            raise stop(message)
        self._say_once(message)

    def _date(self, job: Job) -> int | None:
        path = self.folder / job.output
        return path.stat().st_mtime_ns if path.exists() else None

    def _finish(self, dates: dict[str, int | None]) -> None:
        """Sum up. This runs at exit, since Snakemake calls no handler if it has nothing to do."""
        if self.workflow.scheduler is None:  # it was stopped before it could begin
            return
        if self._computing:
            self._note_run()
        needed = [job for path, job in self.plan.jobs.items() if path in dates]
        outcomes = [self._outcome(job, dates[job.output]) for job in needed]
        self._freshness.save()
        if outcomes:
            lines = summary.lines(outcomes, self.prefix, self.workflow.dryrun)
            print(*lines, sep="\n", file=sys.stderr)

    def _outcome(self, job: Job, date_before: int | None) -> summary.Outcome:
        state, warnings = self._freshness.inspect(job)
        error = self.failures.errors.get(self.prefix + job.output, "")
        if state is not State.CURRENT:
            return summary.Outcome(job, "Failed" if error else "Not made", warnings, error)
        fate = "Reused" if self._date(job) == date_before else "Made"
        record = read_record(Path(job.output), folder=self.folder) or {}
        return summary.Outcome(job, fate, warnings, error, record.get("headline", ""))
