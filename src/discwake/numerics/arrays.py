"""Array types, and the quadrature and time grids that every layer uses."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from discwake.parameters.common import step_count

# Shapes and the difference between real and complex are given in docstrings.
Array = NDArray[Any]


@cache
def gauss_legendre(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def without_repeats(values: Array) -> Array:
    """An array as it was before it was broadcast, with a length of one along those axes."""
    return values[..., *(slice(None if stride else 1) for stride in values.strides)]


def time_grid(end: float, step: float) -> Array:
    """The times 0, step, 2 step, ... up to the first that reaches `end`."""
    return step * np.arange(step_count(end, step) + 1, dtype=float)
