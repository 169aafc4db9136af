"""What discwake needs of Snakemake that its rules cannot say. Users' own rules are left alone."""

import os
import shlex
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from discwake.errors import InputError
from discwake.resources import ROOT
from discwake_workflow import client, launcher
from discwake_workflow.planning.fingerprints import LIBRARY, WORKFLOW
from discwake_workflow.planning.plan import NUMBA, PLAN_VARIABLE

_COMPARISONS = ("params_changed", "input_changed", "code_changed", "software_stack_changed")


def prefix(scope: Any) -> str:
    """The folder that a module puts before its paths, with its slash."""
    replace = scope.path_modifier.replace_prefix
    folder = str(replace("results/")).removesuffix("results/")
    side_by_side = str(replace("figures/")) == f"{folder}figures/"
    has_wildcards = "{" in folder or "<" in folder
    is_folder = folder == "" or folder.endswith("/")
    if has_wildcards or not (side_by_side and is_folder):
        raise InputError(
            "results/ and figures/ must stay side by side in one folder; name it with `prefix:`, "
            "without wildcards, in place of `replace_prefix:`"
        )
    return folder


def before(workflow: Any, method: str, action: Callable[[], None]) -> None:
    """Do something whenever Snakemake is about to call one of its workflow's methods."""
    original = getattr(workflow, method)

    def call(*positional: Any, **named: Any) -> Any:
        action()
        return original(*positional, **named)

    setattr(workflow, method, call)


def ignore_records(persistence: Any, rules: set[str]) -> None:
    """Have Snakemake disregard what it has recorded of the jobs of these rules.

    Keys cover parameters and code, and unlike its records they travel with the results. And files
    appear whole or not at all, so one that outlived a killed Snakemake is not incomplete.
    """

    def answer(method: str, nothing: Callable[[], Any]) -> None:
        original = getattr(persistence, method)

        def call(job: Any, *more: Any, **named: Any) -> Any:
            return nothing() if job.rule.name in rules else original(job, *more, **named)

        setattr(persistence, method, call)

    async def no_files() -> list[str]:
        return []

    answer("incomplete", no_files)
    for method in _COMPARISONS:
        answer(method, tuple)


@cache
def limit_timers(scheduler_class: Any) -> None:
    """Let Snakemake's scheduler wait on one timer at a time.

    After each choice of jobs it sets a timer to choose again. Every job that ends would thus start
    a chain of choices that never stops, and a few hundred of them take a whole core.
    """
    original = scheduler_class._schedule_reevalutation

    def set_timer(scheduler: Any, delay: float) -> None:
        due = vars(scheduler).setdefault("discwake_timers", {})
        now = time.monotonic()
        if now >= due.get(delay, now):
            due[delay] = now + delay
            original(scheduler, delay)

    scheduler_class._schedule_reevalutation = set_timer


def checkout_folders() -> list[str]:
    """The folders from which a checkout's two packages are imported. An install has none."""
    return [str(LIBRARY.parent), str(WORKFLOW.parent)] if (ROOT / "src").is_dir() else []


def runner(workflow: Any, folder: str, plan: str, socket: str) -> str:
    """The shell command that runs a job, given its output and threads."""
    python = shlex.quote(sys.executable)
    deployment = workflow.deployment_settings.deployment_method
    if any(method.item_to_choice() == "conda" for method in deployment):
        # Conda's Python has the libraries, and must be shown the code that was hashed.
        code = os.pathsep.join(checkout_folders() or [str(_linked_packages())])
        python = f"PYTHONPATH={shlex.quote(code)} python"
    program = "-P -m discwake_workflow.run"
    if socket:
        program = shlex.join(["-P", "-S", client.__file__, socket])
    command = f"{PLAN_VARIABLE}={plan} {python} {program}"
    if folder:
        return f"cd {shlex.quote(str(Path(folder).absolute()))} && {command}"
    return command


def start_launcher_early(workflow: Any) -> None:
    """Let the launcher load its libraries on another core, while this process plans the run."""
    is_dry = workflow.output_settings.dryrun
    has_spare_core = hasattr(os, "sched_getaffinity") and len(os.sched_getaffinity(0)) > 1
    if has_spare_core and not (is_dry or workflow.deployment_settings.deployment_method):
        launcher.start(NUMBA)


def launcher_socket(workflow: Any, library: str) -> str:
    """Start the launcher, if Snakemake is about to run jobs here and in its own environment."""
    if workflow.deployment_settings.deployment_method:
        return ""
    idle = workflow.executor_plugin is None or workflow.dryrun or workflow.touch
    return "" if idle else launcher.address(library)


def _linked_packages() -> Path:
    """A folder with only discwake's two packages, since those beside them would hide conda's."""
    folder = Path(".snakemake/discwake-package", *LIBRARY.parts[1:-1]).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    for package in (LIBRARY, WORKFLOW):
        with suppress(FileExistsError):
            (folder / package.name).symlink_to(package)
    return folder
