"""How long linear theory holds, under any perturbers."""

import numpy as np
import xarray as xr

from discwake.analysis.trapping.contrast import density_contrast
from discwake.analysis.trapping.correction import add_trapping
from discwake.analysis.trapping.push import pushed_share
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.linear.response.experiment import Experiment
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, TIME
from discwake.parameters.quantities import shown

# Linear theory ends at this `pushed_share`, or at this `density_contrast`. Both were set on seed 1
# of benchmarks.linearity, where N-body runs leave it by 15% at no less than 1.4 times these.
_LARGEST_SHARE = 0.1
_LARGEST_CONTRAST = 0.3
# At any one radius it ends at this contrast, which a crest exceeds by half again if it is sharp.
_LARGEST_LOCAL_CONTRAST = 0.7


def add_validity(result: xr.Dataset, experiment: Experiment) -> None:
    """Store `linear_until` and `linear_until_by_radius`, and warn if the run goes past the first.

    Linear theory ends when resonances trap stars, or when the stars' wake grows too dense, on
    average or at any radius. Under one steady perturber, the time of trapping may lie past the end
    of the run. Otherwise the time is infinite if linear theory holds to the end. Only stars are
    judged, so a galaxy with no live stars gets no such time.
    """
    galaxy = experiment.galaxy
    if not any(component.is_stellar for component in galaxy.live.values()):
        return
    contrast = density_contrast(galaxy, result)
    dense_from = _last_time_before(result, contrast.mean > _LARGEST_CONTRAST)
    trapped_from = _trapped_from(result, experiment, dense_from)
    everywhere = min(trapped_from, dense_from)
    too_dense = contrast.local > _LARGEST_LOCAL_CONTRAST
    by_radius = np.array([_last_time_before(result, is_over) for is_over in too_dense.T])
    until = by_radius.min(initial=everywhere)
    result["linear_until"] = labelled((), until, "the time at which linear theory ends", TIME)
    result.coords["star_radius"] = labelled("star_radius", contrast.radius, "radius", LENGTH)
    text = "the time at which linear theory ends at each radius"
    result["linear_until_by_radius"] = labelled(
        "star_radius", np.minimum(by_radius, everywhere), text, TIME
    )

    end = float(result["time"][-1])
    if everywhere < end:
        is_corrected = "trapped_torque" in result and dense_from > end
        add_warnings(result, [_ended(everywhere, end, everywhere == trapped_from, is_corrected)])
    if until < min(everywhere, end):
        add_warnings(result, [_ended_in_places(contrast.radius[by_radius < everywhere], until)])


def _ended(until: float, end: float, by_trapping: bool, is_corrected: bool) -> Caveat:
    cause = "Resonances trap stars" if by_trapping else "The wake grows too dense"
    remedy = (
        " The variable trapped_torque of the result corrects the torque for this."
        if is_corrected
        else ""
    )
    text = (
        f"{cause}: linear theory holds only until t = {shown(until, TIME)}, and the run goes "
        f"on to {shown(end, TIME, 6)}.{remedy} To follow later times in full, weaken the "
        "perturber or add N-body runs."
    )
    return Caveat("trapping", text)


def _ended_in_places(radii: Array, until: float) -> Caveat:
    text = (
        f"From t = {shown(until, TIME)} on, the wake is nearly as dense as the stars at radii from "
        f"{shown(radii[0], LENGTH, 2)} to {shown(radii[-1], LENGTH, 2)}, so linear theory has "
        "ended there. The variable linear_until_by_radius says how long it holds elsewhere."
    )
    return Caveat("trapping", text)


def _trapped_from(result: xr.Dataset, experiment: Experiment, dense_from: float) -> float:
    """When resonances trap stars, by pendulums if they serve, and otherwise by the push too."""
    by_pendulums = add_trapping(result, experiment) if result.attrs["stable"] else None
    # Pendulums take the perturber to appear at once, half way through its growth.
    grown_by = max(perturber.grown_by for perturber in experiment.perturbers.values())
    if by_pendulums is not None and by_pendulums >= 2 * grown_by:
        return by_pendulums

    # Once the wake is too dense, linear theory has ended, so the push need be followed no further.
    early = result.sel(time=slice(dense_from))
    by_push = np.inf
    if early.sizes["time"] > 2:
        by_push = _last_time_before(early, pushed_share(experiment.galaxy, early) > _LARGEST_SHARE)
    return by_push if by_pendulums is None else min(by_push, by_pendulums)


def _last_time_before(result: xr.Dataset, is_over: Array) -> float:
    """The last time before a limit is first passed, or infinity if it never is."""
    return float(result["time"][max(is_over.argmax() - 1, 0)]) if is_over.any() else np.inf
