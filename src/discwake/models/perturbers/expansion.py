"""The wake and the perturbers as radial functions and their coefficients, ready to store."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from discwake.data.labels import labelled
from discwake.models.bases.base import Basis
from discwake.models.perturbers.base import Profiles
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import DENSITY, LENGTH, POTENTIAL, SURFACE_DENSITY

# The basis's radii are halved up to this often, where a spline through them misses a profile by
# this share of its peak. That is a tenth of the default tolerance of a result.
_HALVINGS, _TOLERANCE = 3, 5e-3


def _radii_for(profiles: Mapping[Any, Profiles], basis: Basis) -> Array:
    """The basis's own radii, and more wherever the perturbers are sharper than its functions."""
    coarse = basis.radii()
    places = np.arange((coarse.size - 1) * 2**_HALVINGS + 1)
    fine = np.interp(places / 2**_HALVINGS, np.arange(coarse.size), coarse)
    values = np.hstack([each(fine) for each in profiles.values()])
    allowed, kept = _TOLERANCE * np.abs(values).max(axis=0), places[:: 2**_HALVINGS]
    for _ in range(2 * _HALVINGS):  # twice, since a new radius can make its neighbours ring
        misses = np.abs(CubicSpline(fine[kept], values[kept])(fine) - values) > allowed
        if not misses.any():
            break
        after = np.searchsorted(kept, places[misses.any(axis=1)])
        kept = np.union1d(kept, (kept[after - 1] + kept[after]) // 2)
    return fine[kept]


def add_expansion(
    result: xr.Dataset, profiles: Mapping[int, Profiles], basis: Basis, response: Array
) -> None:
    """Add the response (harmonic, time, function), the stimulus, and the functions of both."""
    radii, coefficients = _radii_for(profiles, basis), result["perturber_coefficient"].values
    profile = np.zeros((len(profiles), radii.size, coefficients.shape[-1]))
    stimulus, residual = np.zeros_like(response), np.zeros(len(profiles))
    for index, (harmonic, own) in enumerate(profiles.items()):
        used = coefficients[index, :, : own.size]
        profile[index, :, : own.size] = own(radii)
        fit, residuals = basis.fit(own, harmonic)
        stimulus[index] = used @ fit.T
        weights = np.abs(used).sum(axis=0)
        residual[index] = residuals @ weights / weights.sum() if weights.any() else 0.0
    result.coords["radius"] = labelled("radius", radii, "radius", LENGTH)
    result["stimulus"] = labelled("harmonic time function", stimulus, "the perturber in the basis")
    text = "relative rms residual of the perturber's fit in the basis"
    result["stimulus_residual"] = labelled("harmonic", residual, text)
    result["response"] = labelled("harmonic time function", response, "the wake in the basis")
    for name, functions, units in (
        ("potential", basis.potential, POTENTIAL),
        ("density", basis.density, SURFACE_DENSITY),
    ):
        values = [functions(radii, harmonic) for harmonic in profiles]
        text = f"basis {name}"
        result[f"basis_{name}"] = labelled("harmonic radius function", values, text, units)
    text = "perturber's profiles"
    result["perturber_profile"] = labelled("harmonic radius profile", profile, text, POTENTIAL)


def add_multipoles(
    result: xr.Dataset,
    profiles: Mapping[tuple[int, int], Profiles],
    sphere: Sphere,
    basis: Basis,
    response: Array,
) -> None:
    """The same of a sphere. Each term is a (harmonic, degree), and multiplies Y_lm(theta, phi)."""
    radii = _radii_for(profiles, basis)
    profile = np.zeros((len(profiles), radii.size, result.sizes["profile"]))
    for row, own in zip(profile, profiles.values(), strict=True):
        row[:, : own.size] = own(radii)
    result.coords["sphere_radius"] = labelled("sphere_radius", radii, "radius", LENGTH)
    add_terms(result, [*profiles])
    text = "the sphere's unperturbed live density"
    result["sphere_background"] = labelled("sphere_radius", sphere.density(radii), text, DENSITY)
    text = "the sphere's wake in its basis"
    result["sphere_response"] = labelled("term time sphere_function", response, text)
    for name, units in ("potential", POTENTIAL), ("density", DENSITY):
        values = [getattr(basis, name)(radii, degree) for _, degree in profiles]
        dims, text = "term sphere_radius sphere_function", f"{name} of the sphere's basis"
        result[f"sphere_{name}"] = labelled(dims, values, text, units)
    dims, text = "term sphere_radius profile", "perturber's multipoles"
    result["sphere_profile"] = labelled(dims, profile, text, POTENTIAL)


def add_terms(result: xr.Dataset, terms: Sequence[tuple[int, int]]) -> None:
    """Name the (harmonic, degree) of each of a sphere's terms."""
    harmonics, degrees = np.transpose(terms)
    result.coords["term_harmonic"] = labelled("term", harmonics, "azimuthal harmonic m of Y_lm")
    result.coords["term_degree"] = labelled("term", degrees, "degree l of Y_lm")
    result.attrs["max_degree"] = int(degrees.max())
