"""results/kernels/: the kernel of a disc, a basis and a harmonic."""

import xarray as xr

from discwake.linear.kernel.together import compute_kernels
from discwake.linear.settings import Accuracy
from discwake.parameters.model import build
from discwake_workflow.jobs.rounding import rounded_spectra
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    given = build(task.parameters) | {"accuracy": Accuracy(**task.parameters["accuracy"])}
    discs = [given.pop("disc"), *(build(other["disc"]) for other, _ in task.companions)]
    kernels = compute_kernels(discs, **given, progress=task.progress)
    for _, hand_over in reversed(task.companions):
        hand_over(rounded_spectra(kernels.pop().to_dataset(), given["basis"]))
    return rounded_spectra(kernels[0].to_dataset(), given["basis"])
