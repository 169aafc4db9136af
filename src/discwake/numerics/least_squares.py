"""Non-linear least squares in some hundreds of unknowns, which are all of order one.

SciPy's solver takes a singular value decomposition at each step. That is ten times slower than the
normal equations, which are safe for a problem that smoothing keeps well conditioned.
"""

from collections.abc import Callable

import numpy as np
import scipy

from discwake.numerics.arrays import Array
from discwake.numerics.threads import on_one_thread

_MOST_STEPS = 40
# The damping starts at this. It falls by the factor after a good step, and rises after a bad one.
_FIRST_DAMPING = 1e-2
_DAMPING_FACTOR = 10.0


@on_one_thread()
def levenberg_marquardt(
    residuals: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    start: Array,
    least_gain: float,
) -> Array:
    """The x that makes the sum of the squared residuals least.

    The search ends once a step promises to lower that sum by less than the share `least_gain`.
    """
    best = start
    misfits, slopes = residuals(best), jacobian(best)
    damping = _FIRST_DAMPING
    for _ in range(_MOST_STEPS):
        curvature = slopes.T @ slopes + damping * np.eye(best.size)
        step = -scipy.linalg.cho_solve(scipy.linalg.cho_factor(curvature), misfits @ slopes)
        with np.errstate(all="ignore"):
            new_misfits = residuals(best + step)
        if not _cost(new_misfits) <= _cost(misfits):
            damping *= _DAMPING_FACTOR
            continue
        if _cost(misfits + slopes @ step) > (1 - least_gain) * _cost(misfits):
            return best + step
        best = best + step
        misfits, slopes = new_misfits, jacobian(best)
        damping /= _DAMPING_FACTOR
    return best


def _cost(misfits: Array) -> float:
    return float(misfits @ misfits)
