"""Large results are stored to the precision that they have, which makes their files far smaller."""

import numpy as np

from discwake.models.bases.base import Basis
from discwake.numerics.arrays import Array
from discwake.numerics.precision import compact, rounded
from discwake_workflow.jobs.task import Dataset

# The sums over orbits are good to about 10 binary digits. Overlapping functions need more to spare.
_ORTHONORMAL_BITS = 18
_OVERLAPPING_BITS = 22
# Only error bars come from the coarse spectrum, so it does with this many fewer.
_SPARED_BITS = 3
_SINGLE_BITS = 24
# Smaller arrays are left as they are. Rounding a spectrum moves later results, so must save more.
_LEAST_BYTES = 100_000
_LEAST_SPECTRUM_BYTES = 500_000


def rounded_spectra(kernel: Dataset, basis: Basis) -> Dataset:
    """A stored kernel, with each panel rounded to a share of its largest element."""
    bits = _ORTHONORMAL_BITS if basis.orthonormal else _OVERLAPPING_BITS
    spectra = {}
    for name, spectrum in kernel.items():
        if "degree" in spectrum.dims and spectrum.nbytes > _LEAST_SPECTRUM_BYTES:
            # The tail is only ever subtracted from the whole, so it needs no more precision.
            sizes = _sizes(kernel["spectrum" if name == "tail" else name].values)
            kept_bits = bits - _SPARED_BITS if name == "coarse" else bits
            spectra[name] = spectrum.copy(data=compact(rounded(spectrum.values, kept_bits, sizes)))
    return kernel.assign(spectra)


def _sizes(spectrum: Array) -> Array:
    """The size of each panel's largest element, measured in the scale of each element."""
    peaks = np.abs(spectrum).max(1, keepdims=True)
    scales = peaks.max(axis=0) + np.finfo(peaks.dtype).tiny
    return (peaks / scales).max(axis=-1, keepdims=True) * scales


def rounded_wake(result: Dataset) -> Dataset:
    """A result, with its wake's coefficients and the tables of its basis in single precision."""
    return _in_single_precision(result, {"function", "radius"})


def rounded_histories(scan: Dataset) -> Dataset:
    """A scan, with its torques at every time in single precision."""
    return _in_single_precision(scan, {"time"})


def _in_single_precision(result: Dataset, dims: set[str]) -> Dataset:
    tables = {
        name: table.copy(data=rounded(table.values, _SINGLE_BITS))
        for name, table in result.items()
        if dims.intersection(table.dims) and table.nbytes > _LEAST_BYTES
    }
    return result.assign(tables)
