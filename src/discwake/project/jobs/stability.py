"""results/stability/: whether a kernel, at some softening, has a growing mode."""

import xarray as xr

from discwake.linear.modes.stability import assess_stability
from discwake.parameters.model import build
from discwake.project.jobs.choices import softening_of
from discwake.project.jobs.kernels import stored_kernel
from discwake.project.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    given = build(task.parameters)
    kernel = stored_kernel(task.sources["kernel"], given["disc"], given["basis"])
    return assess_stability(kernel, **softening_of(given))
