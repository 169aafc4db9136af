"""results/kernels/: the kernel of a disc, a basis and a harmonic."""

import xarray as xr

from discwake.jobs.task import Task, build
from discwake.linear.kernel import compute_kernel


def run(task: Task) -> xr.Dataset:
    return compute_kernel(**build(task.parameters), progress=task.progress).to_dataset()
