"""How the torque of one resonance fades as its stars start to librate."""

from functools import cache

import numpy as np
from scipy.special import ellipk, ellipkm1, sici

from discwake.numerics.arrays import Array

# Beyond this phase g is taken as zero, about which it still swings by under 0.01.
_LONGEST_PHASE = 80.0
# With the next three settings, g is within 0.01 of what integrated pendulums give.
_MODULI = 1000
_HARMONICS = 16
_SMALLEST_TERM = 1e-6


def saturation(phase: Array) -> Array:
    """The torque on a line of pendulums over its linear value, g, at the phases tau = omega_b t.

    It is the series of O'Neil (1965),

        g(tau) = 64 pi sum_n int_0^1 dk a_n n q^n sin(w_n tau) / [K (1 + q^n)]^2.

    Here k is the modulus of a pendulum's motion, K(k) the complete elliptic integral, and q its
    nome. Odd n belong to librating pendulums, with a_n = k and w_n = n pi / 2K. Even n belong to
    circulating ones, with a_n = k^-5 and w_n = n pi / 2kK.

    Examples
    --------
    >>> saturation(np.array([0.0, 100.0])).tolist()
    [1.0, 0.0]
    """
    tau, g = _table()
    return np.interp(phase, tau, g, right=0.0)


@cache
def _table() -> tuple[Array, Array]:
    """A grid of tau, and g on it.

    The term n = 2 tends to (2 / pi k) sin(2 tau / k) at small k. That part is taken out of the sum,
    and integrated in closed form to 1 - (2 / pi) Si(2 tau).
    """
    tau = np.arange(0, _LONGEST_PHASE, 0.1)
    amplitude, frequency = _sine_terms()
    kept = np.abs(amplitude) > _SMALLEST_TERM
    # Each node stands for a band of frequencies, which dephases.
    band = np.gradient(frequency, axis=1)[kept] / (2 * np.pi)
    waves = np.sin(np.outer(tau, frequency[kept]).astype(np.float32))
    waves *= np.sinc(np.outer(tau, band).astype(np.float32))
    closed_part = 1 - 2 / np.pi * sici(2 * tau)[0]
    return tau, closed_part + waves @ amplitude[kept].astype(np.float32)


def _sine_terms() -> tuple[Array, Array]:
    """The amplitudes and frequencies over (n, node of k). A last row takes out the closed part."""
    # The period grows as a logarithm near the separatrix, k = 1, so the nodes crowd there.
    t = 3.5 * (np.arange(_MODULI) + 0.5) / _MODULI
    k = np.tanh(np.sinh(t) / 2)
    dk = (1 - k**2) * np.cosh(t) * (t[1] - t[0]) / 2
    elliptic = ellipk(k**2)
    q = np.exp(-np.pi * ellipkm1(k**2) / elliptic)

    n = np.arange(1, _HARMONICS + 1)[:, None]
    librates = n % 2 == 1
    a_n = np.where(librates, k, k**-5.0)
    w_n = np.pi * n / (2 * elliptic * np.where(librates, 1, k))
    terms = 64 * np.pi * a_n * n * q**n / (elliptic * (1 + q**n)) ** 2
    return np.vstack([terms, -2 / (np.pi * k)]) * dk, np.vstack([w_n, 2 / k])
