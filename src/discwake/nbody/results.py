"""Turns the wakes that a run has stored on its rings into coefficients in a basis."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from discwake.data.labels import labelled
from discwake.models.bases.base import Basis
from discwake.models.basis_choice import starting_sphere_basis
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.centre import add_centre
from discwake.models.perturbers.driver import joint_profiles, scaled
from discwake.models.perturbers.expansion import add_expansion, add_multipoles
from discwake.models.spheres.base import Sphere
from discwake.nbody.engine.operators import Operator
from discwake.nbody.engine.rings import RingGrid
from discwake.numerics.arrays import Array


def in_basis(
    run: xr.Dataset,
    galaxy: Any,
    perturbers: Mapping[str, Perturber],
    basis: Basis,
    halo: Sphere | None = None,
    halo_basis: Basis | None = None,
) -> xr.Dataset:
    """A stored run with its wakes in these bases, as if `simulate` had been given them.

    Parameters
    ----------
    run
        A single run. If it already holds coefficients in place of rings, then `basis` must be the
        first few functions of its own.
    galaxy
        The `Galaxy` of the run, or else its disc or its sphere.
    perturbers
        The perturbers of the run, by name.
    basis
        The functions for the wake of the discs, or for that of a sphere by itself.
    halo
        The live halo of the run, if `galaxy` does not hold it.
    halo_basis
        The functions for the wake of the halo. Left out, they are chosen.
    """
    galaxy = Galaxy.of(galaxy, halo=halo)
    basis = basis.suited_to(galaxy.stars)
    perturbers = scaled(perturbers, galaxy.yardstick) if perturbers else {}
    if "ring" in run.dims:
        if galaxy.halo:
            halo_basis = (halo_basis or starting_sphere_basis(galaxy.halo)).suited_to(galaxy.halo)
        return projected(run, galaxy, perturbers, basis, halo_basis)
    truncated = run.isel(function=slice(basis.size))
    result = truncated.drop_dims(["radius", "function"])
    _add_response(result, galaxy, perturbers, basis, truncated["response"].values)
    if "response_by_disc" in truncated:
        result["response_by_disc"] = truncated["response_by_disc"]
    return result


def projected(
    run: xr.Dataset,
    galaxy: Galaxy,
    perturbers: Mapping[str, Perturber],
    basis: Basis | None = None,
    halo_basis: Basis | None = None,
) -> xr.Dataset:
    """The run, with coefficients in the place of each of its moments that has a basis."""
    result = run.copy()
    grid = RingGrid(run.sizes["ring"] - 1, run.attrs["ring_scale"])
    bases = []
    if basis and "ring_moments" in run:
        _project_discs(result, grid, galaxy, perturbers, basis)
        bases.append(basis)
    sphere_basis = halo_basis if galaxy.discs else basis
    if galaxy.sphere and sphere_basis and "shell_moments" in run:
        _project_sphere(result, grid, galaxy.sphere, perturbers, sphere_basis)
        bases.append(sphere_basis)
    if "ring" not in result.dims:
        del result.attrs["ring_scale"]
        add_centre(result, galaxy.stars, bases, perturbers, run.attrs.get("recoil"))
    return result


def _project_discs(
    result: xr.Dataset,
    grid: RingGrid,
    galaxy: Galaxy,
    perturbers: Mapping[str, Perturber],
    basis: Basis,
) -> None:
    harmonics = result["harmonic"].values.tolist()
    overlaps = [basis.overlap(harmonic) for harmonic in harmonics]

    def coefficients(moments: Array) -> Array:
        """Solve E B = y in each harmonic, since a disc's basis need not be orthonormal."""
        pairs = zip(overlaps, _projections(moments, grid, basis, harmonics), strict=True)
        return np.array([np.linalg.solve(overlap, y.T).T for overlap, y in pairs])

    _add_response(result, galaxy, perturbers, basis, coefficients(result["ring_moments"].values))
    del result["ring_moments"]
    if "ring_moments_by_disc" in result:
        responses = [coefficients(moments) for moments in result["ring_moments_by_disc"].values]
        text = "each disc's wake in the basis"
        result["response_by_disc"] = labelled("disc harmonic time function", responses, text)
        del result["ring_moments_by_disc"]


def _project_sphere(
    result: xr.Dataset,
    grid: RingGrid,
    sphere: Sphere,
    perturbers: Mapping[str, Perturber],
    basis: Basis,
) -> None:
    harmonics = result["term_harmonic"].values.tolist()
    degrees = result["term_degree"].values.tolist()
    potential = sphere.midplane_potential
    profiles = {
        (harmonic, degree): joint_profiles(perturbers or None, harmonic, potential, degree)
        for harmonic, degree in zip(harmonics, degrees, strict=True)
    }
    response = _projections(result["shell_moments"].values, grid, basis, degrees)
    del result["shell_moments"]
    add_multipoles(result, profiles, sphere, basis, response)


def _projections(moments: Array, grid: RingGrid, basis: Basis, orders: Sequence[int]) -> Array:
    """y = -sum weight U exp(-il phi), over (row, time, function).

    The `moments` are over (row, time, ring). `orders` has the harmonic or the degree of each row.
    """

    def project(history: Array, order: int) -> list[Array]:
        potentials, _ = grid.tabulate(lambda radius: basis.potential(radius, order), order)
        operator = Operator(-potentials.T)
        return [operator @ rings for rings in history]

    return np.array([project(row, order) for row, order in zip(moments, orders, strict=True)])


def _add_response(
    result: xr.Dataset,
    galaxy: Galaxy,
    perturbers: Mapping[str, Perturber],
    basis: Basis,
    response: Array,
) -> None:
    profiles = {
        harmonic: joint_profiles(perturbers or None, harmonic, galaxy.potential)
        for harmonic in result["harmonic"].values.tolist()
    }
    add_expansion(result, profiles, basis, response)
