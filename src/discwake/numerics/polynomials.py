"""Jacobi polynomials of every degree at once."""

import numpy as np
import scipy

from discwake.numerics.arrays import Array


def orthonormal_jacobi(count: int, alpha: float, beta: float, x: Array) -> Array:
    """Return the polynomials that are orthonormal with the weight (1 - x)^alpha (1 + x)^beta.

    The degrees 0 to count - 1 lie along a new last axis. They come from the recurrence

        x p_n = b_(n-1) p_(n-1) + a_n p_n + b_n p_(n+1).

    SciPy runs the recurrence afresh for each degree, which costs `count` times more.
    """
    total = alpha + beta
    n = np.arange(1, count + 1)
    s = 2 * n + total
    a = np.append((beta - alpha) / (total + 2), (beta**2 - alpha**2) / (s * (s + 2)))
    b = 2 / s * np.sqrt(n * (n + alpha) * (n + beta) * (n + total) / (s**2 - 1))
    log_integral_of_weight = (total + 1) * np.log(2) + scipy.special.betaln(alpha + 1, beta + 1)
    values = np.empty((count, *np.shape(x)))
    values[0] = np.exp(-0.5 * log_integral_of_weight)
    for degree in range(count - 1):
        lower_term = b[degree - 1] * values[degree - 1] if degree else 0.0
        values[degree + 1] = ((x - a[degree]) * values[degree] - lower_term) / b[degree]
    return np.moveaxis(values, 0, -1)
