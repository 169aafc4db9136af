"""observed_galaxy.yaml in Python: the modes of a galaxy from its SPARC file."""

from pathlib import Path

import astropy.units as u

import discwake as dw

file = Path(__file__).with_name("MadeUp_rotmod.dat")
units = dw.Units(length_kpc=8, speed_kms=200)
disc = dw.DiscFromSparc(file=file, mass_to_light=0.5, toomre_q=1.5, units=units).load()
galaxy = dw.find_modes(disc, thickness=0.3 * u.kpc)
print(galaxy.stability, galaxy.verdict)
