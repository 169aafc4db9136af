"""An evolution as a dataset: its torques, the wakes of its components, and its models."""

from typing import Any

import numpy as np
import xarray as xr

from discwake.data.labels import add_warnings, labelled
from discwake.data.provenance import with_models
from discwake.linear.solver.experiment import Evolution, Experiment
from discwake.models.perturbers.base import Profiles
from discwake.models.perturbers.centre import add_centre
from discwake.models.perturbers.expansion import add_expansion, add_multipoles


def described(experiment: Experiment, evolution: Evolution) -> xr.Dataset:
    """All that the solution itself says."""
    first, driver = experiment.first.system, evolution.driver
    result = driver.dataset(np.arange(driver.count), evolution.on_perturbers)
    result.attrs |= {"self_gravity": int(experiment.first.self_gravity), "live": int(driver.live)}
    result.attrs |= first.softening.attributes() | {"basis_size": first.bases[0].size}
    if 0 not in first.degrees:
        _add_disc(result, experiment, evolution)
    if first.degrees:
        _add_sphere(result, experiment, evolution)
    add_warnings(result, first.caveats)
    bases = [*dict.fromkeys(first.bases)]
    add_centre(result, first.kernels[0].disc, bases, experiment.perturbers, first.recoil)
    return with_models(result, **first.models, perturbers=experiment.perturbers)


def _add_disc(result: xr.Dataset, experiment: Experiment, evolution: Evolution) -> None:
    systems = [coupling.system for coupling in experiment.couplings.values()]
    response = np.array(
        [s.in_first_basis(s.wake(evolution.reaction[s.harmonic][:, : s.size])) for s in systems]
    )
    basis, softening = systems[0].bases[0], systems[0].softening
    add_expansion(result, evolution.driver.profiles, basis, response)
    if experiment.first.self_gravity and any(softening):
        softened = [
            np.linalg.solve(basis.overlap(l), basis.overlap(l, softening) @ wake.T).T
            for l, wake in zip(experiment.couplings, response, strict=True)
        ]
        text = "the wake's softened potential in the basis"
        result["softened_response"] = labelled("harmonic time function", softened, text)


def _add_sphere(result: xr.Dataset, experiment: Experiment, evolution: Evolution) -> None:
    profiles: dict[Any, Profiles] = {}
    wakes, acting, first = [], [], experiment.first.system
    for harmonic, coupling in experiment.couplings.items():
        system, reaction = coupling.system, evolution.reaction[harmonic]
        stimulus = evolution.driver.stimulus(harmonic, np.arange(len(reaction)))
        potential = coupling.potential(reaction, stimulus)
        # The indirect term of a kick is spread over the first half step.
        kick = coupling.potential(0 * reaction[0], evolution.driver.impulse[harmonic])
        potential[0] += 2 * kick / evolution.driver.times[1]
        for index in system.degrees:
            profiles[harmonic, system.kernels[index].harmonic] = coupling.acting_profiles(index)
            wakes.append(reaction[:, system.slices[index]])
            acting.append(
                potential[:, system.slices[index]] if len(coupling.feedback) else 0 * wakes[-1]
            )
    add_multipoles(result, profiles, first.kernels[-1].disc, first.bases[-1], np.array(wakes))
    if first.halo or first.recoil:
        text = "the potential of all wakes and any indirect term, in the sphere's basis"
        result["sphere_acting"] = labelled("term time sphere_function", acting, text)
