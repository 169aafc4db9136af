"""All that the rules ask of discwake, and all that discwake asks of Snakemake."""

import atexit
import math
import os
import re
import sys
from collections.abc import Callable
from contextlib import chdir, suppress
from functools import partial
from pathlib import Path
from typing import Any

from snakemake.io import ancient, report
from snakemake.logging import logger

from discwake.errors import InputError, error_text
from discwake.parameters.text import suggest
from discwake.resources import ROOT
from discwake_workflow.planning import history, machine, ownership
from discwake_workflow.planning.formatting import size
from discwake_workflow.planning.job import RESULTS, Job, State, log_of, read_record
from discwake_workflow.planning.keys import digest
from discwake_workflow.planning.plan import PLAN_VARIABLE, Freshness, Plan, Rule
from discwake_workflow.snakemake_bridge import captions, configs, hooks, summary, terminal
from discwake_workflow.snakemake_bridge.retries import Failures

#: On a cluster, a rule stays on the submitting machine if none of its jobs needs more than this.
LOCAL_SECONDS = 45
LOCAL_MEMORY = 2e9
# A job on a cluster runs inside further Snakemake processes, which share its memory.
_SNAKEMAKE_MEMORY = 4e8


def connect(workflow: Any) -> "Bridge":
    """The bridge of a Snakefile or of a module, which is read again for each `use rule`."""
    scope, bridges = workflow.modifier, vars(workflow).setdefault("discwake_bridges", {})
    try:
        prefix = hooks.prefix(scope)
        module = digest([scope.namespace, prefix])[:8]
        variable = PLAN_VARIABLE + f"_{module}" * (not scope.is_main_snakefile())
        if variable not in bridges:
            bridges[variable] = Bridge(workflow, prefix, variable)
    except (InputError, OSError) as error:
        raise _stop(str(error)) from None
    bridges[variable].share_config(scope.globals)
    return bridges[variable]


