"""Resonant layers followed as pendulums, so that trapping can act back on the wake.

Around each resonant orbit lies a line of orbits that differ from it by multiples of m in action,
and by a `detuning` in m.Omega. Markers on it swing in the total potential. What they give beyond
their own linearised motion is the nonlinear part of the reaction, and joins the Volterra equation.
"""

import numpy as np

from discwake.analysis.trapping.resonances import ResonantOrbits
from discwake.numerics.arrays import Array

_ANGLES = 16
_MOST_DETUNINGS = 160
# The line extends this many libration frequencies to each side. The separatrix is at 2.
_HALF_WIDTH = 5.0


class Layers:
    """A source for `Experiment.evolve`.

    `libration` is the expected libration frequency of each of the resonant orbits.
    """

    def __init__(
        self, orbits: ResonantOrbits, libration: Array, frequency: float, times: Array
    ) -> None:
        self._fourier, self._curvature = orbits.fourier, orbits.curvature
        self._turning = np.exp(-1j * frequency * times)
        self._step = float(times[1])
        # Neighbouring markers must stay within a turn of each other, or their sum would recur.
        half_width = _HALF_WIDTH * libration + 6 / times[-1]
        count = int(np.clip(np.quantile(half_width, 0.9) * times[-1], 32, _MOST_DETUNINGS))
        place = (2 * np.arange(count) + 1) / count - 1
        self._start = np.outer(half_width, place)
        window = np.exp(-((place / 0.75) ** 8))
        self._weight = np.outer(orbits.density * 2 * half_width / count, window)

        # Each detuning's ring of markers is turned by the golden angle, to sample the plane evenly.
        turns = (np.arange(_ANGLES)[:, None] + 0.618034 * np.arange(count) % 1) / _ANGLES
        self._angle = np.tile(2 * np.pi * turns, (len(half_width), 1, 1)).astype(np.float32)
        self._drift = (self._step * self._start[:, None, :]).astype(np.float32)
        self._gain = np.zeros_like(self._angle)
        """(detuning - its start) / curvature: the change of the slow action."""
        self._cosine, self._sine = np.cos(self._angle), np.sin(self._angle)
        self._linear = np.zeros(self._start.shape, complex)
        self._linear_turn = np.exp(-1j * self._step * self._start)

    def reaction(self, step: int) -> Array:
        """The markers' reaction, less what linear theory already holds of it."""
        parts = [np.einsum("oad,oad->od", self._gain, each) for each in (self._cosine, self._sine)]
        excess = (parts[0] - 1j * parts[1]) / _ANGLES - self._linear
        return self._turning[step] * ((self._weight * excess).sum(axis=1) @ self._fourier)

    def advance(self, step: int, potential: Array) -> None:
        """Kick the markers with the potential of this step, and drift them to the next."""
        wave = self._fourier[:, -potential.size :] @ potential / self._turning[step]
        kick = self._step * wave * (0.5 if step == 0 else 1)
        self._linear = (self._linear - 1j * kick[:, None]) * self._linear_turn
        pull = (2 * kick).astype(np.complex64)[:, None, None]
        self._gain += pull.real * self._sine
        self._gain += pull.imag * self._cosine
        self._angle += (self._step * self._curvature).astype(np.float32)[:, None, None] * self._gain
        self._angle += self._drift
        np.cos(self._angle, out=self._cosine)
        np.sin(self._angle, out=self._sine)
