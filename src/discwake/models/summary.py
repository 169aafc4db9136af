"""The radial profiles of a disc or of a whole galaxy, tabulated for plots."""

import numpy as np
import xarray as xr

from discwake.data.labels import add_warnings, issue_warnings, labelled
from discwake.data.provenance import with_models
from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.discs.summary import disc_summary
from discwake.models.galaxy import Galaxy
from discwake.models.gas.disc import GasDisc
from discwake.models.local_waves.together import joint_toomre_q
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, POTENTIAL, SPEED, SURFACE_DENSITY
from discwake.parameters.model import checked


@checked
def summarise_disc(disc: Disc | Galaxy) -> xr.Dataset:
    """Sigma, the speeds and frequencies, and Q = sigma_R kappa / (3.36 G Sigma) against radius.

    The attributes are the `mass`, the radii that hold 10%, 50% and 90% of it, and `outer_radius`,
    which frames the disc in a plot. Any data that the disc was fitted to are in variables such as
    `measured_circular_speed` and `measured_circular_speed_error`.

    For a galaxy, these are the profiles of its live stars. But `toomre_q` is then that of all its
    live stars and gas together, with their thickness, and `circular_speed` is the midplane's. It
    also has each disc's density and dispersion, and the v_c^2 of each component's own gravity.

    Examples
    --------
    Half of the mass of Kuzmin's disc lies inside R = sqrt(3).

    >>> import discwake as dw
    >>> round(dw.summarise_disc(dw.KuzminDisc()).radius_50, 2)
    1.73
    """
    summary = _galaxy_summary(disc) if isinstance(disc, Galaxy) else disc_summary(disc)
    add_warnings(summary, disc.caveats)
    issue_warnings(summary)
    return with_models(summary, **disc.models if isinstance(disc, Galaxy) else {"disc": disc})


def _galaxy_summary(galaxy: Galaxy) -> xr.Dataset:
    discs = {name: disc for name, disc in galaxy.discs.items() if isinstance(disc, Disc | GasDisc)}
    if not discs:
        raise InputError("this galaxy has no live stars or gas in a disc")
    summary = disc_summary(galaxy.stars) if galaxy.own_softenings else _bare_summary(galaxy.stars)
    radius = summary["radius"].values
    speed = galaxy.potential.circular_speed(radius)
    summary["circular_speed"] = labelled("radius", speed, "circular speed in the midplane", SPEED)
    text = "Toomre's Q of all the discs together"
    summary["toomre_q"] = labelled("radius", joint_toomre_q(galaxy, radius), text)

    summary.coords["disc"] = labelled("disc", list(discs), "disc")
    density, dispersion = np.swapaxes([_profiles(disc, radius) for disc in discs.values()], 0, 1)
    text = "surface density of each disc"
    summary["surface_density_by_disc"] = labelled("disc radius", density, text, SURFACE_DENSITY)
    text = "radial dispersion of each disc, or its sound speed"
    summary["dispersion_by_disc"] = labelled("disc radius", dispersion, text, SPEED)
    heights = [galaxy.thickness_of(name) for name in discs]
    summary["thickness_by_disc"] = labelled("disc", heights, "scale height", LENGTH)

    summary.coords["component"] = labelled("component", list(galaxy.components), "component")
    parts = [galaxy.assembly.speed_squared(name, radius) for name in galaxy.components]
    text = "the v_c^2 of each component's own gravity"
    summary["speed_squared_by_component"] = labelled("component radius", parts, text, POTENTIAL)
    return summary


def _bare_summary(gas: GasDisc) -> xr.Dataset:
    """The radii of a galaxy that has no live stars."""
    _, outer = gas.radii_holding(0, 0.1)
    radius = labelled("radius", np.linspace(0, 1.1 * outer, 221)[1:], "radius", LENGTH)
    return xr.Dataset(coords={"radius": radius}, attrs={"mass": gas.mass, "outer_radius": outer})


def _profiles(disc: Disc | GasDisc, radius: Array) -> tuple[Array, Array]:
    if isinstance(disc, Disc):
        moments = disc.moments(radius)
        return moments.surface_density, moments.radial_dispersion
    gas = disc.equilibrium
    return disc.surface_density(radius), np.interp(radius, gas.radius, gas.sound_speed)
