"""lmc.yaml in Python: a satellite like the LMC falls into the Galaxy's halo."""

import astropy.units as u

import discwake as dw

with dw.Units(length_kpc=40, speed_kms=200):
    milky_way = dw.HernquistSphere(mass=1.57e12 * u.Msun, scale=41 * u.kpc)
    satellite = dw.Satellite(
        orbit="live",
        mass=1e11 * u.Msun,
        scale=20 * u.kpc,
        radius=250 * u.kpc,
        radial_velocity=-75 * u.km / u.s,
        tangential_velocity=75 * u.km / u.s,
        growth_time=200 * u.Myr,
        extent=220 * u.kpc,
        max_harmonic=6,
    )
    lmc = dw.respond(
        milky_way,
        satellite,
        end=1.42 * u.Gyr,
        step=5 * u.Myr,
        recoil=20 * u.kpc,
        basis=dw.HernquistBasis3D(size=24, scale=70 * u.kpc),
        accuracy=dw.Accuracy(resolution=0.7, tolerance=0.01),
    )
print("velocity of the centre in km/s:", dw.in_physical_units(lmc).centre_velocity.values[-1])
