"""results/sections/: a surface of section."""

import xarray as xr

from discwake.jobs.task import Task, build
from discwake.nbody.sections import surface_of_section


def run(task: Task) -> xr.Dataset:
    given = build(task.parameters)
    options = {key: given[key] for key in ("harmonic", "jacobi", "orbits", "periods", "tolerance")}
    potential = given["disc"].potential
    return surface_of_section(potential, given["perturber"], **options, progress=task.progress)
