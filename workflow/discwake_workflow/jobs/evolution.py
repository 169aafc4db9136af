"""results/evolution/: a disc's F at each stage of its slow evolution."""

import xarray as xr

from discwake.analysis.relaxation.evolution import evolve
from discwake_workflow.jobs.kernels import with_kernels
from discwake_workflow.jobs.relaxation import options
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    given = options(task.parameters) | task.parameters["evolve"] | {"progress": task.progress}
    return with_kernels(
        task.parameters, task.sources, lambda own, halo: evolve(own, halo=halo, **given), grow=False
    )
