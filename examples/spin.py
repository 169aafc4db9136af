"""spin.yaml in Python: the bar of one galaxy, for five spins of its halo."""

import astropy.units as u
import numpy as np

import discwake as dw

RADIUS = np.geomspace(0.01, 60, 200)  # in kpc
DENSITY = 5e10 * u.Msun / (2 * np.pi * (2.8 * u.kpc) ** 2) * np.exp(-RADIUS / 2.8)
DISPERSION = 90 * u.km / u.s * np.exp(-RADIUS / 5.6)

with dw.Units(length_kpc=1, speed_kms=100):
    galaxy = dw.Galaxy(
        stars=dw.Stars((RADIUS, DENSITY), 0.25 * u.kpc, (RADIUS, DISPERSION)),
        halo=dw.HernquistSphere(mass=8e11 * u.Msun, scale=30 * u.kpc, spin=0.3),
    )


def search(spin):
    """The fastest mode, for this spin. All the spins share the kernels of the first."""
    return dw.find_modes(galaxy.with_spin(spin), min_growth_rate=5.5 * u.km / u.s / u.kpc)


bar = search(0.3)
print(bar.verdict)
spins = dw.scan(search, spin=[-1, -0.5, 0, 0.5, 1])
