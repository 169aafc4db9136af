"""All that the rules in workflow/discwake.smk ask of discwake."""

import gc
import math
import os
import re
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from snakemake.io import report

from discwake.errors import InputError
from discwake.parameters.text import suggest
from discwake.resources import ROOT
from discwake_workflow.planning.job import Job, log_of, read_record
from discwake_workflow.planning.keys import digest
from discwake_workflow.planning.plan import PLAN_VARIABLE, Plan, Rule
from discwake_workflow.snakemake_bridge import captions, configs, hooks
from discwake_workflow.snakemake_bridge.supervisor import Supervisor, stop

#: On a cluster, a rule stays on the submitting machine if none of its jobs needs more than this.
LOCAL_SECONDS = 45
LOCAL_MEMORY = 2e9
# A job on a cluster runs inside further Snakemake processes, which share its memory.
_SNAKEMAKE_MEMORY = 4e8


def connect(workflow: Any) -> "Bridge":
    """The bridge of a Snakefile or of a module.

    Snakemake reads a module again for each `use rule`, and each reading gets the same bridge.
    """
    scope = workflow.modifier
    bridges = vars(workflow).setdefault("discwake_bridges", {})
    try:
        prefix = hooks.prefix(scope)
        variable = PLAN_VARIABLE
        if not scope.is_main_snakefile():
            variable += "_" + digest([scope.namespace, prefix])[:8]
        if variable not in bridges:
            bridges[variable] = Bridge(workflow, prefix, variable)
    except (InputError, OSError) as error:
        raise stop(str(error)) from None
    bridges[variable].share_config(scope.globals)
    return bridges[variable]


