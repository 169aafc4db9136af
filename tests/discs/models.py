"""Discs as a user would write them: plain NumPy, with no help from discwake."""

from math import gamma, pi

import numpy as np


class Mestel:
    def __init__(self, dispersion=0.35):
        self.dispersion = dispersion

    def potential(self, R):
        return np.log(R)

    def df(self, E, L):
        sigma = self.dispersion
        q = 1 / sigma**2 - 1
        norm = 2 ** (1 + q / 2) * pi**1.5 * sigma ** (q + 2) * gamma((q + 1) / 2)
        tapers = L**4 / (1 + L**4) / (1 + (L / 10) ** 5)
        return 0.5 * tapers * L**q * np.exp(-E / sigma**2) / norm


class Kuzmin:
    """Miyamoto's disc of index 1, with a fifth of its stars turning backward."""

    def potential(self, R):
        return -1 / np.sqrt(1 + R**2)

    def df(self, E, L):
        even = 5 / (4 * pi**2) * (E**4 - 4 * L**2 * E**3)
        return np.where(L > 0, 1.6, 0.4) * even
