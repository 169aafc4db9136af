"""A complex tridiagonal system with many right-hand sides.

LAPACK factorises it. But its substitution takes one column at a time, and waits for each row before
it starts the next. Taking a whole row at a time is five times faster.
"""

import numpy as np
import scipy

from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled


def solve_tridiagonal(lower: Array, diagonal: Array, upper: Array, source: Array) -> Array:
    """The solution for each column of the `source`, which may be overwritten."""
    lower, diagonal, upper, second_upper, pivots, _ = scipy.linalg.lapack.zgttrf(
        lower, diagonal, upper
    )
    rows = np.ascontiguousarray(source, complex)
    _substitute_forwards(rows, lower, pivots)
    _substitute_backwards(rows, 1 / diagonal, upper, second_upper)
    return rows


@compiled
def _substitute_forwards(rows: Array, lower: Array, pivots: Array) -> None:
    for i in range(lower.size):
        this, following = rows[i], rows[i + 1]
        if pivots[i] != i + 1:  # LAPACK counts from 1
            for column in range(this.size):
                this[column], following[column] = following[column], this[column]
        factor = lower[i]
        for column in range(this.size):
            following[column] -= factor * this[column]


@compiled
def _substitute_backwards(rows: Array, inverse: Array, upper: Array, second_upper: Array) -> None:
    last = inverse.size - 1
    for i in range(last, -1, -1):
        this, first, second = rows[i], rows[min(i + 1, last)], rows[min(i + 2, last)]
        of_this = inverse[i]
        of_first = of_this * upper[i] if i < last else 0j
        of_second = of_this * second_upper[i] if i < last - 1 else 0j
        for column in range(this.size):
            known = of_first * first[column] + of_second * second[column]
            this[column] = of_this * this[column] - known
