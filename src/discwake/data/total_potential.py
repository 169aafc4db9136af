"""The whole potential that acted on the stars, from a stored result."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from discwake.data.fields import split_kick
from discwake.data.multipoles import at_latitude
from discwake.numerics.arrays import Array


def potential_parts(one: xr.Dataset) -> tuple[Array, Array, Array]:
    """One harmonic's functions (radius, n), their coefficients (time, n), and those of any kick.

    They are those in the plane of the disc, with any halo's wake and any indirect term.
    """
    fitted, harmonic = one.attrs.get("projection") == "least_squares", int(one["harmonic"])
    radii = one["radius"].values
    functions = [one["basis_potential" if fitted else "perturber_profile"].values]
    history, kick = split_kick(one, "stimulus" if fitted else "perturber_coefficient")
    histories = [history]
    if harmonic == 1 and "origin_acceleration" in one:
        functions.append(radii[:, None])
        histories.append(one["origin_acceleration"].values @ [[0.5], [-0.5j]])
        kick = np.append(kick, one["origin_kick"].values @ [0.5, -0.5j])
    if one.attrs["self_gravity"]:
        functions.append(one["basis_potential"].values)
        histories.append(
            one["softened_response" if "softened_response" in one else "response"].values
        )
        if "sphere_response" in one:
            table, wake = at_latitude(one, harmonic, 0.0, "sphere_potential")
            functions.append(radial_functions(one["sphere_radius"].values, table, harmonic)(radii))
            histories.append(wake)
    table = np.hstack(functions)
    return table, np.hstack(histories), np.pad(kick, (0, table.shape[1] - kick.size))


def multipole_parts(one: xr.Dataset) -> tuple[Array, Array, Array]:
    """The same for one term of a sphere, from a linear response."""
    history, kick = split_kick(one.sel(harmonic=int(one["term_harmonic"])), "perturber_coefficient")
    wake = one.get("sphere_acting", one["sphere_response"] * one.attrs["self_gravity"]).values
    functions = np.hstack([one["sphere_profile"], one["sphere_potential"]])
    return functions, np.hstack([history, wake]), np.append(kick, 0 * wake[0])


def radial_functions(radii: Array, values: Array, harmonic: int) -> Callable[[Array], Array]:
    """Splines through stored potentials, which go on beyond the radii as in empty space."""
    spline = CubicSpline(radii, values)

    def functions(radius: Array) -> Array:
        inside = np.clip(radius, radii[0], radii[-1])
        tails = (radius / inside) ** np.where(radius > inside, -harmonic - 1, harmonic)
        return spline(inside) * tails[:, None]

    return functions
