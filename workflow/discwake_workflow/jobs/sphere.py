"""results/spheres/: the radial profiles of a sphere."""

import xarray as xr

from discwake.models.spheres.summary import summarise_sphere
from discwake.parameters.model import build
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    return summarise_sphere(build(task.parameters["disc"]))
