"""results/ensembles/: the N-body runs of an experiment, side by side."""

import re

import xarray as xr

from discwake.jobs.task import Task
from discwake.nbody.ensemble import combine
from discwake.storage import read


def run(task: Task) -> xr.Dataset:
    ensemble = combine([read(path) for path in task.sources["realisations"]])
    # Realisations know perturbers by number, so that renaming one does not cost its runs.
    names = task.parameters["perturber_order"]
    ensemble["perturber"] = ("perturber", names, ensemble["perturber"].attrs)
    for key in ("warnings", "stopped"):
        text = ensemble.attrs.get(key, "")
        ensemble.attrs[key] = re.sub(r"\bperturber_(\d+)\b", lambda n: names[int(n[1])], text)
    return ensemble
