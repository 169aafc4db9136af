"""The whole potential that acted on the stars, from a stored result."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from discwake.data.fields import split_kick
from discwake.data.multipoles import at_latitude
from discwake.numerics.arrays import Array


def potential_parts(result: xr.Dataset) -> tuple[Array, Array, Array]:
    """The potential in the disc's plane, as sum_n c_n(t) f_n(R), from one harmonic of a result.

    It holds the perturbers, any indirect term, and the wakes of the disc and of any live halo.

    Returns
    -------
    functions
        f_n, over (radius, n).
    histories
        c_n, over (time, n).
    kick
        The factor of delta(t) in each c_n.
    """
    harmonic = int(result["harmonic"])
    radii = result["radius"].values
    is_fitted = result.attrs.get("projection") == "least_squares"
    history, kick = split_kick(result, "stimulus" if is_fitted else "perturber_coefficient")
    parts = [(result["basis_potential" if is_fitted else "perturber_profile"].values, history)]
    if harmonic == 1 and "origin_acceleration" in result:
        # The indirect potential a.x has the factor R (a_x - i a_y) / 2 of exp(i phi).
        parts.append(
            (radii[:, None], result["origin_acceleration"].values[:, :2] @ [[0.5], [-0.5j]])
        )
        kick = np.append(kick, result["origin_kick"].values[:2] @ [0.5, -0.5j])
    if result.attrs["self_gravity"]:
        parts += _wakes(result, harmonic)
    functions = np.hstack([table for table, _ in parts])
    histories = np.hstack([coefficients for _, coefficients in parts])
    return functions, histories, np.pad(kick, (0, functions.shape[1] - kick.size))


def _wakes(result: xr.Dataset, harmonic: int) -> list[tuple[Array, Array]]:
    """The functions and coefficients of the disc's wake, and of any live halo's."""
    acting = "softened_response" if "softened_response" in result else "response"
    wakes = [(result["basis_potential"].values, result[acting].values)]
    if "sphere_response" in result:
        table, coefficients = at_latitude(result, harmonic, 0.0, "sphere_potential")
        functions = radial_functions(result["sphere_radius"].values, table, harmonic)
        wakes.append((functions(result["radius"].values), coefficients))
    return wakes


def multipole_parts(term: xr.Dataset) -> tuple[Array, Array, Array]:
    """The parts that `potential_parts` gives, for one term (l, m) of a sphere's linear response."""
    of_harmonic = term.sel(harmonic=int(term["term_harmonic"]))
    history, kick = split_kick(of_harmonic, "perturber_coefficient")
    if "sphere_coefficient" in term:
        history = term["sphere_coefficient"].values
        kick = kick * ((int(term["term_degree"]) - int(term["term_harmonic"]) + 1) % 2)
    wake = term.get("sphere_acting", term["sphere_response"] * term.attrs["self_gravity"]).values
    functions = np.hstack([term["sphere_profile"], term["sphere_potential"]])
    return functions, np.hstack([history, wake]), np.append(kick, np.zeros_like(wake[0]))


def radial_functions(radii: Array, values: Array, harmonic: int) -> Callable[[Array], Array]:
    """Splines through stored potentials, which go on beyond the radii as in empty space."""
    spline = CubicSpline(radii, values)

    def functions(radius: Array) -> Array:
        inside = np.clip(radius, radii[0], radii[-1])
        tails = (radius / inside) ** np.where(radius > inside, -harmonic - 1, harmonic)
        return spline(inside) * tails[:, None]

    return functions
