"""Where the mass of a given surface density lies, whatever the units."""

from collections.abc import Callable

import numpy as np

from discwake.errors import InputError
from discwake.models.discs.observed.thin_disc_limits import FLOOR, STEP
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown

# The profiles are sampled at most this far in ln R from the middle of the mass.
_REACH = 16.0
# Within that reach, the mass in a unit of ln R must fall to this share of its peak.
_FALLEN = 1e-3
# The disc ends where it has fallen to this share.
_ENDED = 1e-14


def half_mass_radius(density: Callable[[Array], Array]) -> float:
    """The radius that holds half of the mass of this density."""
    radius = radii_with_mass(density)
    mass = radius**2 * np.abs(density(radius))
    return float(np.interp(mass.sum() / 2, np.cumsum(mass) - mass / 2, radius))


def radii_with_mass(density: Callable[[Array], Array]) -> Array:
    """Radii that are evenly spaced in ln R, and that span all the mass of this density."""
    radius = np.exp(_mean_log_radius(density) + np.arange(-_REACH, _REACH, STEP))
    mass = np.nan_to_num(np.abs(density(radius)), posinf=0) * radius**2
    for end, direction in (-1, "outward"), (0, "inward"):
        if mass[end] >= _FALLEN * mass.max():
            raise InputError(
                f"surface_density has no finite mass: R^2 Sigma must fall {direction}. Give it a "
                "taper, or extend its table to where it falls"
            )
    first, last = np.flatnonzero(mass > _ENDED * mass.max())[[0, -1]]
    # An abrupt edge gets a margin, into which it can be spread out.
    margin = round(-np.log(_ENDED) * FLOOR / STEP)
    abrupt = mass > 1e3 * _ENDED * mass.max()
    if abrupt[first]:
        first = max(first - margin, 0)
    if abrupt[last]:
        last += margin
    return radius[first : last + 1]


def _mean_log_radius(density: Callable[[Array], Array]) -> float:
    """The mean ln R of the mass. A formula may fail far from the disc, and is ignored there."""
    log_radius = np.arange(-LOG_LIMIT, LOG_LIMIT, 10 * STEP)
    values = density(np.exp(log_radius))
    mass = np.where(np.isfinite(values), np.abs(values), 0) * np.exp(2 * log_radius)
    if not mass.any():
        raise InputError("surface_density is zero or not finite at every radius")
    return float(np.average(log_radius, weights=mass / mass.max()))


def require_not_negative(name: str, radius: Array, values: Array) -> None:
    """Refuse a profile that is negative or not finite at any of these radii."""
    wrong = np.flatnonzero((values < 0) | ~np.isfinite(values))
    if wrong.size:
        at = wrong[np.abs(wrong - radius.size // 2).argmin()]
        raise InputError(
            f"{name} must be finite and not negative, but it is {values[at]:.3g} at "
            f"R = {shown(radius[at], LENGTH)}"
        )
