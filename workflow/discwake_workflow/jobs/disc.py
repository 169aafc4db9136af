"""results/discs/: the radial profiles of a disc."""

import xarray as xr

from discwake.models.discs.summary import summarise_disc
from discwake.parameters.model import build
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    return summarise_disc(build(task.parameters["disc"]))
