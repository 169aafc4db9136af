"""The functions of a basis, tabulated for plots."""

import numpy as np
import xarray as xr

from discwake.data.labels import labelled
from discwake.data.provenance import with_models
from discwake.models.bases.base import Basis
from discwake.parameters.dimensions import DENSITY, LENGTH, POTENTIAL, SURFACE_DENSITY

HARMONICS = range(5)


def summarise_basis(basis: Basis) -> xr.Dataset:
    """Tabulate the potentials U_n(R) and densities D_n(R) of a basis, for the harmonics 0 to 4.

    Parameters
    ----------
    basis : Basis
        The basis of a disc or of a sphere. For a sphere, the harmonic is the degree.

    Returns
    -------
    xarray.Dataset
        It holds `basis_potential` and `basis_density`, over (harmonic, radius, function).

    Examples
    --------
    >>> import discwake as dw
    >>> dw.summarise_basis(dw.CluttonBrockBasis(size=4)).basis_potential.dims
    ('harmonic', 'radius', 'function')
    """
    radius = basis.radii()
    potential = np.array([basis.potential(radius, harmonic) for harmonic in HARMONICS])
    density = np.array([basis.density(radius, harmonic) for harmonic in HARMONICS])
    dims = "harmonic radius function"
    summary = xr.Dataset()
    summary["basis_potential"] = labelled(dims, potential, "potential", POTENTIAL)
    if basis.dimensions == 3:
        summary["basis_density"] = labelled(dims, density, "density", DENSITY)
    else:
        summary["basis_density"] = labelled(dims, density, "surface density", SURFACE_DENSITY)
    summary["harmonic"] = labelled("harmonic", list(HARMONICS), "azimuthal harmonic")
    summary["radius"] = labelled("radius", radius, "radius", LENGTH)
    summary["function"] = labelled("function", np.arange(basis.size), "radial index")
    return with_models(summary, basis=basis)
