"""Rounding to the precision that a result has, after which its file compresses well."""

import numpy as np

from discwake.numerics.arrays import Array

# Single precision reaches 1e38, which leaves room for the sums and the small terms of a series.
_SINGLE_RANGE = 1e28


def compact(series: Array) -> Array:
    """Series along the first two axes, in single precision unless one is too large or small."""
    if series.dtype == np.float32:
        return series
    sizes = np.maximum(series.max(axis=(0, 1)), -series.min(axis=(0, 1)))
    in_range = (sizes > 1 / _SINGLE_RANGE) & (sizes < _SINGLE_RANGE)
    return series.astype(np.float32, order="C") if np.all(in_range | (sizes == 0)) else series


def rounded(values: Array, bits: int, size: Array | None = None) -> Array:
    """Round values to this many binary digits of their own size, or of a given `size`."""
    if np.iscomplexobj(values):
        if size is None:
            size = np.maximum(abs(values.real), abs(values.imag))
        return rounded(values.real, bits, size) + 1j * rounded(values.imag, bits, size)
    _, exponent = np.frexp(values if size is None else size)
    shift = bits - exponent
    # Adding zero takes the sign from minus zero.
    return np.ldexp(np.rint(np.ldexp(values, shift)), -shift) + values.dtype.type(0)


def is_rounded(values: Array) -> bool:
    """Whether a sample of these real numbers leaves the last byte of their digits unused."""
    if values.dtype.kind != "f":
        return False
    sample = np.ascontiguousarray(values.flat[:: values.size // 997 + 1])
    last_bytes = sample.view(f"u{sample.itemsize}") % 256
    return bool(np.mean(last_bytes == 0) > 0.5)
