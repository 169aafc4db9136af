"""Has one job compute the kernels of a scan's discs, where they lie in one potential."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from discwake.linear.settings import Accuracy, most_together
from discwake_workflow.config.setup import Setup
from discwake_workflow.planning.job import START_SECONDS, Cost, Job, Work, checkpoint_of
from discwake_workflow.planning.planner import Planner

# Fewer kernels are computed as soon side by side.
_FEWEST = 4
# These keys of an observed disc leave its potential as it is.
_OF_STARS = "toomre_q", "dispersion"
# A further disc adds this share of a kernel's time, and this many times its size in memory.
_FURTHER_SECONDS, _FURTHER_MEMORY = 0.25, 8


def share_orbits(planner: Planner, points: Iterable[tuple[Setup, Work]], taken: set[str]) -> None:
    """Group the points' kernels that are not stored, and that are not `taken` by an earlier entry.

    Each is still a job with its own key and file. All but the first only move that into place.
    """
    alike: dict[str, dict[str, Job]] = defaultdict(dict)
    for setup, work in points:
        for job in map(planner.jobs.__getitem__, work.sources.get("kernels", {}).values()):
            begun = Path(job.output).exists() or checkpoint_of(job.output).exists()
            if not (begun or job.output in taken or job.inputs or setup.study.sphere):
                given = {k: v for k, v in job.parameters["disc"].items() if k not in _OF_STARS}
                same = job.parameters | {"disc": setup.potential or given}
                alike[repr(same)][job.output] = job
    for jobs in ([*each.values()] for each in alike.values()):
        given = jobs[0].parameters
        most = most_together(given["basis"]["size"], Accuracy(**given["accuracy"]))
        count = -(-len(jobs) // most)
        for index in range(count):
            group = jobs[len(jobs) * index // count : len(jobs) * (index + 1) // count]
            if len(group) >= _FEWEST:
                _join(planner, *group)


def _join(planner: Planner, first: Job, *others: Job) -> None:
    cost = first.cost._replace(
        seconds=first.cost.seconds * (1 + _FURTHER_SECONDS * len(others)),
        memory=first.cost.memory + _FURTHER_MEMORY * first.cost.disk * len(others),
    )
    planner.jobs[first.output] = replace(first, cost=cost, companions=[x.output for x in others])
    for job in others:
        cost = Cost(START_SECONDS, job.cost.memory, job.cost.disk)
        planner.jobs[job.output] = replace(job, inputs=[first.output], cost=cost)
