"""results/phase_space/: what an experiment does to the distribution function."""

import xarray as xr

from discwake.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    raise NotImplementedError
