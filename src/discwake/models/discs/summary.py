"""The radial profiles of a disc."""

from dataclasses import replace

import numpy as np
import xarray as xr

from discwake.data.labels import add_warnings, issue_warnings, labelled
from discwake.data.provenance import with_models
from discwake.models.discs.base import TOOMRE, Disc
from discwake.models.discs.mestel import MestelDisc
from discwake.numerics.scales import grid_centre
from discwake.parameters.dimensions import FREQUENCY, LENGTH, NUMBER, SPEED, SURFACE_DENSITY

# A disc of infinite mass is shown out to this many of its units of length.
_OPEN_FRAME = 20.0


def summarise_disc(disc: Disc) -> xr.Dataset:
    """Sigma, the speeds and frequencies, and Q = sigma_R kappa / (3.36 G Sigma) against radius.

    The attributes are the `mass`, the radii that hold 10%, 50% and 90% of it, and `outer_radius`,
    which frames the disc in a plot. Any data that the disc was fitted to are in variables such as
    `measured_circular_speed` and `measured_circular_speed_error`.
    """
    wide = np.geomspace(*disc.radial_range, 200)
    per_log_radius = wide**2 * disc.surface_density(wide)
    enclosed = np.cumsum(per_log_radius) - per_log_radius / 2
    shares = np.array([0.1, 0.5, 0.9, 0.98]) * per_log_radius.sum()
    light, half, heavy, most = np.exp(np.interp(shares, enclosed, np.log(wide)))
    finite = np.isfinite(disc.mass)
    unit = float(np.exp(grid_centre(disc.scale_radius)))
    outer = float(f"{min(most, 4 * half):.2g}") if finite else _OPEN_FRAME * unit

    radius = np.union1d(np.geomspace(1e-3, 30, 150), np.linspace(0, 1.1, 221)[1:]) * outer
    if data := disc.measurements:
        last = 1.1 * max(each[0].max() for each in data.values())
        radius = np.union1d(radius, np.linspace(1.1 * outer, max(last, 1.1 * outer), 200))
    moments, potential = disc.moments(radius), disc.potential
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
        "toomre_q": (moments.radial_dispersion * kappa / (TOOMRE * density), "Toomre's Q", NUMBER),
    }
    if isinstance(disc, MestelDisc) and (disc.inner_taper or disc.outer_taper):
        bare = replace(disc, inner_taper=None, outer_taper=None, groove=None)
        text = "surface density without tapers"
        profiles["untapered_density"] = bare.surface_density(radius), text, SURFACE_DENSITY
    radii = {"radius_10": light, "radius_50": half, "radius_90": heavy}
    summary = xr.Dataset(
        {name: labelled("radius", *profile) for name, profile in profiles.items()},
        coords={"radius": labelled("radius", radius, "radius", LENGTH)},
        attrs={"mass": disc.mass, "outer_radius": outer}
        | {name: float(value) if finite else np.nan for name, value in radii.items()},
    )
    for name, (where, value, error) in data.items():
        _, text, dimension = profiles[name]
        along = f"{name}_radius"
        summary.coords[along] = labelled(along, where, f"radius of the measured {text}", LENGTH)
        summary[f"measured_{name}"] = labelled(along, value, f"measured {text}", dimension)
        if error is not None:
            summary[f"measured_{name}_error"] = labelled(along, error, "its error", dimension)
    add_warnings(summary, disc.caveats)
    issue_warnings(summary)
    return with_models(summary, disc=disc)
