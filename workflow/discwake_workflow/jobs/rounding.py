"""Large results are stored to the precision that they have, which makes their files far smaller."""

import numpy as np
import xarray as xr

from discwake.models.bases.base import Basis
from discwake.numerics.precision import rounded

# The sums over orbits are good to about 10 binary digits. Overlapping functions need more to spare.
_ORTHONORMAL_BITS, _OVERLAPPING_BITS = 18, 22
# Only error bars come from the coarse spectrum.
_SPARED_BITS = 3
_SINGLE_BITS = 24
# Smaller arrays are left as they are. Rounding a spectrum moves later results, so must save more.
_LEAST_BYTES, _LEAST_SPECTRUM_BYTES = 100_000, 500_000


def rounded_spectra(kernel: xr.Dataset, basis: Basis) -> xr.Dataset:
    """Each panel is rounded to a share of its largest element, in the scale of each."""
    bits, found = _ORTHONORMAL_BITS if basis.orthonormal else _OVERLAPPING_BITS, {}
    for name, each in kernel.items():
        if "degree" in each.dims and each.nbytes > _LEAST_SPECTRUM_BYTES:
            # The tail is only ever taken from the whole.
            peaks = np.abs(kernel["spectrum" if name == "tail" else name].values).max(
                1, keepdims=True
            )
            own = peaks.max(axis=0) + np.finfo(peaks.dtype).tiny
            size = (peaks / own).max(axis=-1, keepdims=True) * own
            found[name] = each.copy(
                data=rounded(each.values, bits - _SPARED_BITS * (name == "coarse"), size)
            )
    return kernel.assign(found)


def rounded_wake(result: xr.Dataset) -> xr.Dataset:
    """The coefficients of a wake, and the tables of its functions, to single precision."""
    return _in_single_precision(result, {"function", "radius"})


def rounded_histories(scan: xr.Dataset) -> xr.Dataset:
    """The torques of a scan at every time, to single precision."""
    return _in_single_precision(scan, {"time"})


def _in_single_precision(result: xr.Dataset, dims: set[str]) -> xr.Dataset:
    tables = {
        name: each.copy(data=rounded(each.values, _SINGLE_BITS))
        for name, each in result.items()
        if dims.intersection(each.dims) and each.nbytes > _LEAST_BYTES
    }
    return result.assign(tables)
