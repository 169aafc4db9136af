"""sagittarius.yaml in Python: Sagittarius crosses the Milky Way. Both are only illustrative."""

from pathlib import Path

import astropy.units as u
import numpy as np

import discwake as dw

RADIUS = np.geomspace(0.01, 120, 300) * u.kpc


def exponential(central, scale_length):
    """A profile at those radii. The length is in kpc."""
    return RADIUS, central * np.exp(-RADIUS / (scale_length * u.kpc))


def density(mass, scale_length):
    """That of an exponential disc. The mass is in M_sun."""
    return exponential(mass * u.Msun / (2 * np.pi * (scale_length * u.kpc) ** 2), scale_length)


def stars(mass, scale_length, dispersion, dispersion_length, thickness):
    """An exponential disc of stars, whose dispersion is in km/s."""
    speed = exponential(dispersion * u.km / u.s, dispersion_length)
    return dw.Stars(density(mass, scale_length), thickness * u.kpc, speed)


def sphere(mass, scale):
    """A Hernquist sphere."""
    return dw.HernquistSphere(mass=mass * u.Msun, scale=scale * u.kpc)


with dw.Units(length_kpc=1, speed_kms=100):
    milky_way = dw.Galaxy(
        thin=stars(3.3e10, 2.6, 120, 7, 0.3),
        thick=stars(8e9, 2.2, 140, 9, 0.9),
        gas=dw.Gas(density(8e9, 6), 10 * u.km / u.s, 0.1 * u.kpc),
        bulge=sphere(2e10, 0.7),
        halo=sphere(1.1e12, 35),
        rigid=["bulge"],
    )
    dwarf = dw.Trajectory(
        file=Path(__file__).with_name("sagittarius_orbit.ecsv"),
        start=-1.5 * u.Gyr,
        scale=3 * u.kpc,
        growth_time=200 * u.Myr,
        extent=25 * u.kpc,
        max_harmonic=4,
    )
sagittarius = dw.respond(
    milky_way,
    dwarf,
    end=1.5 * u.Gyr,
    step=3 * u.Myr,
    basis=dw.CluttonBrockBasis(size=40, scale=6),
    halo_basis=dw.HernquistBasis3D(size=16, scale=15),
    max_degree=4,
    recoil=1 * u.kpc,
    accuracy=dw.Accuracy(resolution=0.7, tolerance=0.01),
)
print("the drag on it today:", sagittarius.drag.values[-1])
