"""simulated.yaml in Python: a simulator's galaxy, from its masses alone."""

import astropy.units as u
import numpy as np

import discwake as dw

RADIUS = np.geomspace(0.01, 60, 200) * u.kpc


def stars(mass, scale_length, dispersion, dispersion_length, thickness):
    """An exponential disc. Masses are in M_sun, lengths in kpc and speeds in km/s."""
    length = scale_length * u.kpc
    density = mass * u.Msun / (2 * np.pi * length**2) * np.exp(-RADIUS / length)
    speed = dispersion * u.km / u.s * np.exp(-RADIUS / (dispersion_length * u.kpc))
    return dw.Stars((RADIUS, density), thickness * u.kpc, (RADIUS, speed))


def sphere(mass, scale):
    """A Hernquist sphere."""
    return dw.HernquistSphere(mass=mass * u.Msun, scale=scale * u.kpc)


def search(rigid=(), **components):
    """The modes of a galaxy of these components."""
    modes = dw.find_modes(dw.Galaxy(components, rigid=rigid))
    print(modes.verdict)
    return modes


with dw.Units(length_kpc=1, speed_kms=100):
    plain = {"stars": stars(5e10, 2.8, 90, 5.6, 0.25), "halo": sphere(8e11, 30)}
    plain_live = search(**plain)
    plain_rigid = search(["halo"], **plain)
    spheres = {"bulge": sphere(3e9, 0.5), "halo": sphere(6e11, 28)}
    cusp_rigid = search(list(spheres), stars=stars(4e10, 2.2, 95, 4.8, 0.3), **spheres)
