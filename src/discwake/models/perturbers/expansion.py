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

# The gaps between the basis's radii are halved up to this many times.
_HALVINGS = 3
# A gap is halved if a spline misses a profile in it by this share of the profile's peak. That is a
# tenth of the default tolerance of a result.
_TOLERANCE = 5e-3


def _radii_for(profiles: Mapping[Any, Profiles], basis: Basis) -> Array:
    """Return the basis's own radii, and more where the perturbers are sharper than the basis."""
    coarse = basis.radii()
    divisions = 2**_HALVINGS
    indices = np.arange((coarse.size - 1) * divisions + 1)
    fine = np.interp(indices / divisions, np.arange(coarse.size), coarse)
    values = np.hstack([functions(fine) for functions in profiles.values()])
    allowed_error = _TOLERANCE * np.abs(values).max(axis=0)
    kept = indices[::divisions]
    # There are twice as many rounds as halvings, since a new radius can make its neighbours ring.
    for _ in range(2 * _HALVINGS):
        error = np.abs(CubicSpline(fine[kept], values[kept])(fine) - values)
        missed = indices[(error > allowed_error).any(axis=1)]
        if not missed.size:
            break
        gap_ends = np.searchsorted(kept, missed)
        kept = np.union1d(kept, (kept[gap_ends - 1] + kept[gap_ends]) // 2)
    return fine[kept]


def _tabulated(profiles: Mapping[Any, Profiles], radii: Array, width: int) -> Array:
    """Return the profiles over (term, radius, profile), padded with zeros to `width` profiles."""
    table = np.zeros((len(profiles), radii.size, width))
    for index, functions in enumerate(profiles.values()):
        table[index, :, : functions.size] = functions(radii)
    return table


def _fitted_stimulus(
    profiles: Profiles, coefficients: Array, basis: Basis, harmonic: int
) -> tuple[Array, float]:
    """Return the perturbers' potential in the basis, over (time, function), and its residual.

    The residual is the mean of those of the profiles, weighted by the sizes of their coefficients.
    """
    coefficients = coefficients[:, : profiles.size]
    fit, residuals = basis.fit(profiles, harmonic)
    weights = np.abs(coefficients).sum(axis=0)
    residual = residuals @ weights / weights.sum() if weights.any() else 0.0
    return coefficients @ fit.T, residual


def add_expansion(
    result: xr.Dataset, profiles: Mapping[int, Profiles], basis: Basis, response: Array
) -> None:
    """Store a disc's wake and the perturbers' potential, with the radial functions of both.

    `response` holds the wake's coefficients, over (harmonic, time, function).
    """
    coefficients = result["perturber_coefficient"].values
    stimulus = np.zeros_like(response)
    residual = np.zeros(len(profiles))
    for index, harmonic in enumerate(profiles):
        stimulus[index], residual[index] = _fitted_stimulus(
            profiles[harmonic], coefficients[index], basis, harmonic
        )
    radii = _radii_for(profiles, basis)
    potential = [basis.potential(radii, harmonic) for harmonic in profiles]
    density = [basis.density(radii, harmonic) for harmonic in profiles]
    table = _tabulated(profiles, radii, result.sizes["profile"])

    result.coords["radius"] = labelled("radius", radii, "radius", LENGTH)
    result["stimulus"] = labelled("harmonic time function", stimulus, "the perturber in the basis")
    result["stimulus_residual"] = labelled(
        "harmonic", residual, "relative rms residual of the perturber's fit in the basis"
    )
    result["response"] = labelled("harmonic time function", response, "the wake in the basis")
    dims = "harmonic radius function"
    result["basis_potential"] = labelled(dims, potential, "basis potential", POTENTIAL)
    result["basis_density"] = labelled(dims, density, "basis density", SURFACE_DENSITY)
    result["perturber_profile"] = labelled(
        "harmonic radius profile", table, "perturber's profiles", POTENTIAL
    )


def add_multipoles(
    result: xr.Dataset,
    profiles: Mapping[tuple[int, int], Profiles],
    sphere: Sphere,
    basis: Basis,
    response: Array,
) -> None:
    """Store a sphere's wake and the perturbers' multipoles, with the radial functions of both.

    Each term is a pair (harmonic m, degree l), and multiplies Y_lm(theta, phi). `response` holds
    the wake's coefficients, over (term, time, function).
    """
    radii = _radii_for(profiles, basis)
    potential = [basis.potential(radii, degree) for _, degree in profiles]
    density = [basis.density(radii, degree) for _, degree in profiles]
    table = _tabulated(profiles, radii, result.sizes["profile"])

    result.coords["sphere_radius"] = labelled("sphere_radius", radii, "radius", LENGTH)
    add_terms(result, list(profiles))
    result["sphere_background"] = labelled(
        "sphere_radius", sphere.density(radii), "the sphere's unperturbed live density", DENSITY
    )
    result["sphere_response"] = labelled(
        "term time sphere_function", response, "the sphere's wake in its basis"
    )
    dims = "term sphere_radius sphere_function"
    result["sphere_potential"] = labelled(
        dims, potential, "potential of the sphere's basis", POTENTIAL
    )
    result["sphere_density"] = labelled(dims, density, "density of the sphere's basis", DENSITY)
    result["sphere_profile"] = labelled(
        "term sphere_radius profile", table, "perturber's multipoles", POTENTIAL
    )


def add_terms(result: xr.Dataset, terms: Sequence[tuple[int, int]]) -> None:
    """Name the (harmonic, degree) of each of a sphere's terms."""
    harmonics, degrees = np.transpose(terms)
    result.coords["term_harmonic"] = labelled("term", harmonics, "azimuthal harmonic m of Y_lm")
    result.coords["term_degree"] = labelled("term", degrees, "degree l of Y_lm")
    result.attrs["max_degree"] = int(degrees.max())
