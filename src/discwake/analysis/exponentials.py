"""Fits of a history by a sum of modes, sum_n a_n exp(-i omega_n t), with complex omega_n.

A history is an array over (time, place), and each amplitude a_n is a shape over the places. The
fit is linear in the amplitudes. So we search only among the frequencies, and solve for the
amplitudes at each trial.
"""

import numpy as np
import scipy

from discwake.numerics.arrays import Array

# The history is reduced to this many shapes for each mode that is fitted.
_SHAPES_PER_MODE = 4


def fit_frequencies(times: Array, histories: Array, count: int) -> tuple[Array, Array]:
    """The frequencies of each run's history, over (run, mode), and the error of their mean.

    The fastest growth comes first. The error is half the difference between fits to the two halves
    of the time, together with the scatter of the runs.
    """
    guess = _refined(times, histories[0], _first_guess(times, histories[0], count))
    guess = guess[np.argsort(-guess.imag)]

    def fit_runs(window: slice) -> Array:
        return np.array([_refined(times[window], history[window], guess) for history in histories])

    middle = times.size // 2
    frequencies = fit_runs(slice(None))
    early = fit_runs(slice(middle + 1))
    late = fit_runs(slice(middle, None))
    drift = np.abs((late - early).mean(axis=0)) / 2
    run_count = len(histories)
    scatter = frequencies.std(axis=0, ddof=1) / np.sqrt(run_count) if run_count > 1 else 0.0
    return frequencies, np.hypot(drift, scatter)


def fit_amplitudes(times: Array, history: Array, frequencies: Array) -> tuple[Array, Array]:
    """The shape of each mode at the end of the time where it is largest, and the fit's residual.

    The history is divided by its size at each time, so that growth does not hide the start.
    """
    weight = 1 / np.linalg.norm(history, axis=1, keepdims=True)
    # Each wave is 1 at the end where it is largest, so that none can overflow.
    origins = np.where(frequencies.imag > 0, times[-1], times[0])
    waves = weight * np.exp(-1j * frequencies * (times[:, None] - origins))
    sizes = np.linalg.norm(waves, axis=0)
    amplitudes = np.linalg.lstsq(waves / sizes, weight * history)[0] / sizes[:, None]
    return amplitudes, waves @ amplitudes - weight * history


def _first_guess(times: Array, history: Array, count: int) -> Array:
    """Frequencies by dynamic mode decomposition (Schmid 2010).

    They follow from the eigenvalues of the matrix that best takes the main shapes one step on.
    """
    weight = 1 / np.linalg.norm(history[:-1], axis=1, keepdims=True)
    reduced = history @ _main_shapes(weight * history[:-1], count)
    one_step = np.linalg.lstsq(weight * reduced[:-1], weight * reduced[1:])[0]
    return 1j * np.log(np.linalg.eigvals(one_step) + 0j) / (times[1] - times[0])


def _refined(times: Array, history: Array, guess: Array) -> Array:
    """The frequencies of least squares that lie near a guess."""
    sizes = np.linalg.norm(history, axis=1, keepdims=True)
    reduced = history @ _main_shapes(history / sizes, _SHAPES_PER_MODE * guess.size)
    duration = times[-1] - times[0]

    # The unknowns are the real and imaginary parts of omega times the duration.
    def residuals(phases: Array) -> Array:
        _, residual = fit_amplitudes(times, reduced, phases.view(complex) / duration)
        return residual.ravel().view(float)

    solution = scipy.optimize.least_squares(residuals, (guess * duration).view(float))
    return solution.x.view(complex) / duration


def _main_shapes(history: Array, count: int) -> Array:
    """The matrix (place, shape) that projects a history on its first few singular vectors."""
    return np.linalg.svd(history, full_matrices=False).Vh[:count].conj().T
