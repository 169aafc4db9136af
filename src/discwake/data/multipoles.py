"""The stored wake of a sphere, on a cone of constant latitude."""

import numpy as np
import scipy
import xarray as xr

from discwake.data.labels import labelled
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import DENSITY, POTENTIAL

_OF_DISC = "radius", "function"


def _terms(result: xr.Dataset, harmonic: int, latitude: float) -> tuple[Array, Array]:
    """The terms of a harmonic, and the Y_lm of each."""
    own = np.flatnonzero(result["term_harmonic"].values == harmonic)
    degrees = result["term_degree"].values[own]
    return own, scipy.special.sph_harm_y(degrees, harmonic, np.pi / 2 - latitude, 0).real


def at_latitude(
    result: xr.Dataset, harmonic: int, latitude: float, functions: str
) -> tuple[Array, Array]:
    """The functions (radius, n) of a harmonic's degrees, and their coefficients (time, n)."""
    own, factors = _terms(result, harmonic, latitude)
    table = result[functions].values[own] * factors[:, None, None]
    return np.hstack([*table]), np.hstack([*result["sphere_response"].values[own]])


def as_plane(result: xr.Dataset, latitude: float = 0.0) -> xr.Dataset:
    """One run, with the sphere's wake under the names of a disc's. Its density is by volume."""
    harmonics = result["harmonic"].values.tolist()
    plane = result.drop_dims(_OF_DISC, errors="ignore").rename(sphere_radius="radius")

    def stacked(blocks: list[Array]) -> Array:
        width = max(each.shape[1] for each in blocks)
        return np.array([np.pad(each, [(0, 0), (0, width - each.shape[1])]) for each in blocks])

    for name, units in ("potential", POTENTIAL), ("density", DENSITY):
        tables, wakes = zip(
            *(at_latitude(result, m, latitude, f"sphere_{name}") for m in harmonics), strict=True
        )
        dims = "harmonic radius function"
        plane[f"basis_{name}"] = labelled(dims, stacked([*tables]), f"basis {name}", units)
    plane["response"] = labelled("harmonic time function", stacked([*wakes]), "the sphere's wake")
    terms = (_terms(result, each, latitude) for each in harmonics)
    summed = [np.tensordot(y, result["sphere_profile"].values[own], 1) for own, y in terms]
    text = "perturber's profiles, up to the highest degree"
    plane["perturber_profile"] = labelled("harmonic radius profile", summed, text, POTENTIAL)
    return plane.assign_attrs(by_volume=1)
