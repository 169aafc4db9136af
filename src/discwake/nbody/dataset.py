"""A finished run as a dataset, with its wakes on the rings."""

import numpy as np
import xarray as xr

from discwake.data.labels import add_warnings, labelled
from discwake.models.perturbers.expansion import add_terms
from discwake.models.perturbers.views import assumptions
from discwake.models.softening import UNSOFTENED
from discwake.nbody.caveats import caveats_of
from discwake.nbody.populations import SphereParticles
from discwake.nbody.run import Run
from discwake.nbody.snapshots import add_snapshots
from discwake.parameters.dimensions import ANGULAR_MOMENTUM, MASS


def to_dataset(run: Run) -> xr.Dataset:
    """Everything that the run measured at its valid outputs, named as in a linear response."""
    steps = np.arange(0, run.driver.count, run.plan.stride)
    reactions = {harmonic: values[: steps.size] for harmonic, values in run.reactions.items()}
    result = run.driver.dataset(steps, reactions)
    add_snapshots(result, run.snapshots, run.plan.times)
    _add_trapped_fractions(result, run)
    _add_largest_weight(result, run)
    _add_attributes(result, run)
    if run.discs:
        _add_discs(result, run)
    if run.sphere:
        _add_sphere(result, run, run.sphere)
    add_warnings(result, run.plan.galaxy.caveats)
    add_warnings(result, caveats_of(run, steps))
    return result


def _add_trapped_fractions(result: xr.Dataset, run: Run) -> None:
    trapped = unperturbed = np.nan
    if censuses := [disc.census for disc in run.discs if disc.census]:
        masses = np.array([census.mass for census in censuses])
        fractions = [census.fractions(run.plan.settings.min_apocentres) for census in censuses]
        trapped, unperturbed = masses / masses.sum() @ fractions
    text = "share of the disc's mass that counts as trapped"
    result["trapped_fraction"] = labelled((), trapped, text)
    result["trapped_fraction_unperturbed"] = labelled((), unperturbed, f"{text} at zero amplitude")


def _add_largest_weight(result: xr.Dataset, run: Run) -> None:
    weights = [stars.weights.largest for stars in run.main_stars if stars.weights]
    largest = max(weights, default=np.nan) / run.gain
    result["largest_weight"] = labelled((), largest, "largest delta_f weight, in particle masses")


def _add_attributes(result: xr.Dataset, run: Run) -> None:
    plan = run.plan
    result.attrs.update(
        plan.galaxy.attributes if plan.self_gravity else UNSOFTENED.attributes(),
        realisation=run.realisation,
        particles=sum(stars.count for stars in run.main_stars),
        estimator=plan.estimator,
        solver=plan.settings.solver if plan.self_gravity else "none",
        nbody_step=plan.step / plan.substeps,
        self_gravity=int(plan.self_gravity),
        live=int(run.driver.live),
        ring_scale=plan.grid.scale,
    )
    result.attrs |= plan.galaxy.spin_attributes
    result.attrs |= assumptions(plan.perturbers, bool(plan.galaxy.discs))
    if plan.substeps > 1:
        result.attrs["steps_between_kicks"] = plan.substeps
    if plan.galaxy.recoil_radius:
        result.attrs["recoil"] = plan.galaxy.recoil_radius


def _add_discs(result: xr.Dataset, run: Run) -> None:
    # The particles hold the harmonics in rising order, and the result in the order given.
    rows = [sorted(run.plan.harmonics).index(harmonic) for harmonic in run.plan.harmonics]
    wakes = [disc.recorded_wake[rows, : result.sizes["time"]] for disc in run.layers]
    text = "sum of weight exp(-il phi) on each ring"
    result["ring_moments"] = labelled("harmonic time ring", sum(wakes[1:], wakes[0]), text, MASS)
    if len(wakes) > 1:
        result.coords["disc"] = labelled("disc", list(run.plan.galaxy.discs), "disc")
        dims = "disc harmonic time ring"
        result["ring_moments_by_disc"] = labelled(dims, wakes, f"{text}, of each disc", MASS)


def _add_sphere(result: xr.Dataset, run: Run, sphere: SphereParticles) -> None:
    wake = sphere.recorded_wake[:, : result.sizes["time"]]
    text = "sum of weight conj(Y_lm) on each shell"
    result["shell_moments"] = labelled("term time ring", wake, text, MASS)
    add_terms(result, sphere.terms)
    result.attrs["sphere_particles"] = sphere.count

    *of_discs, of_sphere = (run.angular_momenta() - run.first_angular_momenta) / run.gain**2
    gains = {"disc": sum(of_discs), "halo": of_sphere} if of_discs else {"sphere": of_sphere}
    result.coords["component"] = labelled("component", list(gains), "component")
    text = "the L_z that its particles have gained by the end"
    result["angular_momentum_gain"] = labelled(
        "component", list(gains.values()), text, ANGULAR_MOMENTUM
    )
