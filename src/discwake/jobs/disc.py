"""results/discs/: the radial profiles of a disc."""

import xarray as xr

from discwake.discs.summary import summarise_disc
from discwake.jobs.task import Task, build


def run(task: Task) -> xr.Dataset:
    return summarise_disc(build(task.parameters["disc"]))
