"""How dense the wake of the stars has grown, beside their unperturbed density."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from discwake.data.multipoles import as_plane
from discwake.models.galaxy import Galaxy
from discwake.numerics.arrays import Array

# One in this many of the stored radii is used.
_RADIUS_STRIDE = 4
# Densities are made for about this many times at once, to bound the memory that it takes.
_TIMES_AT_ONCE = 2000
# This share of the mass at each end is not judged by itself.
_FEW = 0.01
_TINY = np.finfo(float).tiny


class Contrast(NamedTuple):
    """The amplitude of the stars' wake over their unperturbed density."""

    mean: Array
    """At each time. Both are means that are weighted by the square of that amplitude."""
    radius: Array
    """Radii that span the stars, but for the innermost and the outermost few."""
    local: Array
    """Over (time, radius)."""


def density_contrast(galaxy: Galaxy, response: xr.Dataset) -> Contrast:
    """The contrast of all the stellar discs together, or else of the sphere in its midplane."""
    stellar_discs = [name for name, disc in galaxy.discs.items() if disc.is_stellar]
    if stellar_discs:
        stars = galaxy.stars
        unperturbed_density = stars.surface_density
    else:
        assert galaxy.sphere
        stars = galaxy.sphere
        unperturbed_density = stars.density
        response = as_plane(response)
    wake = response["response"]
    if 0 < len(stellar_discs) < len(galaxy.discs):
        wake = response["response_by_disc"].sel(disc=stellar_discs).sum("disc")

    radius = response["radius"].values
    volume = (radius ** (stars.dimensions - 1) * np.gradient(radius))[::_RADIUS_STRIDE]
    background = unperturbed_density(radius[::_RADIUS_STRIDE])
    is_judged = _among_the_stars(background * volume)
    mean, local = [], []
    for block in np.array_split(wake.values, wake.sizes["time"] // _TIMES_AT_ONCE + 1, axis=1):
        amplitude = _amplitude(response, block)
        weight = amplitude**2 * volume
        weight /= weight.max(axis=1, keepdims=True) + _TINY
        mean.append((weight * amplitude).sum(axis=1) / (weight @ background + _TINY))
        local.append(amplitude[:, is_judged] / background[is_judged])
    judged = radius[::_RADIUS_STRIDE][is_judged]
    return Contrast(np.concatenate(mean), judged, np.concatenate(local))


def _among_the_stars(mass: Array) -> Array:
    """Which radii leave out the few stars at each end, where a basis's ripples outweigh them."""
    enclosed = (np.cumsum(mass) - mass / 2) / mass.sum()
    return (enclosed > _FEW) & (enclosed < 1 - _FEW) & (mass > 0)


def _amplitude(response: xr.Dataset, wake: Array) -> Array:
    """The amplitude of a wake's density over (time, radius), with its harmonics in quadrature."""
    densities = response["basis_density"].values[:, ::_RADIUS_STRIDE].swapaxes(1, 2)
    multiplicity = np.where(response["harmonic"].values > 0, 2, 1)
    return np.linalg.norm(np.abs(wake @ densities) * multiplicity[:, None, None], axis=0)
