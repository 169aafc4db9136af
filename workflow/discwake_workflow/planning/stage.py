"""How a kind of job is declared."""

from collections.abc import Callable
from typing import Any, NamedTuple

from discwake import PLACES
from discwake.catalogue import module_of
from discwake_workflow.config.entries import Section
from discwake_workflow.planning.fingerprints import COMMON, COMPUTING
from discwake_workflow.planning.job import Work
from discwake_workflow.planning.plan import Rule

PlanWork = Callable[..., Work | None]


class Stage(NamedTuple):
    """A kind of job. `plan(planner, ...)` gives the `Work` of one job, or None if there is none."""

    rule: Rule
    plan: PlanWork
    section: str
    defines: Section | None
    subpackages: tuple[str, ...]
    modules: tuple[str, ...]


def stage(
    output: str,
    section: str = "",
    defines: Section | None = None,
    code: tuple[str, ...] = COMPUTING,
    calls: tuple[str, ...] = (),
    **options: Any,
) -> Callable[[PlanWork], Stage]:
    """Declare the function below, with its name and docstring, as a kind of job.

    Parameters
    ----------
    output
        The path of a job's result, in which `{name}` stands for the name of the job.
    section
        The section of the config that has one job for each of its entries. Without a section,
        other stages ask for these jobs through `planner.need`, and they are named by their keys.
    defines
        The description of that section, if this stage is the one that brings it.
    code
        The subpackages that the jobs run, beside the `COMMON` ones. An edit to one reruns them.
    calls
        The public names of the library that the jobs call. Their modules are imported once, before
        the jobs are forked, and never while a config is planned.
    **options
        The other fields of `Rule`.
    """

    modules = tuple(module_of(PLACES[name]) for name in calls)

    def declare(function: PlanWork) -> Stage:
        rule = Rule(function.__name__, str(function.__doc__), output, **options)
        return Stage(rule, function, section, defines, (*COMMON, *code), modules)

    return declare
