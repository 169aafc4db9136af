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
from discwake.parameters.dimensions import TIME
from discwake.parameters.quantities import shown

# Linear theory ends at this `pushed_share`, or at this `density_contrast`. Both were set on seed 1
# of benchmarks.linearity, where N-body runs leave it by 15% at no less than 1.4 times these.
_LARGEST_SHARE = 0.1
_LARGEST_CONTRAST = 0.3


def add_validity(result: xr.Dataset, experiment: Experiment) -> None:
    """Store `linear_until`, and warn if the run goes past it.

    Linear theory ends when resonances trap stars, or when the stars' wake grows too dense. Under
    one steady perturber, the time of trapping may lie past the end of the run. Otherwise the time
    is infinite if linear theory holds to the end. Only stars are judged, so a galaxy with no live
    stars gets no such time.
    """
    galaxy = experiment.galaxy
    if not any(component.is_stellar for component in galaxy.live.values()):
        return
    dense_from = _last_time_before(result, density_contrast(galaxy, result) > _LARGEST_CONTRAST)
    trapped_from = _trapped_from(result, experiment, dense_from)
    until = min(trapped_from, dense_from)
    result["linear_until"] = labelled((), until, "the time at which linear theory ends", TIME)

    end = float(result["time"][-1])
    if until < end:
        cause = "Resonances trap stars" if until == trapped_from else "The wake grows too dense"
        is_corrected = "trapped_torque" in result and dense_from > end
        remedy = " The variable trapped_torque allows for this." if is_corrected else ""
        warning = (
            f"{cause}: linear theory holds only until t = {shown(until, TIME)}, and the run goes "
            f"on to {shown(end, TIME, 6)}.{remedy} To follow later times in full, weaken the "
            "perturber or add N-body runs."
        )
        add_warnings(result, [Caveat("trapping", warning)])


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
