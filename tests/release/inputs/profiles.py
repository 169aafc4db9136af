import numpy as np


def profile(L):
    return 0.015 * np.exp(-L / 2) * L**2 / (L**2 + 0.25)
