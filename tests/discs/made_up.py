"""A made-up galaxy, and files of it as a survey would publish them."""

import numpy as np

import discwake as dw

UNITS = dw.Units(8.2, 230)
SPARC_HEAD = (
    "# Distance = 10.0 Mpc\n"
    "# Rad\tVobs\terrV\tVgas\tVdisk\tVbul\tSBdisk\tSBbul\t\t\n"
    "# kpc\tkm/s\tkm/s\tkm/s\tkm/s\tkm/s\tL/pc^2\tL/pc^2\n"
)


def speed(radius):
    """In km/s, at a radius in kpc."""
    return 160 * radius / np.hypot(radius, 2.5)


def light(radius):
    """In L_sun / pc^2."""
    return 700 * np.exp(-radius / 2.5)


def write_sparc(folder):
    radius = 0.5 * np.arange(1, 71)
    rows = [
        f"{r:.2f}\t{speed(r):.2f}\t3.00\t-1.00\t0.00\t0.00\t{light(r):.2f}\t0.00" for r in radius
    ]
    path = folder / "MadeUp_rotmod.dat"
    path.write_text(SPARC_HEAD + "\n".join(rows) + "\n")
    return path
