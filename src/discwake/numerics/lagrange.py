"""The compiled loop of `interpolate`."""

from collections.abc import Callable
from functools import cache
from math import factorial
from typing import Any

import numpy as np

from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled, stage


@cache
def interpolator(points: int, dtype: "np.dtype[Any]", is_narrow: bool) -> Callable[..., None]:
    """The loop for this many points, in a table of this type. A narrow table has one column.

    It fills `values` over (position, column). The `table` is over (block, row, column).
    """
    precision = dtype.type
    denominators = [factorial(k) * factorial(points - 1 - k) for k in range(points)]
    factors = tuple((-1) ** (points - 1 - k) / denominators[k] for k in range(points))

    @compiled
    def fill(values: Array, table: Array, blocks: Array, positions: Array, weights: Array) -> None:
        last = table.shape[1] - 1
        for i in range(positions.size):
            position = min(max(0.0, positions[i]), last)
            first = min(max(0, int(position) - (points // 2 - 1)), last + 1 - points)
            _lagrange_weights(weights, position - first, factors)
            rows = table[blocks[i], first : first + points]
            for column in range(1 if is_narrow else values.shape[1]):
                total = precision(0)
                for k in range(points):
                    total += weights[k] * rows[k, column]
                values[i, column] = total

    return fill


@stage
def _lagrange_weights(weights: Array, x: float, factors: tuple[float, ...]) -> None:
    """Each weight is its factor, times the distances of x from all the other points 0, 1, ..."""
    product = 1.0
    for k in range(len(factors)):
        weights[k] = factors[k] * product
        product *= x - k
    product = 1.0
    for k in range(len(factors) - 1, -1, -1):
        weights[k] *= product
        product *= x - k
