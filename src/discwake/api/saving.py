"""Keeping any kernel or result in a file, and getting it back with its models."""

import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from discwake.data import storage
from discwake.data.ecsv import write_ecsv
from discwake.data.fields import Fields
from discwake.data.matching import misfits, shown
from discwake.data.provenance import descriptions, is_own
from discwake.errors import InputError
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.kernel.perturber_kernel import PerturberKernel
from discwake.parameters.model import build, path_of
from discwake.parameters.quantities import in_force

_ARRAY = "unnamed_array"


class Models(NamedTuple):
    """The models that a result was made from. Any that it lacks are None or empty."""

    disc: Any
    basis: Any
    perturbers: dict[str, Any]


class OwnModel:
    """Stands for a model that needs the user's own code or table, until it is first used."""

    model_units = None

    def __init__(self, description: Mapping[str, Any], trust: bool) -> None:
        self._description = dict(description)
        self._trust = trust

    def __repr__(self) -> str:
        return shown(self._description)

    def stored_description(self) -> dict[str, Any]:
        return self._description

    @cached_property
    def model(self) -> Any:
        """The model itself, once it is seen to be the one that was stored."""
        stored = self._description
        parts = _parts(stored)
        for part in parts:
            if "python" in part and not path_of(part):
                raise InputError(
                    f"{part['python']} was defined in Python, and no file can hold it. Make it "
                    "again, and give it yourself, as in dw.read(path, disc=my_disc)"
                )
        for part in parts:
            if part.get("class") and not self._trust:
                raise InputError(
                    f"this result names the class {part['class']} in {part['file']}. Reading a "
                    "result runs no code, so pass trust=True if you trust that file"
                )
        model = build({key: value for key, value in stored.items() if key != "samples"})
        if misfits(model, stored):
            files = [part["file"] for part in parts if part.get("file")]
            raise InputError(f"{' or '.join(files)} has changed since this result was made from it")
        if "names" in vars(self):  # those of several discs
            vars(model)["names"] = self.names
        return model

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or "_description" not in vars(self):
            raise AttributeError(name)
        return getattr(self.model, name)


def _parts(description: Any) -> list[dict[str, Any]]:
    """A description, and every mapping inside it."""
    if isinstance(description, dict):
        return [description, *_parts(list(description.values()))]
    if isinstance(description, list):
        return [part for item in description for part in _parts(item)]
    return []


def save(
    thing: Kernel | PerturberKernel | Fields | xr.Dataset | xr.DataArray, path: str | Path
) -> None:
    """Write a kernel, its rows or any result to a NetCDF file, from which `read` gets it back.

    The file appears whole or not at all, and `xarray.open_dataset` opens it too. A sample of
    galaxies may also be written as a table of text, if the name ends in `.ecsv`.
    """
    if Path(path).suffix == ".ecsv" and isinstance(thing, xr.Dataset):
        write_ecsv(thing, path)
        return
    if isinstance(thing, xr.DataArray):
        name = _ARRAY if thing.name is None else str(thing.name)
        thing = thing.to_dataset(name=name).assign_attrs(array=name)
    elif isinstance(thing, Fields):
        thing = thing.dataset
    elif isinstance(thing, Kernel | PerturberKernel):
        thing = thing.to_dataset()
    elif not isinstance(thing, xr.Dataset):
        raise InputError(f"only kernels and results can be saved, not a {type(thing).__name__}")
    storage.write(storage.with_complex(thing), path)


def read(path: str | Path, *, trust: bool = False, disc: Any = None, basis: Any = None) -> Any:
    """Read what `save` or the workflow wrote: a `Kernel`, its rows, or a result.

    Parameters
    ----------
    trust
        Whether the code of yours that a kernel's file names may be run, to make its disc.
    disc, basis
        The models that a kernel was computed for, if you would rather give them yourself.
    """
    dataset = storage.read(path)
    if name := dataset.attrs.get("array"):
        return dataset[name].rename(None if name == _ARRAY else name)
    if "spectrum" not in dataset:
        return dataset
    if "accuracy" not in dataset.attrs:
        return PerturberKernel.from_dataset(dataset)
    for key, given in {"disc": disc, "basis": basis}.items():
        if given is None and key not in descriptions(dataset):
            raise InputError(f"{path} does not say what its {key} was; give it with {key}=")
    stored = models(dataset, trust=trust)
    return Kernel.from_dataset(dataset, disc or stored.disc, basis or stored.basis)


def models(result: xr.Dataset, *, trust: bool = False) -> Models:
    """The disc, basis and perturbers that a result was made from. `trust` is as in `read`."""
    stored = descriptions(result)
    with in_force(result.attrs.get("units")):
        disc, basis = (model_from(stored.get(key), trust) for key in ("disc", "basis"))
    if "disc_names" in result.attrs:
        vars(disc)["names"] = tuple(json.loads(result.attrs["disc_names"]))
    described = stored.get("perturbers", {})
    perturbers = {name: model_from(description, trust) for name, description in described.items()}
    return Models(disc, basis, perturbers)


def model_from(description: Any, trust: bool) -> Any:
    """Make a built-in model at once. Any other becomes an `OwnModel`, which waits to be used."""
    built_in = description is None or (path_of(description) and not is_own(description))
    return build(description) if built_in else OwnModel(description, trust)
