"""Local polynomials on a uniform grid, and a spline through a table that does not overshoot."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import CubicHermiteSpline, CubicSpline, PchipInterpolator
from scipy.sparse import csr_array

from discwake.numerics.arrays import Array

# A slope may lie this share outside those of the chords beside it. So it does at an inflection of
# a wave that has eight rows to its period.
_SLOPE_MARGIN = 0.1
# A smooth peak has curvatures within this factor of each other in five rows, and rises between
# two of them by under this share of the table's range. So does a Gaussian with 5 rows in its width.
_CURVATURE_RATIO, _PEAK_RISE = 3.0, 0.01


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
    matrix = csr_array((weights, columns.ravel(), starts), shape=(flat.size, len(rows)))
    return (matrix @ rows).reshape(*position.shape, width)


def shape_preserving(nodes: Array, values: Array) -> CubicHermiteSpline:
    """A cubic spline where the rows are smooth, and PCHIP where a spline would ring.

    Each piece runs monotonically from one row to the next (Fritsch & Carlson 1980), except about
    a smooth peak, which may lie between two rows (Dougherty, Edelman & Hyman 1989).
    """
    slope, widths = CubicSpline(nodes, values)(nodes, 1), np.diff(nodes)
    chords = np.diff(values) / widths
    beyond = 2 * chords[[0, -1]] - chords[[1, -2]]
    low, high = np.sort([np.append(beyond[0], chords), np.append(chords, beyond[1])], axis=0)
    between = np.abs(slope - np.clip(slope, low, high)) <= _SLOPE_MARGIN * np.abs(slope)

    sides = sliding_window_view(np.pad(chords, 1, "edge"), 2).T
    monotonic = ((slope * sides >= 0) & (np.abs(slope) <= 3 * np.abs(sides))).all(axis=0)
    curvature = np.diff(chords) / (widths[1:] + widths[:-1])
    around = sliding_window_view(np.pad(curvature, 3), 5).T
    even = (_CURVATURE_RATIO * around[:, None] * around > around**2).all(axis=(0, 1))
    widest = sliding_window_view(np.pad(widths, 1, "edge"), 2).max(axis=1)
    gentle = np.abs(slope) * widest / 4 <= _PEAK_RISE * np.ptp(values)

    trusted = between & (monotonic | (even & gentle))
    cautious = PchipInterpolator(nodes, values)(nodes, 1)
    return CubicHermiteSpline(nodes, values, np.where(trusted, slope, cautious))
