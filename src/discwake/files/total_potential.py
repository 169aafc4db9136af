"""The whole potential that acted on the stars, from a stored result."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from discwake.files.fields import split_kick
from discwake.numerics.arrays import Array


def potential_parts(one: xr.Dataset) -> tuple[Array, Array, Array]:
    """One harmonic's functions (radius, n), their coefficients (time, n), and those of any kick."""
    fitted = one.attrs.get("projection") == "least_squares"
    functions = one["basis_potential" if fitted else "perturber_profile"].values
    history, kick = split_kick(one, "stimulus" if fitted else "perturber_coefficient")
    if not one.attrs["self_gravity"]:
        return functions, history, kick
    wake = one["softened_response" if "softened_response" in one else "response"].values
    functions = np.hstack([functions, one["basis_potential"].values])
    return functions, np.hstack([history, wake]), np.append(kick, 0 * wake[0])


def radial_functions(radii: Array, values: Array, harmonic: int) -> Callable[[Array], Array]:
    """Splines through stored potentials, which go on beyond the radii as in empty space."""
    spline = CubicSpline(radii, values)

    def functions(radius: Array) -> Array:
        inside = np.clip(radius, radii[0], radii[-1])
        tails = (radius / inside) ** np.where(radius > inside, -harmonic - 1, harmonic)
        return spline(inside) * tails[:, None]

    return functions
