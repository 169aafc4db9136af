import numpy as np

from profiles import profile


class MyDisc:
    retrograde = False

    def __init__(self, dispersion):
        self.dispersion = dispersion

    def potential(self, R):
        return 0.5 * np.log(1 + R**2)

    def df(self, E, L):
        s = (L + np.sqrt(L**2 + 4)) / 2
        excess = E - np.log(s) - L / (2 * s)
        return profile(L) * np.exp(-excess / self.dispersion**2) / self.dispersion**2
