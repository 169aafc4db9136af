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

# These variables are the same in every run, so an ensemble holds them once.
_SHARED = (
    "basis_potential",
    "basis_density",
    "perturber_profile",
    "impulse_coefficient",
    "sphere_potential",
    "sphere_density",
    "sphere_profile",
    "sphere_background",
)
_SHARED_UNLESS_LIVE = "stimulus", "perturber_coefficient", "sphere_coefficient"
_WAKES_IN_A_BASIS = "response", "sphere_response"
_WAKES = *_WAKES_IN_A_BASIS, "ring_moments", "shell_moments"
# The runs must agree in these attributes. A run that lacks an optional one has it at zero.
_ATTRIBUTES = "particles", "estimator", "solver", "nbody_step", "self_gravity", "softening"
_OPTIONAL_ATTRIBUTES = "thickness", "recoil", "max_degree"
# They need not agree in the settings whose names start like this.
_FREE_SETTINGS = "seed", "realisations", "threads", "python"
# Runs may come from different machines, so their arrays agree only to this share of their peaks.
_ROUND_OFF = 1e-6


def combine(datasets: Iterable[xr.Dataset]) -> xr.Dataset:
    """Join several runs of one experiment, whose scatter then measures their noise.

    Parameters
    ----------
    datasets
        Single runs, as `simulate` returns them. They must differ in their seed or their
        realisation, and in nothing else but their length.

    Returns
    -------
    xarray.Dataset
        All that can differ between runs has a first dimension `realisation`. If some stopped
        early, all are cut to the shortest, and `stopped` gives its reason. Snapshots are left out.
    """
    runs = list(datasets)
    if not runs:
        raise InputError("an ensemble needs at least one realisation")
    if not all("realisation" in getattr(run, "attrs", ()) for run in runs):
        raise InputError("`combine` takes a list of single N-body runs, as `simulate` returns them")
    runs = [in_model_form(run).drop_dims(SNAPSHOT_DIMENSIONS, errors="ignore") for run in runs]
    shortest = min(runs, key=lambda run: run.sizes["time"])
    runs = [run.isel(time=slice(shortest.sizes["time"])) for run in runs]
    shared = _SHARED if shortest.attrs["live"] else _SHARED + _SHARED_UNLESS_LIVE
    _require_one_experiment(runs, shared)
    _require_different_samples(runs)

    result = shortest.copy()
    for name, variable in shortest.data_vars.items():
        if name not in (*shared, "stimulus_residual") and all(name in run for run in runs):
            values = np.stack([run[name].to_numpy() for run in runs])
            result[name] = xr.Variable(("realisation", *variable.dims), values, variable.attrs)
    result.coords["realisation"] = labelled("realisation", _numbers(runs), "realisation")
    del result.attrs["realisation"]
    # Runs that went on for longer stopped at times that the ensemble no longer holds.
    caveats = (caveat for run in runs for caveat in stored_warnings(run))
    add_warnings(result, (caveat for caveat in caveats if caveat.kind != "stopped"))
    return result


def _numbers(runs: list[xr.Dataset]) -> list[int]:
    """The runs' own numbers, unless runs of different seeds have the same one."""
    numbers = [run.attrs["realisation"] for run in runs]
    return numbers if len(set(numbers)) == len(numbers) else list(range(len(runs)))


def _require_one_experiment(runs: list[xr.Dataset], shared: tuple[str, ...]) -> None:
    for index, run in enumerate(runs[1:], 1):
        if difference := next(_differences(runs[0], run, shared), None):
            raise InputError(
                "the runs of an ensemble must be realisations of one experiment, but runs 0 and "
                f"{index} of the list differ in {difference}"
            )


def _require_different_samples(runs: list[xr.Dataset]) -> None:
    numbers = [run.attrs["realisation"] for run in runs]
    for first, second in combinations(range(len(runs)), 2):
        if numbers[first] == numbers[second] and _have_one_seed(runs[first], runs[second]):
            raise InputError(
                f"runs {first} and {second} of the list are both the realisation {numbers[first]} "
                "of one seed, so their scatter would be no measure of the noise. Give each run "
                "its own `realisation`"
            )


def _differences(run: xr.Dataset, other: xr.Dataset, shared: tuple[str, ...]) -> Iterator[str]:
    """How the experiments of two runs differ, as far as both record them."""
    models, other_models = descriptions(run), descriptions(other)
    for name in "disc", "halo":
        if name in models and name in other_models:
            yield from _model_differences(name, models[name], other_models[name])
    perturbers = models.get("perturbers", {}).values()
    other_perturbers = other_models.get("perturbers", {}).values()
    for perturber, other_perturber in zip(perturbers, other_perturbers, strict=False):
        yield from _model_differences("perturber", perturber, other_perturber)
    if any((name in run) != (name in other) for name in _WAKES_IN_A_BASIS):
        yield "that only one has a basis, or a live halo"

    settings, other_settings = _settings(run), _settings(other)
    for key in sorted(settings.keys() & other_settings.keys()):
        yield from changes(settings[key], other_settings[key], key)

    for name in "time", "harmonic", *shared:
        if name in run and name in other and not _agree(run[name].data, other[name].data):
            if name.startswith("basis") and "basis" in models and "basis" in other_models:
                yield from _model_differences("basis", models["basis"], other_models["basis"])
            yield f"their `{name}`"


def _model_differences(name: str, first: Any, second: Any) -> Iterator[str]:
    if keys := differences(first, second):
        yield f"their {name}: {', '.join(keys)}. One has {shown(first)}, the other {shown(second)}"


def _settings(run: xr.Dataset) -> dict[str, Any]:
    """The settings and the attributes that the runs of an ensemble must share."""
    ignored = _FREE_SETTINGS if run.attrs["solver"] == "mesh" else (*_FREE_SETTINGS, "mesh_")
    recorded = descriptions(run).get("nbody", {})
    settings = {key: value for key, value in recorded.items() if not key.startswith(ignored)}
    settings["perturbers"] = run.sizes["perturber"]
    if "ring" in run.dims:
        settings["rings"] = run.sizes["ring"] - 1
        settings["ring_scale"] = float(run.attrs["ring_scale"])
    for key in _ATTRIBUTES:
        settings[key] = np.asarray(run.attrs[key]).item()
    for key in _OPTIONAL_ATTRIBUTES:
        settings[key] = np.asarray(run.attrs.get(key, 0), float).tolist()
    return settings


def _have_one_seed(run: xr.Dataset, other: xr.Dataset) -> bool:
    """Whether two runs of one realisation have the same seed. If not recorded, their wakes tell."""
    seed = descriptions(run).get("nbody", {}).get("seed")
    other_seed = descriptions(other).get("nbody", {}).get("seed")
    if seed is not None and other_seed is not None:
        return bool(seed == other_seed)
    wake = next(name for name in _WAKES if name in run)
    return run[wake].data.any() and _agree(run[wake].data, other[wake].data)


def _agree(first: Any, second: Any) -> bool:
    same_shape = first.shape == second.shape
    return same_shape and np.abs(first - second).max() <= _ROUND_OFF * np.abs(second).max()
