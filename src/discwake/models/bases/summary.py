"""The functions of a basis, tabulated for plots."""

import numpy as np
import xarray as xr

from discwake.data.labels import labelled
from discwake.data.provenance import with_models
from discwake.models.bases.base import Basis
from discwake.parameters.dimensions import DENSITY, LENGTH, POTENTIAL, SURFACE_DENSITY

HARMONICS = range(5)


def summarise_basis(basis: Basis) -> xr.Dataset:
    """U_n(R) and D_n(R) of the harmonics 0 to 4."""
    radius, dims = basis.radii(), "harmonic radius function"
    potential = np.array([basis.potential(radius, harmonic) for harmonic in HARMONICS])
    density = np.array([basis.density(radius, harmonic) for harmonic in HARMONICS])
    summary = xr.Dataset()
    kind = ("density", DENSITY) if basis.dimensions == 3 else ("surface density", SURFACE_DENSITY)
    summary["basis_potential"] = labelled(dims, potential, "potential", POTENTIAL)
    summary["basis_density"] = labelled(dims, density, *kind)
    summary["harmonic"] = labelled("harmonic", list(HARMONICS), "azimuthal harmonic")
    summary["radius"] = labelled("radius", radius, "radius", LENGTH)
    summary["function"] = labelled("function", np.arange(basis.size), "radial index")
    return with_models(summary, basis=basis)
