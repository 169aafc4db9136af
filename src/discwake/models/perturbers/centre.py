"""The reflex motion of a galaxy's centre, from the harmonic 1 of a result."""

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
from discwake.parameters.dimensions import LENGTH, SPEED, Dimension

# With no `recoil`, the centre is that of the potential within this share of the stars' scale.
_CENTRAL_SHARE = 0.5
# A satellite's orbit is about the origin, which the centre must not leave by this share of it.
_LARGEST_OFFSET = 0.05
_DRIFTED = (
    f"The centre moves away from the origin by over {_LARGEST_OFFSET:.0%} of the satellite's "
    "distance. Linear theory takes that shift to be small. Set `recoil`, and the origin follows."
)


def add_centre(
    result: xr.Dataset,
    stars: Disc | Sphere,
    bases: list[Basis],
    perturbers: Mapping[str, Perturber],
    recoil: float | None,
) -> None:
    """Store where the bottom of the potential is, in the frame in which it was first at rest.

    That is the path of the origin, if it recoils, and the offset at which the wake's pull balances
    the background's. `bases` are those of any disc and of any sphere.
    """
    if 1 not in result["harmonic"] or not (recoil or "sphere_response" in result):
        return
    times, radius = result["time"].values, recoil or _CENTRAL_SHARE * stars.scale_radius
    of_wake = np.sum([_slope_of_wake(result, each, radius) for each in bases], axis=0)
    of_wake = of_wake * result.attrs["self_gravity"]
    stiffness = mean_slope(stars.potential.derivative, radius, 3)
    position = offset = -2 * of_wake.conj() / stiffness
    velocity = np.gradient(offset, times) if times.size > 1 else 0 * offset
    result.coords["direction"] = labelled("direction", ["x", "y"], "direction")
    if recoil:
        slopes = Recoil(recoil, perturbers, stars.potential).slopes
        parts = split_kick(result.sel(harmonic=1), "perturber_coefficient")
        lasting, kick = (each[..., : slopes.size] @ slopes for each in parts)
        acceleration, kick = -2 * (lasting + of_wake).conj(), -2 * kick.conj()
        speed = kick + cumulative_trapezoid(acceleration, times, initial=0)
        position = offset + cumulative_trapezoid(speed, times, initial=0)
        velocity = velocity + speed
        text = "acceleration of the origin"
        result["origin_acceleration"] = _vector(acceleration, text, Dimension(-1, 2))
        result["origin_kick"] = _vector(kick, "velocity that a kick gives the origin", SPEED)
        result.attrs["recoil"] = recoil
    result["centre_position"] = _vector(position, "position of the centre", LENGTH)
    result["centre_velocity"] = _vector(velocity, "velocity of the centre", SPEED)
    if "perturber_radius" in result and not recoil:
        far = np.abs(offset) > _LARGEST_OFFSET * result["perturber_radius"].values
        add_warnings(result, [Caveat("drift", _DRIFTED)] * bool(far.any()))


def _slope_of_wake(result: xr.Dataset, basis: Basis, radius: float) -> Array:
    if basis.dimensions == 2:
        return result["response"].sel(harmonic=1).values @ basis_slopes(basis, 1, radius)
    dipole = result["term_degree"].values == 1
    return result["sphere_response"].values[dipole].sum(axis=0) @ basis_slopes(basis, 1, radius)


def _vector(values: Array, text: str, dimension: Dimension) -> xr.Variable:
    dims = "time direction" if np.ndim(values) else "direction"
    return labelled(dims, np.stack([values.real, values.imag], axis=-1), text, dimension)
