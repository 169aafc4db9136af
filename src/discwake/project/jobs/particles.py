"""results/particles/: the particles of an N-body run."""

import xarray as xr

from discwake.files.storage import read
from discwake.nbody.particles import particles
from discwake.parameters.model import build
from discwake.project.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    return particles(build(task.parameters["disc"]), read(task.sources["run"]))
