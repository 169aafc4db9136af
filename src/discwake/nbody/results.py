"""A finished run as a dataset, with its warnings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr

from discwake import labels
from discwake.arrays import Array
from discwake.labels import labelled
from discwake.nbody.run import Run
from discwake.perturbers.expansion import add_expansion

_LARGEST_ROUGHNESS = 0.01
_LARGEST_UNRESOLVED_SHARE = 0.005
_LARGEST_OFF_MESH_SHARE = 0.1
# A weight is too large once it is both this many particle masses, and this share of the shot
# noise of all the masses together.
_LARGEST_WEIGHT, _LARGEST_NOISE_SHARE = 10.0, 0.05


def to_dataset(run: Run) -> xr.Dataset:
    """Everything that the run measured at its valid outputs, named as in a linear response."""
    driver, model, settings = run.driver, run.model, run.model.settings
    steps = np.arange(0, driver.count, model.stride)
    result = driver.dataset(steps, {each: y[: steps.size] for each, y in run.reactions.items()})
    response = [
        np.linalg.solve(
            model.basis.overlap(each), run.projections[run.harmonics.index(each), : steps.size].T
        ).T
        for each in driver.harmonics
    ]
    add_expansion(result, driver, model.basis, steps, np.array(response))
    trapped = run.census.fractions(settings.min_apocentres) if run.census else [np.nan] * 2
    text = "share of the disc's mass that counts as trapped"
    result["trapped_fraction"] = labelled((), trapped[0], text)
    result["trapped_fraction_unperturbed"] = labelled((), trapped[1], f"{text} at zero amplitude")
    largest = run.weights.largest if run.weights else np.nan
    result["largest_weight"] = labelled((), largest, "largest delta_f weight, in particle masses")
    result.attrs |= {
        "particles": run.particle_count,
        "estimator": settings.estimator,
        "solver": settings.solver if model.self_gravity else "none",
        "nbody_step": float(driver.times[1]),
        "self_gravity": int(model.self_gravity),
        "softening": model.softening if model.self_gravity else 0.0,
        "live": int(driver.live),
    }
    labels.add_warnings(result, _warnings(run, steps))
    return result


def _warnings(run: Run, steps: Array) -> Iterator[str]:
    """The texts hold no number of the realisation's own, so that an ensemble gives each once."""
    model, settings, weights = run.model, run.model.settings, run.weights
    limit = max(_LARGEST_WEIGHT, _LARGEST_NOISE_SHARE * np.sqrt(run.particle_count))
    if weights and weights.largest > limit:
        yield (
            "A few delta_f weights grew so large that single particles rule the result "
            "(see largest_weight): set the N-body estimator to quiet."
        )
    if run.harmonics[0] == 0 and (settings.estimator == "quiet" or (weights and weights.fade)):
        cause = "with the quiet estimator" if not weights else "where F steps at L = 0"
        yield (
            f"Turned copies cannot cancel the harmonic 0, so {cause} its response holds shot noise "
            "that does not shrink with the perturber: the difference estimator has none."
        )
    if run.unresolved_share > _LARGEST_UNRESOLVED_SHARE:
        yield (
            f"Over {_LARGEST_UNRESOLVED_SHARE:.1%} of the disc passes closer to the centre than "
            f"an N-body step of {run.driver.times[1]:g} can follow: shorten the N-body step."
        )
    if run.external.roughness(steps[:: steps.size // 200 + 1]) > _LARGEST_ROUGHNESS:
        yield (
            f"{settings.rings} N-body rings draw the perturber's potential with an error of over "
            f"{_LARGEST_ROUGHNESS:.0%} of its peak: raise rings, or set ring_scale to its radius."
        )
    meshed = model.self_gravity and settings.solver == "mesh"
    if meshed and run.off_mesh_share > _LARGEST_OFF_MESH_SHARE:
        yield (
            f"Over {_LARGEST_OFF_MESH_SHARE:.0%} of the disc lies beyond the mesh, and has no "
            "self-gravity: raise mesh_radius."
        )
