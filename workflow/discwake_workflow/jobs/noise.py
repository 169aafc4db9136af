"""results/noise/: a forecast of the noise in N-body runs that start from a random sample."""

import numpy as np
import xarray as xr

from discwake.analysis.relaxation.particles import particles_needed, torque_noise_of
from discwake.analysis.relaxation.rates import relaxation
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.data.provenance import descriptions, stamped
from discwake.data.storage import read
from discwake.linear.kernel.kernel import Kernel
from discwake.parameters.dimensions import TORQUE
from discwake_workflow.jobs.kernels import with_kernels
from discwake_workflow.jobs.relaxation import options
from discwake_workflow.jobs.task import Task

# Runs are drowned if their stars heat by this share, or their mean torque has this share of noise.
_HEATING, _NOISE = 0.1, 0.3


def run(task: Task) -> xr.Dataset:
    given, response = task.parameters, read(task.sources["response"])
    result = xr.Dataset(attrs=stamped({}))
    if not (
        response.attrs["stable"] and response.attrs["self_gravity"] and response["torque"].any()
    ):
        return result.assign(particles_needed=labelled((), np.nan, "there is no forecast"))

    def forecast(kernels: list[Kernel], halo: list[Kernel] | None) -> xr.Dataset:
        return relaxation(kernels, halo=halo, errors=False, maps=False, **options(given))

    chosen = given | {"basis": descriptions(response)["basis"]}  # which may have grown
    slow = with_kernels(chosen, task.sources, forecast, grow=False)
    # The twin of a `difference` run takes the noise of its torque away, but heats as it does.
    level = _NOISE * np.sqrt(given["runs"]) if given["estimator"] == "noisy" else 1e100
    count = particles_needed(slow, None, _HEATING, response=response, torque_noise=level)
    result["particles_needed"] = labelled((), count, "particles that keep the noise down")
    result["heating_time"], result["time"] = slow["heating_time"], response["time"]
    text = "rms noise of one run's torque"
    result["torque_noise"] = labelled("time", torque_noise_of(slow, response), text, TORQUE)
    text = (
        f"These N-body runs will be drowned in their own noise. They need about {count:.2g} "
        f"particles, and have {given['particles']:.2g}. Or use the estimator delta_f or quiet."
    )
    add_warnings(result, [Caveat("noise", text)] * bool(count > given["particles"]))
    return result
