"""results/bases/: the functions of a basis."""

import xarray as xr

from discwake.bases.summary import summarise_basis
from discwake.jobs.task import Task, build


def run(task: Task) -> xr.Dataset:
    return summarise_basis(build(task.parameters["basis"]))
