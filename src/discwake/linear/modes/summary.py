"""What a scan keeps of each mode search."""

import numpy as np
import xarray as xr

from discwake.files.labels import labelled

_KEPT = ["pattern_speed", "growth_rate", "pattern_speed_error", "growth_rate_error", "converged"]


def summary(search: xr.Dataset) -> xr.Dataset:
    """The modes' frequencies with their errors, and the verdict."""
    point = search[_KEPT + ["mode_harmonic"] * ("harmonic" in search.dims)]
    point.coords["mode"] = labelled("mode", np.arange(search.sizes["mode"]), "mode, fastest first")
    point["stable"] = labelled((), int(search.attrs["stable"]), "1 if no mode was found")
    point["stability"] = labelled((), search.attrs["stability"], "the verdict that was earned")
    point["basis_size"] = labelled((), search.attrs["basis_size"], "functions in the basis")
    return point
