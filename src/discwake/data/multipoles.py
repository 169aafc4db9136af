"""The stored wake of a sphere, on a cone of constant latitude."""

import numpy as np
import scipy
import xarray as xr

from discwake.data.labels import labelled
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import DENSITY, POTENTIAL

_COEFFICIENTS = {"sphere_profile": "sphere_coefficient"}


def _terms(result: xr.Dataset, harmonic: int, latitude: float) -> tuple[Array, Array]:
    """The indices of the terms (l, m) that belong to a harmonic m, and the Y_lm of each."""
    indices = np.flatnonzero(result["term_harmonic"].values == harmonic)
    degrees = result["term_degree"].values[indices]
    return indices, scipy.special.sph_harm_y(degrees, harmonic, np.pi / 2 - latitude, 0).real


def at_latitude(
    result: xr.Dataset, harmonic: int, latitude: float, functions: str
) -> tuple[Array, Array]:
    """The functions (radius, n) of all a harmonic's degrees, and their coefficients (time, n).

    `functions` names the variable that holds them: "sphere_potential" or "sphere_density", or
    "sphere_profile" if a perturber has left the plane.
    """
    indices, spherical_harmonics = _terms(result, harmonic, latitude)
    tables = result[functions].values[indices] * spherical_harmonics[:, None, None]
    coefficients = result[_COEFFICIENTS.get(functions, "sphere_response")].values[indices]
    return np.hstack(list(tables)), np.hstack(list(coefficients))


def as_plane(result: xr.Dataset, latitude: float = 0.0, with_perturber: bool = False) -> xr.Dataset:
    """One run, with the sphere's wake under the names of a disc's. Its density is by volume."""
    harmonics = result["harmonic"].values.tolist()
    without_disc = result.drop_dims(["radius", "function"], errors="ignore")
    plane = without_disc.rename(sphere_radius="radius")
    for name, dimension in ("potential", POTENTIAL), ("density", DENSITY):
        parts = [at_latitude(result, m, latitude, f"sphere_{name}") for m in harmonics]
        functions = _stacked([table for table, _ in parts])
        plane[f"basis_{name}"] = labelled(
            "harmonic radius function", functions, f"basis {name}", dimension
        )
    # The potential and the density have the same coefficients.
    wake = _stacked([coefficients for _, coefficients in parts])
    plane["response"] = labelled("harmonic time function", wake, "the sphere's wake")
    profiles = [_perturber_profiles(result, harmonic, latitude) for harmonic in harmonics]
    if with_perturber and "sphere_coefficient" in result:  # each degree has its own coefficients
        parts = [at_latitude(result, m, latitude, "sphere_profile") for m in harmonics]
        profiles = [table for table, _ in parts]
        plane = plane.drop_dims("profile").assign_attrs(impulse=0)
        coefficients = _stacked([coefficients for _, coefficients in parts])
        plane["perturber_coefficient"] = labelled("harmonic time profile", coefficients, "")
    text = "perturber's profiles, up to the highest degree"
    dims = "harmonic radius profile"
    plane["perturber_profile"] = labelled(dims, _stacked(profiles), text, POTENTIAL)
    return plane.assign_attrs(by_volume=1)


def _perturber_profiles(result: xr.Dataset, harmonic: int, latitude: float) -> Array:
    """The perturber's profiles in one harmonic, summed over its degrees."""
    indices, spherical_harmonics = _terms(result, harmonic, latitude)
    return np.tensordot(spherical_harmonics, result["sphere_profile"].values[indices], 1)


def _stacked(tables: list[Array]) -> Array:
    """Tables of different widths in one array, with columns of zeros after the narrower ones."""
    width = max(table.shape[1] for table in tables)
    return np.array([np.pad(table, [(0, 0), (0, width - table.shape[1])]) for table in tables])
