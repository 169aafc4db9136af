"""Has one job compute the kernels of a scan's discs, where they lie in one potential."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from discwake.linear.settings import Accuracy, most_together
from discwake_workflow.config.setup import Setup
from discwake_workflow.planning.job import START_SECONDS, Cost, Job, Work, checkpoint_of
from discwake_workflow.planning.planner import Planner

# Fewer kernels than this are computed just as soon side by side.
_FEWEST = 4
# These keys of an observed disc leave its potential as it is.
_KEYS_OF_STARS = "toomre_q", "dispersion"
# A further disc adds this share of a kernel's time, and this many times its size in memory.
_FURTHER_SECONDS = 0.25
_FURTHER_MEMORY = 8


def share_orbits(planner: Planner, points: Iterable[tuple[Setup, Work]], taken: set[str]) -> None:
    """Group the points' kernels that are not stored, and that are not `taken` by an earlier entry.

    Each is still a job with its own key and file. All but the first only move that into place.
    """
    alike: dict[str, dict[str, Job]] = defaultdict(dict)
    for setup, work in points:
        for path in work.sources["kernels"]:
            job = planner.jobs[path]
            if path not in taken and _may_share(job):
                disc = job.parameters["disc"]
                potential = setup.potential or disc | dict.fromkeys(_KEYS_OF_STARS)
                alike[repr(job.parameters | {"disc": potential})][path] = job
    for jobs in alike.values():
        for group in _even_groups(list(jobs.values())):
            if len(group) >= _FEWEST:
                _join(planner, *group)


def _may_share(job: Job) -> bool:
    begun = Path(job.output).exists() or checkpoint_of(job.output).exists()
    is_sphere = "sphere_model" in job.parameters["disc"]
    return not (begun or job.inputs or is_sphere)


def _even_groups(jobs: list[Job]) -> list[list[Job]]:
    """These jobs in the fewest groups that fit in memory, of about one size."""
    given = jobs[0].parameters
    most = most_together(given["basis"]["size"], Accuracy(**given["accuracy"]))
    count = math.ceil(len(jobs) / most)
    return [jobs[len(jobs) * n // count : len(jobs) * (n + 1) // count] for n in range(count)]


def _join(planner: Planner, first: Job, *others: Job) -> None:
    cost = first.cost._replace(
        seconds=first.cost.seconds * (1 + _FURTHER_SECONDS * len(others)),
        memory=first.cost.memory + _FURTHER_MEMORY * first.cost.disk * len(others),
    )
    companions = [job.output for job in others]
    planner.jobs[first.output] = replace(first, cost=cost, companions=companions)
    for job in others:
        cost = Cost(START_SECONDS, job.cost.memory, job.cost.disk)
        planner.jobs[job.output] = replace(job, inputs=[first.output], cost=cost)
