"""An evolution as a dataset: its torques, the wakes of its components, and its models."""

import numpy as np
import xarray as xr

from discwake.data.labels import add_warnings, labelled
from discwake.data.provenance import with_models
from discwake.linear.coupling import CoupledChannels
from discwake.linear.response.experiment import Evolution, Experiment
from discwake.models.perturbers.centre import add_centre
from discwake.models.perturbers.expansion import add_expansion, add_multipoles
from discwake.models.perturbers.views import assumptions
from discwake.models.softening import UNSOFTENED
from discwake.numerics.arrays import Array


def described(experiment: Experiment, evolution: Evolution) -> xr.Dataset:
    """All that the solution itself says."""
    galaxy = experiment.galaxy
    driver = evolution.driver
    coupled = experiment.harmonics[0]
    result = driver.dataset(np.arange(driver.count), evolution.on_perturbers)
    result.attrs |= {"self_gravity": int(experiment.self_gravity), "live": int(driver.live)}
    result.attrs |= galaxy.attributes | {"basis_size": coupled.first.basis.size}
    result.attrs |= galaxy.spin_attributes | assumptions(driver.perturbers, bool(galaxy.discs))
    result.attrs["projection"] = experiment.projection
    if galaxy.discs:
        _add_disc_wakes(result, experiment, evolution)
    if galaxy.sphere:
        _add_sphere_wake(result, experiment, evolution)
    add_warnings(result, galaxy.caveats)
    bases = list(coupled.bases.values())
    add_centre(result, galaxy.stars, bases, experiment.perturbers, galaxy.recoil_radius)
    return with_models(result, **coupled.models, perturbers=experiment.perturbers)


def _add_disc_wakes(result: xr.Dataset, experiment: Experiment, evolution: Evolution) -> None:
    """Store the sum of the discs' wakes, and the potential that each disc feels from them all."""
    galaxy = experiment.galaxy
    names = list(galaxy.discs)
    harmonics = experiment.harmonics
    wakes = [_disc_wakes(coupled, evolution.reaction[coupled.harmonic]) for coupled in harmonics]
    add_expansion(result, evolution.driver.profiles, harmonics[0].first.basis, np.sum(wakes, 1))
    dims = "harmonic time function"
    if len(names) > 1:
        result.coords["disc"] = labelled("disc", names, "disc")
        by_disc = np.swapaxes(wakes, 0, 1)
        result["response_by_disc"] = labelled(f"disc {dims}", by_disc, "each wake in the basis")

    softenings = {galaxy.softening_between(name, name) for name in names}
    if not experiment.self_gravity or softenings == {UNSOFTENED}:
        return
    felt = np.swapaxes([*map(_felt_by_discs, harmonics, wakes)], 0, 1)
    text = "the wake's softened potential in the basis"
    if len(softenings) == 1:
        result["softened_response"] = labelled(dims, felt[0], text)
    else:
        result["softened_response_by_disc"] = labelled(f"disc {dims}", felt, text)


def _disc_wakes(coupled: CoupledChannels, reaction: Array) -> Array:
    """The coefficients B, over (disc, time, function)."""
    wake = coupled.wake(reaction[:, : coupled.size])
    return np.array([wake[:, part] for part in coupled.slices[: len(coupled.galaxy.discs)]])


def _felt_by_discs(coupled: CoupledChannels, wakes: Array) -> Array:
    """E^-1 times the sum over discs j of X_ij B_j, over (disc i, time, function)."""
    discs = coupled.channels[: len(wakes)]
    overlap = coupled.first.basis.overlap(coupled.harmonic)
    felt = np.zeros_like(wakes)
    for feeling, potential in zip(discs, felt, strict=True):
        for pulling, wake in zip(discs, wakes, strict=True):
            mutual = feeling.overlap_with(pulling, coupled.galaxy)
            potential += np.linalg.solve(overlap, mutual @ wake.T).T
    return felt


def _add_sphere_wake(result: xr.Dataset, experiment: Experiment, evolution: Evolution) -> None:
    """Store the wake of each spherical harmonic, and the potential that acts on it."""
    profiles = {}
    wakes = []
    acting = []
    for harmonic, equations in experiment.equations.items():
        coupled = equations.coupled
        reaction = evolution.reaction[harmonic]
        potential = equations.potential(reaction, evolution.stimulus(harmonic))
        # The indirect term of a kick is spread over the first half step.
        kick = equations.potential(0 * reaction[0], evolution.driver.impulse[harmonic])
        potential[0] += 2 * kick / evolution.driver.times[1]
        for driven, part in zip(equations.driven, coupled.slices, strict=True):
            if driven.channel in coupled.sphere_channels:
                profiles[harmonic, driven.channel.degree] = driven.acting_profiles
                wakes.append(reaction[:, part])
                acting.append(potential[:, part] if equations.feedback.size else 0 * wakes[-1])
    galaxy = experiment.galaxy
    last = experiment.harmonics[0].channels[-1]
    add_multipoles(result, profiles, last.component, last.basis, np.array(wakes))
    if galaxy.halo or galaxy.recoil:
        text = "the potential of all wakes and any indirect term, in the sphere's basis"
        result["sphere_acting"] = labelled("term time sphere_function", acting, text)
