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
    """Return the Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def without_repeats(values: Array) -> Array:
    """Undo the broadcasting of an array, so that each repeated axis has a length of one."""
    kept = [slice(None) if stride else slice(1) for stride in values.strides]
    return values[..., *kept]


def enumerate_items(counts: Array) -> tuple[Array, Array]:
    """If owner i has counts[i] items, give every item's owner, and its rank among that owner's."""
    owner = np.repeat(np.arange(counts.size), counts)
    first_item = np.cumsum(counts) - counts
    return owner, np.arange(owner.size) - first_item[owner]


def time_grid(end: float, step: float) -> Array:
    """Return the times 0, step, 2 step, ... up to the first that reaches `end`."""
    return step * np.arange(step_count(end, step) + 1, dtype=float)
