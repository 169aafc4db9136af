"""results/stability/: whether a kernel, at some softening, has a growing mode."""

import xarray as xr

from discwake.linear.modes.stability import assess_stability
from discwake.parameters.model import build
from discwake_workflow.jobs.choices import halo_model, softening_of
from discwake_workflow.jobs.kernels import stored_kernel
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    given = build(task.parameters)
    kernel = stored_kernel(task.sources["kernel"], given["disc"], given["basis"])
    stars, paths = halo_model(task.parameters), task.sources.get("halo", {}).values()
    halo = [stored_kernel(path, stars, given["halo"]["basis"]) for path in paths] or None
    return assess_stability(kernel, **softening_of(given), halo=halo, recoil=given.get("recoil"))
