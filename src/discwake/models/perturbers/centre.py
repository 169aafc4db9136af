"""The reflex motion of a galaxy's centre, from the harmonic 1 of a result.

Vectors in the plane are held as complex numbers x + iy. The mean slope G of a potential, and the
acceleration -2 conj(G) that it gives, are defined in `recoil`.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.integrate import cumulative_trapezoid

from discwake.data.caveats import Caveat
from discwake.data.fields import split_kick
from discwake.data.labels import add_warnings, labelled
from discwake.models.bases.base import Basis
from discwake.models.discs.base import Disc
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.recoil import Recoil, basis_slopes, mean_slope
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
    slopes = [_slope_of_wake(result, basis, radius) for basis in bases]
    wake_slope = np.sum(slopes, axis=0) * result.attrs["self_gravity"]
    # Near the centre, the background pulls a displaced body back with this force per unit length.
    stiffness = mean_slope(stars.potential.derivative, radius, 3)
    position = -2 * wake_slope.conj() / stiffness
    velocity = np.gradient(position, times) if times.size > 1 else 0 * position
    result.coords["direction"] = labelled("direction", ["x", "y"], "direction")
    if recoil:
        profile_slopes = Recoil(recoil, perturbers, stars.midplane_potential).slopes
        origin_position, origin_velocity = _add_origin(result, profile_slopes, wake_slope)
        position = position + origin_position
        velocity = velocity + origin_velocity
        result.attrs["recoil"] = recoil
    elif "perturber_radius" in result:
        allowed_offset = _LARGEST_OFFSET * result["perturber_radius"].values
        if (np.abs(position) > allowed_offset).any():
            add_warnings(result, [Caveat("drift", _DRIFTED)])
    result["centre_position"] = _vector(position, "position of the centre", LENGTH)
    result["centre_velocity"] = _vector(velocity, "velocity of the centre", SPEED)


def _add_origin(
    result: xr.Dataset, profile_slopes: Array, wake_slope: Array
) -> tuple[Array, Array]:
    """Store the acceleration of a recoiling origin, and return its position and velocity."""
    lasting, kick = split_kick(result.sel(harmonic=1), "perturber_coefficient")
    perturber_slope = lasting[..., : profile_slopes.size] @ profile_slopes
    kick_slope = kick[..., : profile_slopes.size] @ profile_slopes
    acceleration = -2 * (perturber_slope + wake_slope).conj()
    first_velocity = -2 * kick_slope.conj()
    result["origin_acceleration"] = _vector(
        acceleration, "acceleration of the origin", ACCELERATION
    )
    result["origin_kick"] = _vector(first_velocity, "velocity that a kick gives the origin", SPEED)
    times = result["time"].values
    velocity = first_velocity + cumulative_trapezoid(acceleration, times, initial=0)
    return cumulative_trapezoid(velocity, times, initial=0), velocity


def _slope_of_wake(result: xr.Dataset, basis: Basis, radius: float) -> Array:
    """Return G at each time for the wake that is expanded in this basis."""
    if basis.dimensions == 2:
        coefficients = result["response"].sel(harmonic=1).values
    else:
        is_dipole = result["term_degree"].values == 1
        coefficients = result["sphere_response"].values[is_dipole].sum(axis=0)
    return coefficients @ basis_slopes(basis, 1, radius)


def _vector(values: Array, long_name: str, dimension: Dimension) -> xr.Variable:
    """Label one complex number, or one for each time, as its x and y components."""
    dims = "time direction" if np.ndim(values) else "direction"
    return labelled(dims, np.stack([values.real, values.imag], axis=-1), long_name, dimension)
