"""results/kernels/: the rows that perturbers' radial profiles add to a kernel."""

import xarray as xr

from discwake.linear.kernel.rows import compute_rows
from discwake.linear.settings import Accuracy
from discwake.parameters.model import build
from discwake_workflow.jobs.rounding import rounded_spectra
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    given = build(task.parameters) | {"accuracy": Accuracy(**task.parameters["accuracy"])}
    rows = compute_rows(**given, progress=task.progress).to_dataset()
    # A steady torque reads a pattern's rows at one frequency, however faint they are there.
    return rounded_spectra(rows, given["basis"]) if "mixing" in rows else rows
