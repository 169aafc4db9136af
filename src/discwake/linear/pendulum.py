"""How the torque of one resonance fades as its stars start to librate."""

from functools import cache

import numpy as np
from scipy.special import ellipk, ellipkm1, sici

from discwake.arrays import Array

# Beyond this phase g is taken as zero, about which it still swings by under 0.01.
_LONGEST_PHASE = 80.0
_MODULI = 1000
_HARMONICS = 8


def saturation(phase: Array) -> Array:
    """g(omega_b t): the torque on a line of pendulums, over its linear value (O'Neil 1965)."""
    return np.interp(phase, *_table(), right=0.0)


@cache
def _table() -> tuple[Array, Array]:
    """The Fourier series of circulating and librating pendulums, summed over their modulus k.

    The far circulating ones give g(0) = 1, and are summed in closed form.
    """
    grid = np.arange(0, _LONGEST_PHASE, 0.1)
    # The period grows as a logarithm near the separatrix, k = 1, so the nodes crowd there.
    t = 3.5 * (np.arange(_MODULI) + 0.5) / _MODULI
    k = np.tanh(np.sinh(t) / 2)
    weight = 64 * np.pi * (1 - k**2) * np.cosh(t) * (t[1] - t[0]) / 2
    quarter = ellipk(k**2)
    nome = np.exp(-np.pi * ellipkm1(k**2) / quarter)
    n = np.arange(1, 2 * _HARMONICS + 1)[:, None]
    strength = weight * n * nome**n / (quarter * (1 + nome**n)) ** 2
    amplitude = np.vstack([strength * np.where(n % 2, k, k**-5.0), -weight / (32 * np.pi**2 * k)])
    frequency = np.vstack([np.pi * n / (2 * quarter * np.where(n % 2, 1, k)), 2 / k])
    kept = np.abs(amplitude) > 1e-6
    # Each node stands for a band of frequencies, which dephases.
    band = np.gradient(frequency, axis=1)[kept] / (2 * np.pi)
    waves = np.sin(np.outer(grid, frequency[kept]).astype(np.float32))
    waves *= np.sinc(np.outer(grid, band).astype(np.float32))
    values = 1 - 2 / np.pi * sici(2 * grid)[0] + waves @ amplitude[kept].astype(np.float32)
    return grid, values
