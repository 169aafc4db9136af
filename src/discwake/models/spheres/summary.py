"""The profiles of a sphere, tabulated for plots."""

import numpy as np
import xarray as xr

from discwake.data.labels import add_warnings, labelled
from discwake.data.provenance import with_models
from discwake.models.spheres.base import Sphere
from discwake.models.spheres.spin import spin_parameter
from discwake.parameters.dimensions import DENSITY, LENGTH, SPEED, Dimension
from discwake.parameters.model import checked

_RADII = 300


@checked
def summarise_sphere(sphere: Sphere) -> xr.Dataset:
    """A sphere's density, circular speed and anisotropy, and F(Phi(r), 0), against radius.

    Examples
    --------
    >>> import discwake as dw
    >>> list(dw.summarise_sphere(dw.PlummerSphere()))
    ['density', 'circular_speed', 'anisotropy', 'df']
    """
    radius = np.geomspace(*sphere.radial_range, _RADII)
    df = sphere.df(sphere.potential.value(radius), 0.0)
    speed = sphere.potential.circular_speed(radius)
    summary = xr.Dataset()
    summary["density"] = labelled("radius", sphere.density(radius), "live density", DENSITY)
    summary["circular_speed"] = labelled("radius", speed, "circular speed", SPEED)
    summary["anisotropy"] = labelled("radius", sphere.anisotropy(radius), "Binney's beta")
    summary["df"] = labelled("radius", df, "F of a star at rest", Dimension(-2, -1, -1))
    summary.coords["radius"] = labelled("radius", radius, "radius", LENGTH)
    if sphere.spin:
        summary.attrs["spin_parameter"] = spin_parameter(sphere)
    add_warnings(summary, sphere.caveats)
    return with_models(summary, disc=sphere)
