"""results/ensembles/: the N-body runs of an experiment, side by side."""

import re

import xarray as xr

from discwake.api.bases import choose_basis
from discwake.data.provenance import with_models
from discwake.data.storage import read
from discwake.nbody.ensemble import combine
from discwake.nbody.results import in_basis
from discwake.parameters.model import build
from discwake_workflow.jobs.choices import chosen_basis, halo_model
from discwake_workflow.jobs.rounding import rounded_wake
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    given = build(task.parameters)
    disc, basis, perturbers = given["disc"], given["basis"], given["perturbers"]
    basis = basis or chosen_basis(task.parameters, disc, given["harmonics"])
    halo, of_halo = halo_model(task.parameters), {}
    if halo and halo.active_fraction:
        of_halo = {"halo": halo, "halo_basis": given["halo"]["basis"] or choose_basis(halo)}
    paths = task.sources["realisations"]
    ensemble = combine(in_basis(read(p), disc, perturbers, basis, **of_halo) for p in paths)
    # Realisations know perturbers by number, so that renaming one does not cost its runs.
    names = given["perturber_order"]
    ensemble["perturber"] = ("perturber", names, ensemble["perturber"].attrs)
    for key in ("warnings", "stopped"):
        text = ensemble.attrs.get(key, "")
        ensemble.attrs[key] = re.sub(r"\bperturber_(\d+)\b", lambda n: names[int(n[1])], text)
    return with_models(
        rounded_wake(ensemble), disc=disc, basis=basis, perturbers=perturbers, **of_halo
    )
