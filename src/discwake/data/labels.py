"""Labels and warnings on the datasets that leave the library."""

import inspect
import json
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import xarray as xr

from discwake.data.caveats import NO_BENDING, Caveat, caveats_in
from discwake.errors import DiscwakeWarning
from discwake.parameters.dimensions import NUMBER, Dimension


def labelled(
    dims: str | Sequence[str], data: Any, long_name: str, units: Dimension = NUMBER
) -> xr.Variable:
    """A variable with its `long_name` and `units`. `dims` may be one string of names."""
    names = dims.split() if isinstance(dims, str) else dims
    return xr.Variable(names, data, {"long_name": long_name, "units": str(units)})


def stored_parameters(dataset: xr.Dataset) -> dict[str, Any]:
    """The config's values that a result was made from. One that was made in Python has none."""
    return json.loads(dataset.attrs.get("parameters", "{}"))


def stored_warnings(dataset: xr.Dataset) -> list[Caveat]:
    """The warnings that a result carries."""
    return caveats_in(dataset.attrs)


def add_warnings(dataset: xr.Dataset, messages: Iterable[Caveat]) -> None:
    """Store warnings in a result, each once."""
    caveats = list(dict.fromkeys([*stored_warnings(dataset), *messages]))
    dataset.attrs["warnings"] = json.dumps(caveats)
    dataset.attrs["warning_kinds"] = json.dumps([caveat.kind for caveat in caveats])


def issue_warnings(dataset: xr.Dataset) -> None:
    """Raise a result's stored warnings through the `warnings` module, at the user's call."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("discwake."):
        level += 1
        frame = frame.f_back
    for message in stored_warnings(dataset):
        warnings.warn(str(message), DiscwakeWarning, stacklevel=level)


def no_bending_in(*sources: xr.Dataset) -> dict[str, str]:
    """The attribute that a result inherits from any source whose disc was kept from bending."""
    is_assumed = any(source.attrs.get("assumption") == NO_BENDING for source in sources)
    return {"assumption": NO_BENDING} if is_assumed else {}
