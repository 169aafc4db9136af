"""results/sections/: a surface of section."""

import xarray as xr

from discwake.nbody.diagnostics.sections import surface_of_section
from discwake.parameters.model import build
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    given = build(task.parameters)
    options = {key: given[key] for key in ("harmonic", "jacobi", "orbits", "periods", "tolerance")}
    potential = given["disc"].potential
    return surface_of_section(potential, given["perturber"], **options, progress=task.progress)
