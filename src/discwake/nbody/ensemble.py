"""Joins the realisations of one experiment."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr

from discwake.data.labels import add_warnings, labelled, stored_warnings
from discwake.data.matching import changes, differences, shown
from discwake.data.provenance import descriptions
from discwake.data.storage import in_model_form
from discwake.errors import InputError
from discwake.nbody.snapshots import SNAPSHOT_DIMENSIONS

_SHARED: tuple[str, ...] = (
    "basis_potential",
    "basis_density",
    "perturber_profile",
    "impulse_coefficient",
)
_SHARED += "sphere_potential", "sphere_density", "sphere_profile", "sphere_background"
_SHARED_UNLESS_LIVE = ("stimulus", "perturber_coefficient")
_SETTINGS = ("particles", "estimator", "solver", "nbody_step", "self_gravity", "softening")
_WAKES = "response", "sphere_response", "ring_moments", "shell_moments"
_FREE_SETTINGS = ("seed", "realisations", "threads")
# Runs may come from different machines, so their arrays agree only to this share of their peaks.
_ROUND_OFF = 1e-6


def combine(datasets: Iterable[xr.Dataset]) -> xr.Dataset:
    """One dataset, in which all that can differ between runs has a first dimension `realisation`.

    The runs must differ in their seed or their realisation, and in nothing else but their length.
    If some stopped early, all are cut to the shortest, and `stopped` gives its reason.
    """
    runs = list(datasets)
    if not runs:
        raise InputError("an ensemble needs at least one realisation")
    if not all("realisation" in getattr(run, "attrs", ()) for run in runs):
        raise InputError("`combine` takes a list of single N-body runs, as `simulate` returns them")
    runs = [in_model_form(run).drop_dims(SNAPSHOT_DIMENSIONS, errors="ignore") for run in runs]
    shortest = min(runs, key=lambda run: run.sizes["time"])
    cut = [run.isel(time=slice(shortest.sizes["time"])) for run in runs]
    shared = _SHARED if shortest.attrs["live"] else _SHARED + _SHARED_UNLESS_LIVE
    _require_realisations(cut, shared)

    result = shortest.copy()
    for name, variable in shortest.data_vars.items():
        if name not in (*shared, "stimulus_residual") and all(name in run for run in cut):
            values = np.stack([run[name].to_numpy() for run in cut])
            result[name] = xr.Variable(("realisation", *variable.dims), values, variable.attrs)
    numbers = [run.attrs["realisation"] for run in runs]
    if len(set(numbers)) < len(numbers):  # the runs differ in their seeds
        numbers = list(range(len(runs)))
    result.coords["realisation"] = labelled("realisation", numbers, "realisation")
    del result.attrs["realisation"]
    # Runs that went on for longer stopped at times that the ensemble no longer holds.
    warnings = (text for run in runs for text in stored_warnings(run))
    add_warnings(result, (text for text in warnings if text.kind != "stopped"))
    return result


def _require_realisations(runs: list[xr.Dataset], shared: tuple[str, ...]) -> None:
    for index, run in enumerate(runs[1:], 1):
        if found := next(_differences(runs[0], run, shared), None):
            raise InputError(
                "the runs of an ensemble must be realisations of one experiment, but runs 0 and "
                f"{index} of the list differ in {found}"
            )
    numbers = [run.attrs["realisation"] for run in runs]
    for first, second in combinations(range(len(runs)), 2):
        if numbers[first] == numbers[second] and _same_sample(runs[first], runs[second]):
            raise InputError(
                f"runs {first} and {second} of the list are both the realisation {numbers[first]} "
                "of one seed, so their scatter would be no measure of the noise. Give each run "
                "its own `realisation`"
            )


def _differences(run: xr.Dataset, other: xr.Dataset, shared: tuple[str, ...]) -> Iterator[str]:
    """How the experiments of two runs differ, as far as both record them."""
    first, second = descriptions(run), descriptions(other)
    for name in ("disc", "halo"):
        if name in first and name in second:
            yield from _model_differences(name, first[name], second[name])
    lists = [[*each.get("perturbers", {}).values()] for each in (first, second)]
    for one, another in zip(*lists, strict=False):
        yield from _model_differences("perturber", one, another)
    if any((name in run) != (name in other) for name in _WAKES[:2]):
        yield "that only one has a basis, or a live halo"
    settings = _settings(run), _settings(other)
    for key in sorted(settings[0].keys() & settings[1].keys()):
        yield from changes(settings[0][key], settings[1][key], key)
    for name in ("time", "harmonic", *shared):
        if name in run and name in other and not _agree(run[name].data, other[name].data):
            if name.startswith("basis") and "basis" in first and "basis" in second:
                yield from _model_differences("basis", first["basis"], second["basis"])
            yield f"their `{name}`"


def _model_differences(name: str, first: Any, second: Any) -> Iterator[str]:
    if found := differences(first, second):
        yield f"their {name}: {', '.join(found)}. One has {shown(first)}, the other {shown(second)}"


def _settings(run: xr.Dataset) -> dict[str, Any]:
    idle = (*_FREE_SETTINGS, "python", *["mesh_"] * (run.attrs["solver"] != "mesh"))
    recorded = descriptions(run).get("nbody", {})
    found = {key: value for key, value in recorded.items() if not key.startswith(idle)}
    found |= {"perturbers": run.sizes["perturber"]}
    found |= {"thickness": float(run.attrs.get("thickness", 0.0))}
    found |= {key: float(run.attrs.get(key, 0)) for key in ("recoil", "max_degree")}
    if "ring" in run.dims:
        found |= {"rings": run.sizes["ring"] - 1, "ring_scale": float(run.attrs["ring_scale"])}
    return found | {key: np.asarray(run.attrs[key]).item() for key in _SETTINGS}


def _same_sample(run: xr.Dataset, other: xr.Dataset) -> bool:
    seeds = [descriptions(each).get("nbody", {}).get("seed") for each in (run, other)]
    if None not in seeds:
        return bool(seeds[0] == seeds[1])
    name = next(each for each in _WAKES if each in run)
    return run[name].data.any() and _agree(run[name].data, other[name].data)


def _agree(first: Any, second: Any) -> bool:
    same_shape = first.shape == second.shape
    return same_shape and np.abs(first - second).max() <= _ROUND_OFF * np.abs(second).max()
