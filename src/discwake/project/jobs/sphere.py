"""results/spheres/: the radial profiles of a sphere."""

import xarray as xr

from discwake.parameters.model import build
from discwake.project.jobs.task import Task
from discwake.spheres.summary import summarise_sphere


def run(task: Task) -> xr.Dataset:
    return summarise_sphere(build(task.parameters["disc"]))
