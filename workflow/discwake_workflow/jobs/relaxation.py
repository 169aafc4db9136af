"""results/relaxation/: the noise and the heating of a stable system."""

from typing import Any

import xarray as xr

from discwake.analysis.relaxation.particles import particles_needed
from discwake.analysis.relaxation.rates import relaxation
from discwake.data.labels import labelled
from discwake.data.storage import read
from discwake_workflow.jobs.choices import softening_of
from discwake_workflow.jobs.kernels import with_kernels
from discwake_workflow.jobs.task import Task


def options(parameters: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments that relaxation and evolution share."""
    keys = "particles", "particle_mass", "halo_particle_mass", "recoil", "tolerance"
    return softening_of(parameters) | {key: parameters[key] for key in keys if key in parameters}


def run(task: Task) -> xr.Dataset:
    given: dict[str, Any] = options(task.parameters) | {"progress": task.progress}
    result = with_kernels(
        task.parameters, task.sources, lambda own, halo: relaxation(own, halo=halo, **given)
    )
    if wanted := task.parameters["simulation"]:
        response = read(task.sources["response"]) if wanted["experiment"] else None
        levels = {key: wanted[key] for key in ("until", "heating", "torque_noise")}
        count = particles_needed(result, response=response, **levels)
        result["particles_needed"] = labelled((), count, "particles that the simulation needs")
        task.say(f"the simulation needs {count:.2g} particles")
    return result
