"""A finished run as a dataset."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from discwake.data.labels import add_warnings, labelled
from discwake.data.provenance import with_models
from discwake.models.bases.base import Basis
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.centre import add_centre
from discwake.models.perturbers.driver import joint_profiles
from discwake.models.perturbers.expansion import add_expansion, add_multipoles, add_terms
from discwake.models.softening import UNSOFTENED
from discwake.nbody.caveats import caveats_of
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.populations import projector
from discwake.nbody.run import Run
from discwake.nbody.snapshots import add_snapshots
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import ANGULAR_MOMENTUM, MASS


def to_dataset(run: Run) -> xr.Dataset:
    """Everything that the run measured at its valid outputs, named as in a linear response."""
    driver, model, settings, first = run.driver, run.model, run.model.settings, run.populations[0]
    steps = np.arange(0, driver.count, model.stride)
    result = driver.dataset(steps, {each: y[: steps.size] for each, y in run.reactions.items()})
    add_snapshots(result, run.snapshots, driver.times)
    census = run.disc.census if run.disc else None
    trapped = census.fractions(settings.min_apocentres) if census else [np.nan] * 2
    text = "share of the disc's mass that counts as trapped"
    result["trapped_fraction"] = labelled((), trapped[0], text)
    result["trapped_fraction_unperturbed"] = labelled((), trapped[1], f"{text} at zero amplitude")
    largest = first.weights.largest / run.gain if first.weights else np.nan
    result["largest_weight"] = labelled((), largest, "largest delta_f weight, in particle masses")
    solver, softening = (
        (settings.solver, model.softening) if model.self_gravity else ("none", UNSOFTENED)
    )
    estimator = run.disc.estimator if run.disc else "delta_f"
    result.attrs.update(particles=first.count, estimator=estimator, solver=solver)
    shortest = float(driver.times[1]) / (model.substeps or 1)
    result.attrs.update(nbody_step=shortest, self_gravity=int(model.self_gravity))
    result.attrs |= {"steps_between_kicks": model.substeps} if model.substeps else {}
    result.attrs.update(softening.attributes(), live=int(driver.live))
    result.attrs |= {"recoil": model.recoil} if model.recoil else {}
    _add_wakes(run, result)
    add_warnings(result, [c for each in (model.disc, model.halo) if each for c in each.caveats])
    add_warnings(result, caveats_of(run, steps))
    result = _projected(
        result, model.disc, driver.perturbers, model.basis, model.halo, model.halo_basis
    )
    given = {"basis": model.basis, "halo": model.halo, "halo_basis": model.halo_basis}
    models = {name: each for name, each in given.items() if each}
    return with_models(
        result, disc=model.disc, perturbers=driver.perturbers, nbody=settings, **models
    )


def _add_wakes(run: Run, result: xr.Dataset) -> None:
    driver, count = run.driver, result.sizes["time"]
    if run.disc:
        wake = run.disc.projections[
            [run.harmonics.index(each) for each in driver.harmonics], :count
        ]
        if basis := run.model.basis:
            add_expansion(result, driver.profiles, basis, _coefficients(result, basis, wake))
        else:
            text = "sum of weight exp(-il phi) on each ring"
            result["ring_moments"] = labelled("harmonic time ring", wake, text, MASS)
    if run.sphere:
        wake, text = run.sphere.projections[:, :count], "sum of weight conj(Y_lm) on each shell"
        result["shell_moments"] = labelled("term time ring", wake, text, MASS)
        add_terms(result, run.sphere.terms)
        names = ["disc", "halo"] if run.disc else ["sphere"]
        gains = np.subtract([x.angular_momentum for x in run.populations], run.first_momenta)
        result.coords["component"] = labelled("component", names, "component")
        text = "the L_z that its particles have gained by the end"
        gains = gains / run.gain**2
        result["angular_momentum_gain"] = labelled("component", gains, text, ANGULAR_MOMENTUM)
        result.attrs["sphere_particles"] = run.sphere.count
    if "ring" in result.dims:
        result.attrs["ring_scale"] = run.grid.scale


def in_basis(
    run: xr.Dataset,
    stars: Any,
    perturbers: Mapping[str, Perturber],
    basis: Basis,
    halo: Any = None,
    halo_basis: Basis | None = None,
) -> xr.Dataset:
    """A stored run with its wakes in these bases, as if `simulate` had been given them.

    A run that holds coefficients in place of rings serves only the first of its own functions.
    """
    if "ring" in run.dims:
        return _projected(run, stars, perturbers, basis, halo, halo_basis)
    first = run.isel(function=slice(basis.size))
    result = first.drop_dims(["radius", "function"])
    add_expansion(result, _profiles(run, stars, perturbers), basis, first["response"].values)
    return result


def _projected(
    run: xr.Dataset,
    stars: Any,
    perturbers: Mapping[str, Perturber],
    basis: Basis | None,
    halo: Any,
    halo_basis: Basis | None,
) -> xr.Dataset:
    """The run, with whichever of its moments have a basis turned into coefficients."""
    result, of_sphere = run.copy(), basis if stars.dimensions == 3 else halo_basis

    def projections(name: str, basis: Basis, degrees: list[int]) -> Array:
        grid = RingGrid(run.sizes["ring"] - 1, run.attrs["ring_scale"])
        pairs = zip((projector(grid, basis, l) for l in degrees), run[name].values, strict=True)
        del result[name]
        return np.array([[operator @ y for y in rows] for operator, rows in pairs])

    if basis and "ring_moments" in run:
        wake = projections("ring_moments", basis, run["harmonic"].values.tolist())
        add_expansion(
            result, _profiles(run, stars, perturbers), basis, _coefficients(run, basis, wake)
        )
    if of_sphere and "shell_moments" in run:
        harmonics, degrees = (
            run[f"term_{each}"].values.tolist() for each in ("harmonic", "degree")
        )
        terms, acting = zip(harmonics, degrees, strict=True), perturbers or None
        profiles = {(m, l): joint_profiles(acting, m, stars.potential, l) for m, l in terms}
        add_multipoles(
            result,
            profiles,
            halo or stars,
            of_sphere,
            projections("shell_moments", of_sphere, degrees),
        )
    if "ring" not in result.dims:
        result.attrs.pop("ring_scale", None)
        bases = [each for each in (basis, halo_basis if "term" in run.dims else None) if each]
        add_centre(result, stars, bases, perturbers, run.attrs.get("recoil"))
    return result


def _profiles(run: xr.Dataset, stars: Any, perturbers: Mapping[str, Perturber]) -> dict[int, Any]:
    harmonics = run["harmonic"].values.tolist()
    return {l: joint_profiles(perturbers or None, l, stars.potential) for l in harmonics}


def _coefficients(run: xr.Dataset, basis: Basis, projections: Array) -> Array:
    pairs = zip(run["harmonic"].values.tolist(), projections, strict=True)
    return np.array([np.linalg.solve(basis.overlap(harmonic), y.T).T for harmonic, y in pairs])
