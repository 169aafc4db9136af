"""Labels and warnings on the datasets that leave the library."""

import json
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import xarray as xr

from discwake.errors import DiscwakeWarning

# Model units: G = 1, with lengths in R_0 and speeds in v_0.
LENGTH = "R_0"
SPEED = "v_0"
TIME = "R_0/v_0"
FREQUENCY = "v_0/R_0"
POTENTIAL = "v_0^2"
ACTION = "R_0 v_0"
SURFACE_DENSITY = "v_0^2/(G R_0)"
TORQUE = "R_0 v_0^4/G"
ANGULAR_MOMENTUM = "R_0^2 v_0^3/G"


def labelled(dims: str | Sequence[str], data: Any, long_name: str, units: str = "1") -> xr.Variable:
    """A variable with its `long_name` and `units`. `dims` may be one string of names."""
    names = dims.split() if isinstance(dims, str) else dims
    return xr.Variable(names, data, {"long_name": long_name, "units": units})


def stored_warnings(dataset: xr.Dataset) -> list[str]:
    """The warnings that a result carries."""
    return list(json.loads(dataset.attrs.get("warnings", "[]")))


def add_warnings(dataset: xr.Dataset, messages: Iterable[str]) -> None:
    """Store warnings in a result, each once."""
    dataset.attrs["warnings"] = json.dumps([*dict.fromkeys([*stored_warnings(dataset), *messages])])


def issue_warnings(dataset: xr.Dataset) -> None:
    """Raise a result's stored warnings through the `warnings` module, at the user's call."""
    for message in stored_warnings(dataset):
        warnings.warn(message, DiscwakeWarning, stacklevel=3)
