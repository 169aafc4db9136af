"""A finished run as a dataset, with its warnings."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from discwake.bases.base import Basis
from discwake.bases.softening import UNSOFTENED
from discwake.files.caveats import Caveat
from discwake.files.labels import add_warnings, labelled
from discwake.files.provenance import with_models
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.run import Run, projector
from discwake.nbody.snapshots import add_snapshots
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import MASS
from discwake.perturbers.base import Profiles
from discwake.perturbers.expansion import add_expansion

_LARGEST_ROUGHNESS = 0.01
_LARGEST_UNRESOLVED_SHARE = 0.005
_LARGEST_OFF_MESH_SHARE = 0.1
# A ring or a cell of the mesh is too wide at this share of the median guiding radius.
_WIDEST_CELL = 0.5
# A mesh that reaches this many median radii is mostly empty. The paper's reaches 4.4, and its cells
# are 0.07 wide. An empty mesh is at fault as soon as its cells are wider than this.
_EMPTY_MESH, _WIDEST_EMPTY_CELL = 8.0, 0.1
# A wake of this share of the disc's mass is not the linear response to a potential as weak as
# this share of v_c^2. With 6,000 particles, twin runs that differ so little part by t = 50.
_LARGE_WAKE, _WEAK_POTENTIAL = 1e-3, 1e-8
# A weight is too large once it is both this many particle masses, and this share of the shot
# noise of all the masses together.
_LARGEST_WEIGHT, _LARGEST_NOISE_SHARE = 10.0, 0.05


def to_dataset(run: Run) -> xr.Dataset:
    """Everything that the run measured at its valid outputs, named as in a linear response."""
    driver, model, settings = run.driver, run.model, run.model.settings
    steps = np.arange(0, driver.count, model.stride)
    result = driver.dataset(steps, {each: y[: steps.size] for each, y in run.reactions.items()})
    wake = run.projections[[run.harmonics.index(each) for each in driver.harmonics], : steps.size]
    if model.basis:
        _add_wake(result, driver.profiles, model.basis, wake)
    else:
        text = "sum of weight exp(-il phi) on each ring"
        result["ring_moments"] = labelled("harmonic time ring", wake, text, MASS)
        result.attrs["ring_scale"] = run.grid.scale
    add_snapshots(result, run.snapshots, driver.times)
    trapped = run.census.fractions(settings.min_apocentres) if run.census else [np.nan] * 2
    text = "share of the disc's mass that counts as trapped"
    result["trapped_fraction"] = labelled((), trapped[0], text)
    result["trapped_fraction_unperturbed"] = labelled((), trapped[1], f"{text} at zero amplitude")
    largest = run.weights.largest / run.external.gain if run.weights else np.nan
    result["largest_weight"] = labelled((), largest, "largest delta_f weight, in particle masses")
    solver, softening = (
        (settings.solver, model.softening) if model.self_gravity else ("none", UNSOFTENED)
    )
    result.attrs.update(particles=run.particle_count, estimator=run.estimator, solver=solver)
    result.attrs.update(nbody_step=float(driver.times[1]), self_gravity=int(model.self_gravity))
    result.attrs.update(softening.attributes(), live=int(driver.live))
    add_warnings(result, [*model.disc.caveats, *_warnings(run, steps)])
    basis = {"basis": model.basis} if model.basis else {}
    return with_models(
        result, disc=model.disc, perturbers=driver.perturbers, nbody=settings, **basis
    )


def in_basis(run: xr.Dataset, profiles: Mapping[int, Profiles], basis: Basis) -> xr.Dataset:
    """A stored run with its wake in a basis, as if `simulate` had been given that basis.

    A run that holds coefficients in place of rings serves only the first of its own functions.
    """
    if "ring_moments" not in run:
        first = run.isel(function=slice(basis.size))
        result = first.drop_dims(["radius", "function"])
        add_expansion(result, profiles, basis, first["response"].values)
        return result
    result = run.drop_vars("ring_moments")
    grid = RingGrid(run.sizes["ring"] - 1, result.attrs.pop("ring_scale"))
    operators = [projector(grid, basis, harmonic) for harmonic in profiles]
    pairs = zip(operators, run["ring_moments"].values, strict=True)
    _add_wake(result, profiles, basis, np.array([[op @ y for y in rows] for op, rows in pairs]))
    return result


def _add_wake(
    result: xr.Dataset, profiles: Mapping[int, Profiles], basis: Basis, projections: Array
) -> None:
    pairs = zip(profiles, projections, strict=True)
    response = [np.linalg.solve(basis.overlap(harmonic), y.T).T for harmonic, y in pairs]
    add_expansion(result, profiles, basis, np.array(response))


def _warnings(run: Run, steps: Array) -> Iterator[Caveat]:
    """The texts hold no number of the realisation's own, so that an ensemble gives each once.

    Nor do they hold a length or a time, since a stored run serves configs of any `units`.
    """
    model, settings, weights = run.model, run.model.settings, run.weights
    limit = max(_LARGEST_WEIGHT, _LARGEST_NOISE_SHARE * np.sqrt(run.particle_count))
    if weights and weights.largest / run.external.gain > limit:
        yield Caveat(
            "noise",
            "A few delta_f weights grew so large that single particles dominate the result; "
            "largest_weight says how large. Set the N-body estimator to quiet.",
        )
    if run.harmonics[0] == 0 and (run.estimator == "quiet" or (weights and weights.fade)):
        cause = "with the quiet estimator" if not weights else "where F steps at L = 0"
        yield Caveat(
            "noise",
            f"A quiet start cannot cancel the shot noise of the harmonic 0. So {cause}, that "
            "harmonic has noise however weak the perturber is. Use the difference estimator.",
        )
    if np.abs(run.wake).sum() > _LARGE_WAKE * model.disc.mass:
        if run.estimator == "difference" and run.strength < _WEAK_POTENTIAL:
            yield Caveat(
                "noise",
                "The runs with and without the perturber have drifted apart by far more than so "
                "weak a perturber explains. Set the N-body estimator to delta_f.",
            )
        elif run.external.gain > 1:
            yield Caveat(
                "noise",
                "The perturber is so weak that it was amplified above the particles' round-off, "
                "but noise or an instability grew too large for the wake to be scaled back. Raise "
                "its amplitude until its potential is over 1e-9 of the squared circular speed.",
            )
    if run.unresolved_share > _LARGEST_UNRESOLVED_SHARE:
        yield Caveat(
            "integration",
            f"Over {_LARGEST_UNRESOLVED_SHARE:.1%} of the disc passes closer to the centre than "
            "the leapfrog can follow, so shorten the N-body step.",
        )
    sampled = steps[:: steps.size // 200 + 1]
    if run.external.roughness(sampled, model.disc.scale_frequency) > _LARGEST_ROUGHNESS:
        yield Caveat(
            "integration",
            f"{settings.rings} N-body rings give the perturber's potential with an error of over "
            f"{_LARGEST_ROUGHNESS:.0%} of its peak, so raise rings, or set ring_scale to the "
            "radius at which the perturber is sharpest.",
        )
    if run.grid.width(run.median_radius) > _WIDEST_CELL * run.median_radius:
        yield Caveat(
            "integration",
            "The N-body rings are too wide to resolve the disc at its median radius, so leave "
            "ring_scale out or raise rings.",
        )
    meshed = model.self_gravity and settings.solver == "mesh"
    reach = settings.mesh_radius / run.median_radius
    widest = _WIDEST_EMPTY_CELL if reach > _EMPTY_MESH else _WIDEST_CELL
    if meshed and 2 * reach / (settings.mesh_cells - 1) > widest:
        yield Caveat(
            "integration",
            "The cells of the mesh are too wide to resolve the disc at its median radius, so "
            "lower mesh_radius or raise mesh_cells.",
        )
    if meshed and run.off_mesh_share > _LARGEST_OFF_MESH_SHARE:
        yield Caveat(
            "integration",
            f"Over {_LARGEST_OFF_MESH_SHARE:.0%} of the disc lies beyond the mesh, and has no "
            "self-gravity there, so raise mesh_radius.",
        )
