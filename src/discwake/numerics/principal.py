"""The few combinations that hold many similar functions."""

import numpy as np

from discwake.numerics.arrays import Array


def principal_components(table: Array, weight: Array, neglected: float) -> tuple[Array, Array]:
    """The rms of each function of a table (point, function), and the principal vectors.

    The vectors are over (function, combination), strongest first. They are for the functions
    divided by their rms, and lose no more than a share `neglected` of the mean square of any.
    """
    covariance = (table.T * weight) @ table
    rms = np.sqrt(np.diag(covariance))
    unit = np.where(rms > 0, rms, 1.0)
    variances, vectors = np.linalg.eigh(covariance / np.outer(unit, unit))
    lost = np.cumsum(variances * vectors**2, axis=1).max(axis=0)
    return rms, vectors[:, lost > neglected][:, ::-1]
