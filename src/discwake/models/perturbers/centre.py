"""The reflex motion of a galaxy's centre, from the harmonic 1 of a result.

The mean slope G of a potential, and the acceleration that it gives, are defined in `recoil`.
Vectors have the components x and y, and z too if any perturber leaves the plane.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.integrate import cumulative_trapezoid

from discwake.data.caveats import Caveat
from discwake.data.fields import split_kick
from discwake.data.labels import add_warnings, labelled
from discwake.models.bases.base import Basis
from discwake.models.discs.base import Disc
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.recoil import basis_slopes, mean_slope, slopes_in_plane
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import ACCELERATION, LENGTH, SPEED, Dimension

# With no `recoil`, the centre is that of the potential within this share of the stars' scale.
_CENTRAL_SHARE = 0.5
# A satellite's orbit is about the origin, which the centre must not leave by this share of it.
_LARGEST_OFFSET = 0.05
_DRIFTED = (
    f"The centre moves away from the origin by over {_LARGEST_OFFSET:.0%} of the satellite's "
    "distance. Linear theory takes that shift to be small. Remove `recoil: false`."
)


def add_centre(
    result: xr.Dataset,
    stars: Disc | Sphere,
    bases: list[Basis],
    perturbers: Mapping[str, Perturber],
    recoil: float | None,
) -> None:
    """Store where the bottom of the potential is, in the frame in which it was first at rest.

    Its position is the sum of two parts. One is the offset from the origin at which the wake's pull
    balances the background's. The other is the path of the origin itself, if that recoils. `bases`
    holds the basis of the disc, of the sphere, or of both.
    """
    if 1 not in result["harmonic"] or not (recoil or "sphere_response" in result):
        return
    times = result["time"].values
    radius = recoil or _CENTRAL_SHARE * stars.scale_radius
    of_wake = sum(_pull_of_wake(result, basis, radius) for basis in bases)
    of_wake = np.asarray(of_wake * result.attrs["self_gravity"])
    # Near the centre, the background pulls a displaced body back with this force per unit length.
    position = of_wake / mean_slope(stars.potential.derivative, radius, 3)
    velocity = np.gradient(position, times, axis=0) if times.size > 1 else 0 * position
    if "direction" not in result.coords:
        result.coords["direction"] = labelled("direction", ["x", "y"], "direction")
    if recoil:
        of_perturbers, kick = _pull_of_perturbers(result, perturbers, stars, recoil)
        acceleration = of_perturbers + of_wake
        _store(result, "origin_acceleration", acceleration, "origin's acceleration", ACCELERATION)
        _store(result, "origin_kick", kick, "velocity that a kick gives the origin", SPEED)
        origin_velocity = kick + cumulative_trapezoid(acceleration, times, axis=0, initial=0)
        position = position + cumulative_trapezoid(origin_velocity, times, axis=0, initial=0)
        velocity = velocity + origin_velocity
        result.attrs["recoil"] = recoil
    elif "perturber_radius" in result:
        allowed_offset = _LARGEST_OFFSET * result["perturber_radius"].values
        if (np.linalg.norm(position, axis=1) > allowed_offset).any():
            add_warnings(result, [Caveat("drift", _DRIFTED)])
    _store(result, "centre_position", position, "position of the centre", LENGTH)
    _store(result, "centre_velocity", velocity, "velocity of the centre", SPEED)


def _acceleration(slope: Array, slope_along_z: Array | float = 0.0) -> Array:
    """Return the acceleration that these G give, with its components along a last axis."""
    return np.stack(np.broadcast_arrays(-2 * slope.real, 2 * slope.imag, -slope_along_z), axis=-1)


def _pull_of_perturbers(
    result: xr.Dataset, perturbers: Mapping[str, Any], stars: Disc | Sphere, radius: float
) -> tuple[Array, Array]:
    """Return the acceleration that the perturbers give the origin, and the velocity of any kick."""
    potential = stars.midplane_potential
    slopes = slopes_in_plane(perturbers, potential, radius)
    parts = split_kick(result.sel(harmonic=1), "perturber_coefficient")
    acceleration, kick = (_acceleration(part[..., : slopes.size] @ slopes) for part in parts)
    times = result["time"].values
    for body in perturbers.values():
        if not body.is_planar and body.acts_on(1) and times.size > 1:
            pull = body.motion(potential, times).pull_on_centre(radius)
            acceleration += pull * [1, 1, 0 in result["harmonic"]]
    return acceleration, kick


def _pull_of_wake(result: xr.Dataset, basis: Basis, radius: float) -> Array:
    """Return the acceleration at each time from the wake that is expanded in this basis."""
    if basis.dimensions == 2:
        coefficients = result["response"].sel(harmonic=1).values
        return _acceleration(coefficients @ basis_slopes(basis, 1, 1, radius))

    def slope(order: int) -> Array:
        is_dipole = (result["term_degree"].values == 1) & (result["term_harmonic"].values == order)
        coefficients = result["sphere_response"].values[is_dipole].sum(axis=0)
        return coefficients @ basis_slopes(basis, 1, order, radius)

    return _acceleration(slope(1), slope(0).real)


def _store(result: xr.Dataset, name: str, vector: Array, text: str, dimension: Dimension) -> None:
    """Store one vector, or one for each time, in the directions that the result has."""
    dims = "time direction" if vector.ndim > 1 else "direction"
    result[name] = labelled(dims, vector[..., : result.sizes["direction"]], text, dimension)
