"""The few complex frequencies that a history of wakes is the sum of."""

import numpy as np
import scipy

from discwake.numerics.arrays import Array

# The history is reduced to this many shapes for each mode that is fitted.
_SHAPES_A_MODE = 4


def amplitudes(times: Array, history: Array, frequencies: Array) -> tuple[Array, Array]:
    """The a_n that best give history (time, ...) = sum a_n exp(-i omega_n t), and the residual.

    Each time counts in proportion to the wake then, so that growth does not hide the start.
    """
    weight = 1 / np.linalg.norm(history, axis=1, keepdims=True)
    # Each wave is 1 at the end where it is largest, so that none can overflow.
    origins = np.where(frequencies.imag > 0, times[-1], times[0])
    waves = weight * np.exp(-1j * frequencies * (times[:, None] - origins))
    sizes = np.linalg.norm(waves, axis=0)
    found = np.linalg.lstsq(waves / sizes, weight * history)[0] / sizes[:, None]
    return found, waves @ found - weight * history


def first_guess(times: Array, history: Array, count: int) -> Array:
    """The eigenvalues of the matrix that best takes the main shapes one step on (Schmid 2010)."""
    weight = 1 / np.linalg.norm(history[:-1], axis=1, keepdims=True)
    shapes = history @ np.linalg.svd(weight * history[:-1], full_matrices=False)[2][:count].conj().T
    onward = np.linalg.lstsq(weight * shapes[:-1], weight * shapes[1:])[0]
    return 1j * np.log(np.linalg.eigvals(onward) + 0j) / (times[1] - times[0])


def fitted(times: Array, history: Array, guess: Array) -> Array:
    """The frequencies of least squares, with the amplitudes solved for at each trial."""
    norms = np.linalg.norm(history, axis=1, keepdims=True)
    main = np.linalg.svd(history / norms, full_matrices=False)[2][: _SHAPES_A_MODE * guess.size]
    reduced, span = history @ main.conj().T, times[-1] - times[0]

    def residuals(turns: Array) -> Array:
        return amplitudes(times, reduced, turns.view(complex) / span)[1].ravel().view(float)

    return (
        scipy.optimize.least_squares(residuals, (guess * span).view(float)).x.view(complex) / span
    )
