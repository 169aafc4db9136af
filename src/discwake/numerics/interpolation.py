"""Local polynomials on a uniform grid, and a spline through a table that does not overshoot."""

from functools import cache

import numpy as np
import scipy

from discwake.numerics.arrays import Array

# A spline may pass beyond two neighbouring rows by this share of their size, as it must where a
# smooth peak lies between them. That allows for a Gaussian with four rows in its width.
_OVERSHOOT = 0.01
# Ringing below this share of a table's range, as in a tail of zeros, does not count.
_NEGLIGIBLE = 1e-6


@cache
def _lagrange_coefficients(points: int) -> Array:
    """Return Lagrange's polynomials, over (power, node), for unit-spaced nodes centred on zero."""
    return np.linalg.inv(np.vander(np.arange(points) - (points - 1) / 2, increasing=True))


def _lagrange_weights(offset: Array, points: int) -> Array:
    """Return the weight of each of those nodes, over (offset, node)."""
    powers = np.ones((points, offset.size))
    for degree in range(1, points):
        np.multiply(powers[degree - 1], offset, out=powers[degree])
    return powers.T @ _lagrange_coefficients(points)


def interpolate(table: Array, position: Array, points: int, block: Array | None = None) -> Array:
    """Interpolate a table at fractional row numbers, each from the nearest `points` rows.

    The table is (row, column), or (block, row, column) with a `block` for each position.
    """
    length, width = table.shape[-2:]
    clipped = np.clip(position, 0, length - 1).ravel()
    first_row = np.clip(clipped.astype(np.int32) - (points // 2 - 1), 0, length - points)
    weights = _lagrange_weights(clipped - first_row - (points - 1) / 2, points)
    if block is not None:
        first_row += length * np.broadcast_to(block, position.shape).ravel().astype(np.int32)
    # A product with a sparse matrix sums the rows without making a copy of them.
    rows = table.reshape(-1, width)
    used_rows = first_row[:, None] + np.arange(points, dtype=np.int32)
    starts = np.arange(0, used_rows.size + 1, points, dtype=np.int32)
    matrix = scipy.sparse.csr_array(
        (weights.astype(table.dtype, copy=False).ravel(), used_rows.ravel(), starts),
        shape=(clipped.size, len(rows)),
    )
    return (matrix @ rows).reshape(*position.shape, width)


def spline_overshoots(nodes: Array, values: Array) -> bool:
    """Whether a cubic spline through a table would ring, as it does beside a sharp edge."""
    spline = scipy.interpolate.CubicSpline(nodes, values)
    extrema = spline.derivative().roots(extrapolate=False)
    extrema = extrema[np.isfinite(extrema)]
    next_row = np.clip(np.searchsorted(nodes, extrema), 1, nodes.size - 1)
    low, high = np.sort([values[next_row - 1], values[next_row]], axis=0)
    excess = np.maximum(spline(extrema) - high, low - spline(extrema))
    span = np.ptp(values)
    size = np.minimum(np.maximum(high, -low), span)
    return bool((excess > _OVERSHOOT * size + _NEGLIGIBLE * span).any())


def shape_preserving(nodes: Array, values: Array) -> "scipy.interpolate.PPoly":
    """Return a cubic spline, or if that overshoots, PCHIP's cubics, which are monotonic."""
    if spline_overshoots(nodes, values):
        return scipy.interpolate.PchipInterpolator(nodes, values)
    return scipy.interpolate.CubicSpline(nodes, values)
