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
def _lagrange(points: int) -> Array:
    return np.linalg.inv(np.vander(np.arange(points) - (points - 1) / 2, increasing=True))


def interpolate(table: Array, position: Array, points: int, block: Array | None = None) -> Array:
    """Rows of `table` at fractional row numbers, each from the nearest `points` rows.

    The table is (row, column), or (block, row, column) with a `block` for each position.
    """
    length, width = table.shape[-2:]
    flat = np.clip(position, 0, length - 1).ravel()
    first = np.clip(flat.astype(np.int32) - (points // 2 - 1), 0, length - points)
    offset = flat - first - (points - 1) / 2
    powers = np.ones((points, flat.size))
    for degree in range(1, points):
        np.multiply(powers[degree - 1], offset, out=powers[degree])
    if block is not None:
        first += length * np.broadcast_to(block, position.shape).ravel().astype(np.int32)
    columns = first[:, None] + np.arange(points, dtype=np.int32)
    starts = np.arange(0, columns.size + 1, points, dtype=np.int32)
    rows = table.reshape(-1, width)
    weights = (powers.T @ _lagrange(points)).astype(table.dtype, copy=False).ravel()
    matrix = scipy.sparse.csr_array(
        (weights, columns.ravel(), starts), shape=(flat.size, len(rows))
    )
    return (matrix @ rows).reshape(*position.shape, width)


def spline_overshoots(nodes: Array, values: Array) -> bool:
    """Whether a cubic spline through a table would ring, as it does beside a sharp edge."""
    spline, span = scipy.interpolate.CubicSpline(nodes, values), np.ptp(values)
    turns = spline.derivative().roots(extrapolate=False)
    turns = turns[np.isfinite(turns)]
    after = np.clip(np.searchsorted(nodes, turns), 1, nodes.size - 1)
    low, high = np.sort([values[after - 1], values[after]], axis=0)
    excess = np.maximum(spline(turns) - high, low - spline(turns))
    size = np.minimum(np.maximum(high, -low), span)
    return bool((excess > _OVERSHOOT * size + _NEGLIGIBLE * span).any())


def shape_preserving(nodes: Array, values: Array) -> "scipy.interpolate.PPoly":
    """A cubic spline unless that overshoots, and then PCHIP, which is monotonic in each piece."""
    if spline_overshoots(nodes, values):
        return scipy.interpolate.PchipInterpolator(nodes, values)
    return scipy.interpolate.CubicSpline(nodes, values)
