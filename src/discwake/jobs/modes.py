"""results/modes/: the growing modes of a disc."""

from typing import Any

import xarray as xr

from discwake.jobs.stages import with_kernels
from discwake.jobs.task import Task
from discwake.linear.modes import find_modes


def solve(parameters: dict[str, Any], sources: dict[str, Any]) -> xr.Dataset:
    options = {key: parameters[key] for key in ("softening", "min_growth_rate", "tolerance")}
    return with_kernels(
        parameters,
        sources,
        [parameters["harmonic"]],
        lambda kernels: find_modes(kernels[0], **options),
    )


def run(task: Task) -> xr.Dataset:
    return solve(task.parameters, task.sources)
