"""results/modes/: the growing modes of a disc or a sphere."""

from typing import Any

import xarray as xr

from discwake.api.modes import find_modes
from discwake_workflow.jobs.choices import softening_of
from discwake_workflow.jobs.kernels import with_kernels
from discwake_workflow.jobs.task import Task


def solve(parameters: dict[str, Any], sources: dict[str, Any]) -> xr.Dataset:
    options = {key: parameters[key] for key in ("min_growth_rate", "tolerance")}
    options |= softening_of(parameters) | {
        key: parameters.get(key) for key in ("recoil", "max_damping_rate")
    }
    return with_kernels(
        parameters, sources, lambda own, halo: find_modes(own, halo=halo, **options)
    )


def run(task: Task) -> xr.Dataset:
    return solve(task.parameters, task.sources)
