"""results/kernels/: the rows that perturbers' radial profiles add to a kernel."""

import xarray as xr

from discwake.jobs.task import Task, build
from discwake.linear.rows import compute_rows


def run(task: Task) -> xr.Dataset:
    return compute_rows(**build(task.parameters), progress=task.progress).to_dataset()
