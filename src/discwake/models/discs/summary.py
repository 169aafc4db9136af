"""The radial profiles of a disc, tabulated for plots."""

from dataclasses import replace

import numpy as np
import xarray as xr

from discwake.data.labels import labelled
from discwake.models.discs.base import ENDLESS_REACH, Disc, toomre_q
from discwake.models.discs.mestel import MestelDisc
from discwake.numerics.arrays import Array
from discwake.numerics.scales import grid_centre
from discwake.parameters.dimensions import (
    FREQUENCY,
    LENGTH,
    NUMBER,
    SPEED,
    SURFACE_DENSITY,
    Dimension,
)


def disc_summary(disc: Disc) -> xr.Dataset:
    """The profiles, the sizes and any data of a disc, as `summarise_disc` describes them."""
    sizes = _sizes(disc)
    radius = _plotted_radii(disc, sizes["outer_radius"])
    profiles = _profiles(disc, radius)
    summary = xr.Dataset(
        {name: labelled("radius", *profile) for name, profile in profiles.items()},
        coords={"radius": labelled("radius", radius, "radius", LENGTH)},
        attrs={"mass": disc.mass} | sizes,
    )
    for name, (radii, value, error) in disc.measurements.items():
        _, label, dimension = profiles[name]
        axis = f"{name}_radius"
        summary.coords[axis] = labelled(axis, radii, f"radius of the measured {label}", LENGTH)
        summary[f"measured_{name}"] = labelled(axis, value, f"measured {label}", dimension)
        if error is not None:
            summary[f"measured_{name}_error"] = labelled(axis, error, "its error", dimension)
    return summary


def _sizes(disc: Disc) -> dict[str, float]:
    """The radius that frames a disc, and those that hold shares of its mass, if that is finite."""
    if np.isfinite(disc.mass):
        radius = np.geomspace(*disc.radial_range, 200)
        mass = radius**2 * disc.surface_density(radius)
        enclosed = np.cumsum(mass) - mass / 2
        wanted = np.array([0.1, 0.5, 0.9, 0.98]) * mass.sum()
        r10, r50, r90, r98 = np.exp(np.interp(wanted, enclosed, np.log(radius))).tolist()
        outer = float(f"{min(r98, 4 * r50):.2g}")
    else:
        r10 = r50 = r90 = np.nan
        outer = ENDLESS_REACH * float(np.exp(grid_centre(disc.scale_radius)))
    return {"outer_radius": outer, "radius_10": r10, "radius_50": r50, "radius_90": r90}


def _plotted_radii(disc: Disc, outer: float) -> Array:
    """Radii that suit both a linear and a logarithmic axis, and that reach any data."""
    radius = np.union1d(np.geomspace(1e-3, 30, 150), np.linspace(0, 1.1, 221)[1:]) * outer
    if not disc.measurements:
        return radius
    last = max(radii.max() for radii, _, _ in disc.measurements.values())
    return np.union1d(radius, np.linspace(1.1 * outer, 1.1 * max(last, outer), 200))


def _profiles(disc: Disc, radius: Array) -> dict[str, tuple[Array, str, Dimension]]:
    """The values, the label and the dimension of each profile."""
    potential = disc.potential
    moments = disc.moments(radius)
    kappa = potential.epicycle_frequency(radius)
    density = np.where(moments.surface_density > 1e-200, moments.surface_density, np.nan)
    profiles = {
        "surface_density": (moments.surface_density, "surface density", SURFACE_DENSITY),
        "circular_speed": (potential.circular_speed(radius), "circular speed", SPEED),
        "mean_rotation": (moments.mean_rotation, "mean azimuthal velocity", SPEED),
        "radial_dispersion": (moments.radial_dispersion, "radial dispersion", SPEED),
        "azimuthal_dispersion": (moments.azimuthal_dispersion, "azimuthal dispersion", SPEED),
        "circular_frequency": (potential.circular_frequency(radius), "Omega", FREQUENCY),
        "epicycle_frequency": (kappa, "kappa", FREQUENCY),
        "toomre_q": (toomre_q(moments.radial_dispersion, kappa, density), "Toomre's Q", NUMBER),
    }
    if isinstance(disc, MestelDisc) and (disc.inner_taper or disc.outer_taper):
        untapered = replace(disc, inner_taper=None, outer_taper=None, groove=None)
        label = "surface density without tapers"
        profiles["untapered_density"] = untapered.surface_density(radius), label, SURFACE_DENSITY
    return profiles