class Bridge:
    """Reads the config and freezes its plan. A job on a cluster takes up that frozen plan.

    The paths of a plan start from `folder`, which is the module's `prefix` if there is one. The
    environment's `variable` names the frozen plan.
    """

    def __init__(self, workflow: Any, prefix: str, variable: str) -> None:
        self.workflow, self.prefix, self.variable = workflow, prefix, variable
        self.folder = Path(prefix).absolute()
        self.environment = str(ROOT / "workflow" / "envs" / "jobs.yaml")
        _import_checkout_in_jobs()
        #: For each stage, the names that Snakemake knows its rule by.
        self._names: dict[str, set[str]] = {}
        self._failures = Failures()
        self._reporting = False
        #: Whether Snakemake is to run jobs, and not merely to list or report them.
        self._computing = False
        #: By output, the socket of the launcher of a job that is to run.
        self._sockets: dict[str, str] = {}
        self._memory = math.inf
        if workflow.is_main_process:
            self._plan()
            hooks.before(workflow, "create_report", lambda: setattr(self, "_reporting", True))
            hooks.before(workflow, "_build_dag", self._prepare)
        else:
            self.plan = Plan.load(os.environ[variable], self.folder)
        self.targets = [workflow.modifier.modify_path(path, "input") for path in self.plan.targets]

    def _plan(self) -> None:
        # Imported here, since a job on a cluster has no need of the models.
        from discwake_workflow.definition import STAGES
        from discwake_workflow.planning.planner import Planner

        self._layers = configs.Layers(self.workflow, self.folder)
        config = self._layers.load()
        self.folder.mkdir(parents=True, exist_ok=True)
        shared = self._layers.shared(config)
        with chdir(self.folder):
            planner = Planner(config, STAGES, shared)
            planner.fingerprints.save()
            os.environ[self.variable] = planner.plan.save()
        self.plan = planner.plan
        files = [path.absolute() for path in map(Path, self._layers.files)]
        overrides = self._layers.beyond_files()
        jobs = self.plan.jobs.values()
        self._note_run = partial(history.note_run, self.folder, files, overrides, jobs)

    def share_config(self, names: dict[str, Any]) -> None:
        """Give the Snakefile with these global `names` the config that the plan was made from."""
        names["config"] = configs.with_shared(names["config"], self.plan.config)
        self._globals = names

    def adopt(self, rule: Rule, made: Any) -> None:
        """Take note of the rule that Snakemake has `made`, which a module may have renamed."""
        made.rule.docstring = rule.about
        self._names.setdefault(rule.name, set()).add(made.rule.name)

    @property
    def _own_rules(self) -> set[str]:
        return {name for names in self._names.values() for name in names}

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
            labels = {"name": self.prefix + Path(rule.output).stem}
            outputs[shown] = report(outputs[shown], caption, rule.category, labels=labels)
        return outputs

    def log(self, rule: Rule) -> str:
        return str(log_of(rule.output))

    def is_local(self, rule: Rule) -> bool:
        costs = [job.cost for job in self.plan.jobs.values() if job.rule == rule.name]
        small = all(c.seconds <= LOCAL_SECONDS and c.memory <= LOCAL_MEMORY for c in costs)
        return rule.local and small

    def inputs(self, rule: Rule) -> Callable[[Any], list[Any]]:
        def paths(wildcards: Any) -> list[Any]:
            job = self.plan.jobs.get(rule.output.format(**wildcards))
            if job is None:
                return self._decline(rule, wildcards)
            return self._inputs(job) if self.workflow.is_main_process else job.inputs

        return paths

    def threads(self, rule: Rule) -> Callable[[Any], int]:
        return lambda wildcards: self._job(rule, wildcards).cost.threads

    def resources(self, rule: Rule) -> dict[str, Callable[..., int]]:
        local = self.is_local(rule)

        def mem_mb(wildcards: Any, attempt: int) -> int:
            job = self._job(rule, wildcards)
            submitted = not (self.workflow.local_exec or local)
            cost = job.cost._replace(memory=job.cost.memory + _SNAKEMAKE_MEMORY * submitted)
            return self._failures.megabytes(self.prefix + job.output, cost, attempt)

        def runtime(wildcards: Any, attempt: int, threads: int) -> int:
            job = self._job(rule, wildcards)
            return self._failures.minutes(self.prefix + job.output, job.cost, attempt, threads)

        return {"mem_mb": mem_mb, "runtime": runtime}

    def params(self, rule: Rule) -> dict[str, Any]:
        def caption(wildcards: Any) -> str:
            shown = rule.image and self._reporting
            return (
                captions.caption(self._job(rule, wildcards), self.plan, self.folder)
                if shown
                else ""
            )

        def runner(wildcards: Any) -> str:
            socket = self._sockets.get(self._job(rule, wildcards).output, "")
            return hooks.runner(self.workflow, self.prefix, os.environ[self.variable], socket)

        return {
            "runner": runner,
            "result": lambda wildcards: self._job(rule, wildcards).output,
            "caption": caption,
        }

    def _job(self, rule: Rule, wildcards: Any) -> Job:
        return self.plan.jobs[rule.output.format(**wildcards)]

    def _decline(self, rule: Rule, wildcards: Any) -> list[str]:
        """A name that the config lacks is a mistake, unless the user has a rule or a file for it.
        Snakemake then passes over this rule, on finding that it cannot have its input."""
        paths = [each.format(**wildcards) for each in (rule.output, rule.image) if each]
        others = [each for each in self.workflow.rules if each.name not in self._own_rules]
        made = any(each.is_producer(self.prefix + path) for each in others for path in paths)
        present = any((self.folder / path).exists() for path in paths)
        if made or (present and not read_record(Path(paths[0]), folder=self.folder)):
            return [f"an entry `{wildcards.name}` in the config"]
        folder = Path(paths[0]).parent
        known = [Path(each).stem for each in self.plan.jobs if Path(each).parent == folder]
        hint = " (it needs an experiment with `nbody`)" * (folder.name == "ensembles")
        raise _stop(f"the config does not make {paths[0]}{hint}; {suggest(wildcards.name, known)}")

    def _inputs(self, job: Job) -> list[Any]:
        if job.output in self.plan.problems:
            raise _stop(self.plan.problems[job.output])
        to_run = job.output in self._forced or not self._freshness.settled(job)
        if to_run and job.output not in self._dates:
            self._before_replacing(job)
        self._dates.setdefault(job.output, self._date(job))
        if to_run:
            # The launcher loads the libraries while the graph is built.
            library = self.plan.rule_of(job).library
            self._sockets[job.output] = hooks.launcher_socket(self.workflow, library)
        if self._freshness.settled(job):
            # A current result needs neither newer inputs nor those that were pruned.
            present = self._freshness.inputs_present(job)
            return job.inputs if job.output in self._forced else [*map(ancient, present)]
        for reason in job.reasons:
            self._say_once(reason)
        if any((self.folder / path).exists() for path in job.outputs):
            self._refuse_as_current(self.prefix + job.output)
            self.workflow.dag.forcefiles.update(self.prefix + path for path in job.outputs)
        self._require_memory(job)
        return job.inputs

    def _before_replacing(self, job: Job) -> None:
        """Snakemake deletes a job's outputs before it starts the job, so rescue them now."""
        if self._freshness.state(job) is State.DAMAGED:
            logger.warning(f"discwake: {job.output} is damaged, and will be computed again.")
        if not self._computing:
            return
        for output, copy, may_be_users in ownership.rescue(job, self.folder):
            if may_be_users:
                logger.warning(
                    f"discwake: {self.prefix}{output} is not what the workflow wrote there, and "
                    "will be replaced. In case it is yours, it has been saved as "
                    f"{self.prefix}{copy}."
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
        if self._reporting:
            raise _stop(
                f"{path} is out of date, so the report would show it under parameters that did not "
                "make it; run snakemake first, with the same config as for `--report`"
            )
        if self.workflow.touch:
            raise _stop(
                f"{path} is out of date, and `--touch` cannot change that, since a result is "
                "judged by its parameters and not by its date; run snakemake without `--touch`"
            )

    def _prepare(self) -> None:
        """Called when every Snakefile has been read, before Snakemake builds its graph."""
        workflow = self.workflow
        late = self._layers.late_keys(self._globals["config"], self.plan.config)
        if late := late + ["`workdir:`"] * (Path(self.prefix).absolute() != self.folder):
            raise _stop(f"{late[0]} is set below discwake's rules; move it above their `include:`")
        self._freshness = Freshness(self.plan, self.folder)
        self._dates: dict[str, int | None] = {}
        self._said: set[str] = set()
        self._forced = self._forced_outputs()
        hooks.ignore_records(workflow.persistence, self._own_rules)
        if workflow.executor_plugin is None or self._reporting or workflow.touch:
            return
        if not workflow.dryrun:
            self._computing = True
            if (self.folder / RESULTS).exists():  # a first run that is refused leaves nothing
                self._note_run()
            self._layers.renew_schema()
            configs.freeze_command_line(workflow.config_settings)
            with suppress(ImportError, AttributeError):  # another Snakemake merely runs slower
                from snakemake.scheduling.job_scheduler import JobScheduler

                hooks.limit_timers(JobScheduler)
            logger.addFilter(self._failures)
            for handler in () if workflow.output_settings.verbose else logger.handlers:
                if handler.name == "DefaultStreamHandler":
                    handler.addFilter(terminal.Brief(self._own_rules))
        atexit.register(self._finish, self._dates)
        if workflow.local_exec:
            given = workflow.global_resources.get("mem_mb").value
            self._memory = 1e6 * given if given else machine.memory_bytes()
            workflow.register_resource("mem_mb", int(self._memory / 1e6))

    def _forced_outputs(self) -> set[str]:
        """Those that `--forcerun` or the like asks for, and all that follow from them."""
        dag, forced = self.workflow.dag, set[str]()
        rules = {rule.name for rule in dag.forcerules}
        for job in self.plan.jobs.values():
            named = any(self.prefix + path in dag.forcefiles for path in job.outputs)
            if named or rules & self._names[job.rule] or forced.intersection(job.inputs):
                forced.add(job.output)
        return forced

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

    def _date(self, job: Job) -> int | None:
        path = self.folder / job.output
        return path.stat().st_mtime_ns if path.exists() else None

    def _finish(self, dates: dict[str, int | None]) -> None:
        """Sum up: at exit, as Snakemake calls no handler if it has nothing to do."""
        if self.workflow.scheduler is None:  # it was stopped before it could begin
            return
        if self._computing:
            self._note_run()
        outcomes = []
        for job in (job for path, job in self.plan.jobs.items() if path in dates):
            state, warnings = self._freshness.inspect(job)
            word = "Reused" if self._date(job) == dates[job.output] else "Made"
            error = self._failures.errors.get(self.prefix + job.output, "")
            if state is not State.CURRENT:
                word = "Failed" if error else "Not made"
            outcomes.append(summary.Outcome(job, word, warnings, error))
        self._freshness.save()
        if outcomes:
            lines = summary.lines(outcomes, self.prefix, self.workflow.dryrun)
            print(*lines, sep="\n", file=sys.stderr)


def _import_checkout_in_jobs() -> None:
    """Have jobs run the checkout whose code was hashed, whatever else is installed."""
    if folders := hooks.checkout_folders():
        paths = [*folders, os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def _stop(message: str) -> BaseException:
    """Snakemake would bury an exception's message under the places that it passed through."""
    logger.error(error_text(message))
    return SystemExit(1)
