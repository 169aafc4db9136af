"""results/kernels/: the kernel of a disc, a basis and a harmonic."""

import xarray as xr

from discwake.linear.kernel.kernel import compute_kernel
from discwake.linear.settings import Accuracy
from discwake.parameters.model import build
from discwake.project.jobs.rounding import rounded_spectra
from discwake.project.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    given = build(task.parameters) | {"accuracy": Accuracy(**task.parameters["accuracy"])}
    kernel = compute_kernel(**given, progress=task.progress)
    return rounded_spectra(kernel.to_dataset(), kernel.basis)
