"""Resonant layers followed as pendulums, so that trapping can act back on the wake.

Around each resonant orbit lies a line of orbits that differ from it by multiples of m in action,
and by a `detuning` in m.Omega. Markers on it swing in the total potential. What they give beyond
their own linearised motion is the nonlinear part of the reaction, and joins the Volterra equation.
"""

import numpy as np

from discwake.analysis.trapping.resonances import ResonantOrbits
from discwake.numerics.arrays import Array

# Each detuning has a ring of this many markers, evenly spaced in the resonant angle.
_ANGLES = 16
_FEWEST_DETUNINGS = 32
_MOST_DETUNINGS = 160
# The line extends this many libration frequencies to each side. The separatrix is at 2.
_HALF_WIDTH = 5.0
_GOLDEN_TURN = 0.618034


class Layers:
    """The nonlinear part of the reaction, as a `FurtherReaction` for `Experiment.evolve`.

    The markers' arrays are over (orbit, angle, detuning), and in single precision for speed.

    Parameters
    ----------
    orbits
        The resonant orbits, each of which is the middle of one layer.
    libration_frequency
        The omega_b that is expected of each, which sets the width of its layer.
    frequency
        The frequency of the wave.
    times
        The uniform times of the run.
    """

    def __init__(
        self, orbits: ResonantOrbits, libration_frequency: Array, frequency: float, times: Array
    ) -> None:
        self._fourier = orbits.fourier
        self._step = float(times[1])
        self._turning = np.exp(-1j * frequency * times)

        # A run of length T also blurs each resonance, over a few times 1 / T.
        half_width = _HALF_WIDTH * libration_frequency + 6 / times[-1]
        # Neighbouring markers must stay within a turn of each other, or their sum would recur.
        needed = np.quantile(half_width, 0.9) * times[-1]
        count = int(np.clip(needed, _FEWEST_DETUNINGS, _MOST_DETUNINGS))
        place = (2 * np.arange(count) + 1) / count - 1
        detuning = np.outer(half_width, place)
        window = np.exp(-((place / 0.75) ** 8))
        self._weight = np.outer(orbits.density * 2 * half_width / count, window)

        # Each detuning's ring of markers is turned by the golden angle, to sample the plane evenly.
        turns = (np.arange(_ANGLES)[:, None] + _GOLDEN_TURN * np.arange(count) % 1) / _ANGLES
        self._angle = np.tile(2 * np.pi * turns, (len(half_width), 1, 1)).astype(np.float32)
        self._cosine = np.cos(self._angle)
        self._sine = np.sin(self._angle)
        self._action_change = np.zeros_like(self._angle)
        # In one step, an angle moves by (detuning + curvature * action_change) * step.
        self._drift = (self._step * detuning[:, None, :]).astype(np.float32)
        self._drift_by_action = (self._step * orbits.curvature).astype(np.float32)[:, None, None]

        # Linear theory gives the mean of action_change * exp(-i angle) around each ring.
        self._linear_mean = np.zeros(detuning.shape, complex)
        self._linear_turn = np.exp(-1j * self._step * detuning)

    def reaction(self, step: int) -> Array:
        """The markers' reaction, less what linear theory already holds of it."""
        with_cosine = np.einsum("oad,oad->od", self._action_change, self._cosine)
        with_sine = np.einsum("oad,oad->od", self._action_change, self._sine)
        excess = (with_cosine - 1j * with_sine) / _ANGLES - self._linear_mean
        return self._turning[step] * ((self._weight * excess).sum(axis=1) @ self._fourier)

    def advance(self, step: int, potential: Array) -> None:
        """Kick the markers with the potential of this step, and drift them to the next."""
        wave = self._fourier[:, -potential.size :] @ potential / self._turning[step]
        kick = self._step * wave * (0.5 if step == 0 else 1)
        self._linear_mean = (self._linear_mean - 1j * kick[:, None]) * self._linear_turn

        # The real potential is the wave plus its conjugate, which doubles the kick.
        real_kick = (2 * kick).astype(np.complex64)[:, None, None]
        self._action_change += real_kick.real * self._sine
        self._action_change += real_kick.imag * self._cosine
        self._angle += self._drift_by_action * self._action_change
        self._angle += self._drift
        np.cos(self._angle, out=self._cosine)
        np.sin(self._angle, out=self._sine)
