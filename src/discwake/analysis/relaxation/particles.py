"""How many particles a simulation needs. Its heating and its noise's power both go as 1 / N."""

import numpy as np
import xarray as xr

from discwake.data.matching import differences
from discwake.data.provenance import descriptions
from discwake.data.storage import in_model_form
from discwake.errors import InputError
from discwake.linear.settings import HEATING, TORQUE_NOISE, UNTIL
from discwake.numerics.arrays import Array
from discwake.parameters.model import checked


def torque_noise_of(slow: xr.Dataset, response: xr.Dataset) -> Array:
    """The rms of the noise's torque at each time: l sqrt(2 A^H <y y^H> A), in each harmonic."""
    if "stimulus" not in response or "realisation" in response.dims:
        raise InputError("response: give the linear response of a disc")
    own, theirs = descriptions(slow), descriptions(response)
    for name in ("disc", "basis"):
        if found := differences(own[name], theirs[name]):
            raise InputError(
                f"the relaxation and the response differ in their {name}: {', '.join(found)}"
            )
    dressed, variance = response.attrs["self_gravity"], np.zeros(response.sizes["time"])
    if dressed and any(
        slow.attrs[key] != response.attrs[key] for key in ("softening", "thickness")
    ):
        raise InputError("the relaxation and the response differ in their softening")
    covariance = slow["noise_covariance" if dressed else "noise_covariance_undressed"]
    for harmonic in filter(None, response["harmonic"].values):
        if harmonic not in slow["harmonic"]:
            raise InputError(f"the relaxation lacks the response's harmonic {harmonic}")
        stimulus = response["stimulus"].sel(harmonic=harmonic).values
        spread = stimulus.conj() @ covariance.sel(harmonic=harmonic).values
        variance += 2 * harmonic**2 * (spread * stimulus).sum(axis=1).real
    return np.sqrt(variance)


@checked
def particles_needed(
    slow: xr.Dataset,
    until: float | None = UNTIL,
    heating: float = HEATING,
    *,
    response: xr.Dataset | None = None,
    torque_noise: float = TORQUE_NOISE,
) -> float:
    """The least number of particles, drawn at random, for a run that is to last `until` a time.

    `slow` is a `relaxation` for any number. The stars' summed J_r then grows by the share `heating`
    at most. With a `response`, the rms noise of one run's torque also stays under `torque_noise`
    times its peak, and `until` may be left to be the response's end.
    """
    if "heating_time" not in slow:
        raise InputError("give the result of `relaxation`")
    slow, ratios = in_model_form(slow), []
    if not np.isfinite(slow.attrs["particles"]):
        raise InputError("these stars have an infinite mass, so no number of particles is enough")
    if response is not None:
        response = in_model_form(response).sel(time=slice(None, until))
        until = until or float(response["time"][-1])
        if not (peak := float(np.abs(response["torque"]).max())):
            raise InputError("response: has no torque to compare the noise with")
        ratios.append((torque_noise_of(slow, response).max() / (torque_noise * peak)) ** 2)
    if until is None:
        raise InputError("give `until`, or a `response`")
    ratios.append(until / (heating * abs(float(slow["heating_time"]))))
    return float(slow.attrs["particles"] * max(ratios))
