"""results/particles/: the particles of an N-body run."""

import xarray as xr

from discwake.data.storage import read
from discwake.nbody.particles import particles
from discwake.parameters.model import build
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    return particles(build(task.parameters["disc"]), read(task.sources["run"]))
