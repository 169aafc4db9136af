"""How long linear theory holds, under any perturbers."""

import numpy as np
import xarray as xr

from discwake.analysis.trapping.correction import add_trapping
from discwake.analysis.trapping.push import crowded_from, pushed_from
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.linear.solver.experiment import Experiment
from discwake.parameters.dimensions import TIME
from discwake.parameters.quantities import shown


def add_validity(result: xr.Dataset, experiment: Experiment, stable: bool) -> None:
    """Store `linear_until`, and warn if the run goes past it.

    Under one steady perturber, pendulums say when trapping moves the torque by a tenth of its peak,
    even after the run. Otherwise the time is infinite if linear theory holds to the run's end.
    """
    disc, times = experiment.first.system.kernels[0].disc, result["time"].values
    crowded = crowded_from(disc, result)
    trapped = add_trapping(result, experiment) if stable else None
    # Pendulums take the perturber to appear at once, half way through its growth.
    if trapped is None or trapped < 2 * max(p.grown_by for p in experiment.perturbers.values()):
        so_far = result.isel(time=slice(np.searchsorted(times, crowded, side="right")))
        halo = experiment.first.system.models.get("halo")
        pushed = pushed_from(disc, so_far, halo) if so_far.sizes["time"] > 2 else np.inf
        trapped = min(pushed, np.inf if trapped is None else trapped)
    until = min(trapped, crowded)
    result["linear_until"] = labelled((), until, "the time at which linear theory ends", TIME)
    if until < times[-1]:
        cause = "Resonances trap stars" if trapped <= crowded else "The wake grows too dense"
        corrected = "trapped_torque" in result and crowded > times[-1]
        remedy = " The variable trapped_torque allows for this." if corrected else ""
        warning = (
            f"{cause}: linear theory holds only until t = {shown(until, TIME)}, and the run goes "
            f"on to {shown(times[-1], TIME, 6)}.{remedy} To follow later times in full, weaken the "
            "perturber or add N-body runs."
        )
        add_warnings(result, [Caveat("trapping", warning)])
