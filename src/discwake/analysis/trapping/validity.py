"""How long linear theory holds, under any perturbers."""

import numpy as np
import xarray as xr

from discwake.analysis.trapping.correction import add_trapping
from discwake.analysis.trapping.push import crowded_from, pushed_from
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.linear.response.experiment import Experiment
from discwake.parameters.dimensions import TIME
from discwake.parameters.quantities import shown


def add_validity(result: xr.Dataset, experiment: Experiment) -> None:
    """Store `linear_until`, and warn if the run goes past it.

    Under one steady perturber, pendulums say when trapping moves the torque by a tenth of its peak,
    even after the run. Otherwise the time is infinite if linear theory holds to the run's end.
    Only stars can be trapped, so a galaxy with none has no such time.
    """
    stars = experiment.galaxy.stars
    if not stars.is_stellar:
        return
    crowded = crowded_from(stars, result)
    trapped = _trapped_from(result, experiment, crowded)
    until = min(trapped, crowded)
    result["linear_until"] = labelled((), until, "the time at which linear theory ends", TIME)
    end = float(result["time"][-1])
    if until < end:
        cause = "Resonances trap stars" if trapped <= crowded else "The wake grows too dense"
        corrected = "trapped_torque" in result and crowded > end
        remedy = " The variable trapped_torque allows for this." if corrected else ""
        warning = (
            f"{cause}: linear theory holds only until t = {shown(until, TIME)}, and the run goes "
            f"on to {shown(end, TIME, 6)}.{remedy} To follow later times in full, weaken the "
            "perturber or add N-body runs."
        )
        add_warnings(result, [Caveat("trapping", warning)])


def _trapped_from(result: xr.Dataset, experiment: Experiment, crowded: float) -> float:
    """When resonances trap stars. No push is followed past the time at which it is `crowded`."""
    by_pendulums = add_trapping(result, experiment) if result.attrs["stable"] else None
    # Pendulums take the perturber to appear at once, half way through its growth.
    grown_by = max(perturber.grown_by for perturber in experiment.perturbers.values())
    if by_pendulums is not None and by_pendulums >= 2 * grown_by:
        return by_pendulums
    steps = np.searchsorted(result["time"].values, crowded, side="right")
    pushed = pushed_from(experiment.galaxy, result.isel(time=slice(steps))) if steps > 2 else np.inf
    return pushed if by_pendulums is None else min(pushed, by_pendulums)
