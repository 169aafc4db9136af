"""Local polynomials on a uniform grid, and a spline through a table that does not overshoot."""

import numpy as np
import scipy

from discwake.numerics.arrays import Array

# A spline may pass beyond two neighbouring rows by this share of their size, as it must where a
# smooth peak lies between them. That allows for a Gaussian with four rows in its width.
_OVERSHOOT = 0.01
# Ringing below this share of a table's range, as in a tail of zeros, does not count.
_NEGLIGIBLE = 1e-6


def interpolate(table: Array, position: Array, points: int, block: Array | None = None) -> Array:
    """Interpolate a table at fractional row numbers, each from the nearest `points` rows.

    The table is (row, column), or (block, row, column) with a `block` for each position.
    """
    from discwake.numerics.lagrange import interpolator  # numba is slow to import

    length, width = table.shape[-2:]
    assert length >= points  # The compiled loop checks no bounds.
    by_block = np.require(table, requirements=["C", "W"]).reshape(-1, length, width)
    positions = np.require(position, float, ["C", "W"]).ravel()
    blocks = np.full(position.shape, 0 if block is None else block, int).ravel()
    values = np.empty((position.size, width), table.dtype)
    fill = interpolator(points, table.dtype, width == 1)
    fill(values, by_block, blocks, positions, np.empty(points, table.dtype))
    return values.reshape(*position.shape, width)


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