class Bridge:
    """Reads the config and freezes its plan. A job on a cluster takes up that frozen plan.

    The paths of a plan start from `folder`, which is the module's `prefix` if there is one. The
    environment's `variable` names the frozen plan. Most methods fill in one part of a rule.
    """

    def __init__(self, workflow: Any, prefix: str, variable: str) -> None:
        self.workflow = workflow
        self.prefix = prefix
        self.variable = variable
        self.folder = Path(prefix).absolute()
        self.environment = str(ROOT / "workflow" / "envs" / "jobs.yaml")
        self._is_prepared = not workflow.is_main_process
        _import_checkout_in_jobs()
        if workflow.is_main_process:
            hooks.start_launcher_early(workflow)
            self._layers = configs.Layers(workflow, self.folder)
            with _without_garbage_collection():
                self.plan = self._frozen_plan()
        else:
            self.plan = Plan.load(os.environ[variable], self.folder)
        self._supervisor = Supervisor(workflow, self.plan, prefix)
        self.targets = [workflow.modifier.modify_path(path, "input") for path in self.plan.targets]

    def _frozen_plan(self) -> Plan:
        # Imported here, since a job on a cluster has no need of the models.
        from discwake_workflow.definition import STAGES
        from discwake_workflow.planning.planner import Planner

        config = self._layers.load()
        self.folder.mkdir(parents=True, exist_ok=True)
        shared_config = self._layers.shared(config)
        with chdir(self.folder):
            planner = Planner(config, STAGES, shared_config)
            planner.fingerprints.save()
            os.environ[self.variable] = planner.plan.save()
        return planner.plan

    def _prepare(self) -> None:
        """Called as Snakemake starts on its graph of jobs, when every Snakefile has been read."""
        self._is_prepared = True
        too_late = self._layers.late_keys(self._globals["config"], self.plan.config)
        if Path(self.prefix).absolute() != self.folder:
            too_late.append("`workdir:`")
        if too_late:
            remedy = "move it above their `include:`"
            raise stop(f"{too_late[0]} is set below discwake's rules; {remedy}")
        self._supervisor.begin(self._layers)

    def share_config(self, names: dict[str, Any]) -> None:
        """Give the Snakefile with these global `names` the config that the plan was made from."""
        names["config"] = configs.with_shared(names["config"], self.plan.config)
        self._globals = names

    def register(self, rule: Rule, made: Any) -> None:
        """Take note of the rule that Snakemake has `made`, which a module may have renamed."""
        made.rule.docstring = rule.about
        self._supervisor.stage_of_rule[made.rule.name] = rule.name

    def names(self, rule: Rule) -> str:
        """The pattern that `{name}` must match.

        Where several rules write to one folder, the first takes every name that is not another's.
        A misspelt name then still reaches a rule, and gets a message.
        """
        folder = Path(rule.output).parent
        first, *others = (r.name for r in self.plan.rules if Path(r.output).parent == folder)
        if rule.name == first:
            return rf"(?!(?:{self._pattern_of_jobs(others)})\.\w+$)[^/]+"
        return self._pattern_of_jobs([rule.name])

    def _pattern_of_jobs(self, rules: list[str]) -> str:
        stems = {Path(job.output).stem for job in self.plan.jobs.values() if job.rule in rules}
        matches_nothing = "(?!)"
        return "|".join(map(re.escape, sorted(stems))) or matches_nothing

    def outputs(self, rule: Rule) -> dict[str, Any]:
        outputs = {"result": rule.output}
        if rule.image:
            outputs["png"] = rule.image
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
        small = all(cost.seconds <= LOCAL_SECONDS and cost.memory <= LOCAL_MEMORY for cost in costs)
        return rule.local and small

    def inputs(self, rule: Rule) -> Callable[[Any], list[Any]]:
        def paths(wildcards: Any) -> list[Any]:
            if not self._is_prepared:
                self._prepare()
            job = self.plan.jobs.get(rule.output.format(**wildcards))
            if job is None:
                return self._decline(rule, wildcards)
            return self._supervisor.admit(job) if self.workflow.is_main_process else job.inputs

        return paths

    def threads(self, rule: Rule) -> Callable[[Any], int]:
        return lambda wildcards: self._job(rule, wildcards).cost.threads

    def resources(self, rule: Rule) -> dict[str, Callable[..., int]]:
        local = self.is_local(rule)
        failures = self._supervisor.failures

        def mem_mb(wildcards: Any, attempt: int) -> int:
            job = self._job(rule, wildcards)
            cost = job.cost
            if not (self.workflow.local_exec or local):
                cost = cost._replace(memory=cost.memory + _SNAKEMAKE_MEMORY)
            return failures.megabytes(self.prefix + job.output, cost, attempt)

        def runtime(wildcards: Any, attempt: int, threads: int) -> int:
            job = self._job(rule, wildcards)
            return failures.minutes(self.prefix + job.output, job.cost, attempt, threads)

        def mem_mb_per_cpu(wildcards: Any, attempt: int, threads: int) -> int:
            return math.ceil(mem_mb(wildcards, attempt) / threads)

        requests: dict[str, Callable[..., int]] = {"mem_mb": mem_mb, "runtime": runtime}
        # If a site's defaults name this, SLURM is given it in the place of `mem_mb`.
        if "mem_mb_per_cpu" in (self.workflow.resource_settings.default_resources or ()):
            requests["mem_mb_per_cpu"] = mem_mb_per_cpu
        return requests

    def params(self, rule: Rule) -> dict[str, Any]:
        def runner(wildcards: Any) -> str:
            socket = self._supervisor.sockets.get(result(wildcards), "")
            return hooks.runner(self.workflow, self.prefix, os.environ[self.variable], socket)

        def result(wildcards: Any) -> str:
            return self._job(rule, wildcards).output

        def caption(wildcards: Any) -> str:
            if rule.image and rule.category and self._supervisor.reporting:
                return captions.caption(self._job(rule, wildcards), self.plan, self.folder)
            return ""

        return {"runner": runner, "result": result, "caption": caption}

    def _job(self, rule: Rule, wildcards: Any) -> Job:
        return self.plan.jobs[rule.output.format(**wildcards)]

    def _decline(self, rule: Rule, wildcards: Any) -> list[str]:
        """The inputs of a file whose name the config lacks.

        That is a mistake, unless the file is the user's. The input is then one that cannot exist,
        so that Snakemake passes over this rule.
        """
        paths = [pattern.format(**wildcards) for pattern in (rule.output, rule.image) if pattern]
        if self._is_users(paths):
            return [f"an entry `{wildcards.name}` in the config"]
        folder = Path(paths[0]).parent
        known = [Path(path).stem for path in self.plan.jobs if Path(path).parent == folder]
        hint = " (it needs an experiment with `nbody`)" if folder.name == "ensembles" else ""
        raise stop(f"the config does not make {paths[0]}{hint}; {suggest(wildcards.name, known)}")

    def _is_users(self, paths: list[str]) -> bool:
        """Whether a user's rule makes one of these files, or the user has put one there."""
        ours = self._supervisor.stage_of_rule
        users_rules = [rule for rule in self.workflow.rules if rule.name not in ours]
        if any(rule.is_producer(self.prefix + path) for rule in users_rules for path in paths):
            return True
        present = any((self.folder / path).exists() for path in paths)
        return present and not read_record(Path(paths[0]), folder=self.folder)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Nearly all that planning makes is kept to the end, so it is not searched now, or at exit."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _import_checkout_in_jobs() -> None:
    """Have jobs run the checkout whose code was hashed, whatever else is installed."""
    if folders := hooks.checkout_folders():
        paths = [*folders, os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
