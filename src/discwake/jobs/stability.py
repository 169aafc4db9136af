"""results/stability/: whether a kernel, at some softening, has a growing mode."""

import xarray as xr

from discwake.jobs.task import Task, build
from discwake.linear.kernel import Kernel
from discwake.linear.stability import assess_stability
from discwake.storage import read


def run(task: Task) -> xr.Dataset:
    given = build(task.parameters)
    kernel = Kernel.from_dataset(read(task.sources["kernel"]), given["disc"], given["basis"])
    return assess_stability(kernel, given["softening"])
