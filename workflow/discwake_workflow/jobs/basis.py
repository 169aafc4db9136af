"""results/bases/: the functions of a basis."""

import xarray as xr

from discwake.models.bases.summary import summarise_basis
from discwake.parameters.model import build
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    return summarise_basis(build(task.parameters["basis"]))
