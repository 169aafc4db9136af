"""NetCDF files that plain `xarray.open_dataset` opens, written whole or not at all."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from discwake.data.caveats import caveats_in
from discwake.data.provenance import stamped, versions
from discwake.data.seals import FORMAT_VERSION, atomic, read_seal, seal
from discwake.errors import InputError
from discwake.numerics.precision import is_rounded

# Network file systems often refuse HDF5's locks, and files that never change need none.
# xarray imports netCDF4 on first use, which is after this line.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

_LEAST_COMPRESSED_BYTES = 100_000
_ZLIB = {"zlib": True, "complevel": 1, "shuffle": True}


def write(
    dataset: xr.Dataset,
    path: str | Path,
    parameters: Mapping[str, Any] | None = None,
    key: str | None = None,
    **sealed: Any,
) -> None:
    """Save a result. Complex variables gain a last dimension `ri` of length 2.

    Parameters
    ----------
    dataset, path
        The result, and the file to write.
    parameters
        What it was made from. They are stored as JSON in the attribute of that name.
    key
        The cache key, which the workflow gives for a result that it has just made.
    **sealed
        Whatever else the file's seal is to hold.
    """
    attrs = stamped(dataset.attrs)
    if key:
        attrs |= {"cache_key": key, **versions()}
    if parameters is not None:
        attrs["parameters"] = json.dumps(parameters, sort_keys=True)
    stored = _without_complex(dataset)
    stored.attrs = _storable(attrs)
    record = {
        "parameters": json.loads(attrs["parameters"]),
        "warnings": json.loads(attrs["warnings"]),
        "warning_kinds": [caveat.kind for caveat in caveats_in(attrs)],
    }
    with atomic(Path(path)) as partial:
        try:
            stored.to_netcdf(partial, engine="netcdf4", encoding=_compression(stored))
        except RuntimeError as error:  # All that HDF5 says of a failed write is "HDF error".
            raise OSError(f"cannot write {path} ({error}); is the disk full?") from None
        seal(partial, record | sealed | {"key": key})


def _without_complex(dataset: xr.Dataset) -> xr.Dataset:
    """A copy with real and imaginary parts along `ri`, since NetCDF has no complex numbers."""
    stored = dataset.drop_encoding()
    for name, variable in dataset.variables.items():
        if np.iscomplexobj(variable):
            parts = np.stack([variable.values.real, variable.values.imag], axis=-1)
            target = stored.coords if name in dataset.coords else stored
            target[name] = ((*variable.dims, "ri"), parts, variable.attrs)
    return stored


def _storable(attrs: Mapping[Any, Any]) -> dict[Any, Any]:
    """Attributes without booleans or nulls, since NetCDF has neither."""
    return {
        name: int(value) if isinstance(value, bool | np.bool_) else value
        for name, value in attrs.items()
        if value is not None
    }


def _compression(dataset: xr.Dataset) -> dict[Any, Any]:
    """Only large arrays of numbers that were rounded shrink enough to be worth the time."""
    return {
        name: dict(_ZLIB)
        for name, variable in dataset.items()
        if variable.nbytes > _LEAST_COMPRESSED_BYTES and is_rounded(variable.values)
    }


def read(path: str | Path) -> xr.Dataset:
    """Load a result into memory, with its complex variables restored."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    read_seal(path)  # This refuses a file that is damaged.
    try:
        dataset = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} is damaged, or is not a NetCDF file: {error}") from None
    if dataset.attrs.get("format_version", 0) > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer discwake; upgrade to read it")
    return with_complex(dataset)


def with_complex(dataset: xr.Dataset) -> xr.Dataset:
    """A result with its complex variables as such, even if plain xarray opened its file."""
    dataset = dataset.copy()
    for name, variable in list(dataset.variables.items()):
        if "ri" in variable.dims:
            parts = np.ascontiguousarray(variable.transpose(..., "ri").values, dtype=float)
            target = dataset.coords if name in dataset.coords else dataset
            dims = [dim for dim in variable.dims if dim != "ri"]
            target[name] = (dims, parts.view(complex)[..., 0], variable.attrs)
    return dataset


def in_model_form(result: xr.Dataset) -> xr.Dataset:
    """A result as calculations take it: with its complex variables, and in the model's units."""
    if result.attrs.get("in_physical_units"):
        raise InputError("give the result itself, and not its copy from `in_physical_units`")
    return with_complex(result)
