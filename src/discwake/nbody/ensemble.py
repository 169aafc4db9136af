"""Joins the realisations of one experiment."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from discwake.errors import InputError
from discwake.files.labels import add_warnings, labelled, stored_warnings

_SHARED = ("basis_potential", "basis_density", "perturber_profile")
_SHARED_UNLESS_LIVE = ("stimulus", "perturber_coefficient")
_SETTINGS = ("particles", "estimator", "solver", "nbody_step", "self_gravity", "softening")


def combine(datasets: Iterable[xr.Dataset]) -> xr.Dataset:
    """One dataset, in which all that can differ between runs has a first dimension `realisation`.

    If some runs stopped early, all are cut to the shortest, and `stopped` gives its reason.
    """
    runs = list(datasets)
    if not runs:
        raise InputError("an ensemble needs at least one realisation")
    shortest = min(runs, key=lambda run: run.sizes["time"])
    cut = [run.isel(time=slice(shortest.sizes["time"])) for run in runs]
    shared = _SHARED if shortest.attrs["live"] else _SHARED + _SHARED_UNLESS_LIVE
    if not all(_same_experiment(run, shortest, shared) for run in cut):
        raise InputError("the runs of an ensemble must be realisations of one experiment")

    result = shortest.copy()
    for name, variable in shortest.data_vars.items():
        if name not in (*shared, "stimulus_residual"):
            values = np.stack([run[name].to_numpy() for run in cut])
            result[name] = xr.Variable(("realisation", *variable.dims), values, variable.attrs)
    numbers = [run.attrs["realisation"] for run in runs]
    result.coords["realisation"] = labelled("realisation", numbers, "realisation")
    del result.attrs["realisation"]
    # Runs that went on for longer stopped at times that the ensemble no longer holds.
    warnings = (text for run in runs for text in stored_warnings(run))
    add_warnings(result, (text for text in warnings if text.kind != "stopped"))
    return result


def _same_experiment(run: xr.Dataset, other: xr.Dataset, shared: tuple[str, ...]) -> bool:
    """To a tolerance, since runs may come from different machines."""
    return all(run.attrs[key] == other.attrs[key] for key in _SETTINGS) and all(
        run[name].shape == other[name].shape
        and np.abs(run[name].data - other[name].data).max() <= 1e-6 * np.abs(other[name].data).max()
        for name in ("time", "harmonic", *shared)
        if name in other
    )
