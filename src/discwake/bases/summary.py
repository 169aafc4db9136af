"""The functions of a basis, tabulated for plots."""

import numpy as np
import xarray as xr

from discwake import labels
from discwake.bases.base import Basis
from discwake.labels import labelled

HARMONICS = range(5)


def summarise_basis(basis: Basis) -> xr.Dataset:
    """U_n(R) and D_n(R) of the harmonics 0 to 4."""
    radius, dims = basis.radii(), "harmonic radius function"
    potential = np.array([basis.potential(radius, harmonic) for harmonic in HARMONICS])
    density = np.array([basis.density(radius, harmonic) for harmonic in HARMONICS])
    return xr.Dataset(
        {
            "basis_potential": labelled(dims, potential, "potential", labels.POTENTIAL),
            "basis_density": labelled(dims, density, "surface density", labels.SURFACE_DENSITY),
        },
        coords={
            "harmonic": labelled("harmonic", list(HARMONICS), "azimuthal harmonic"),
            "radius": labelled("radius", radius, "radius", labels.LENGTH),
            "function": labelled("function", np.arange(basis.size), "radial index"),
        },
    )
