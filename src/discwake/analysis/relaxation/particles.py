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
    """The rms of the noise's torque at each time: m sqrt(2 A^H <y y^H> A), in each harmonic m."""
    _require_same_stars(slow, response)
    is_dressed = response.attrs["self_gravity"]
    covariance = slow["noise_covariance" if is_dressed else "noise_covariance_undressed"]
    variance = np.zeros(response.sizes["time"])
    for harmonic in filter(None, response["harmonic"].values):
        if harmonic not in slow["harmonic"]:
            raise InputError(f"the relaxation lacks the response's harmonic {harmonic}")
        stimulus = response["stimulus"].sel(harmonic=harmonic).values
        spread = stimulus.conj() @ covariance.sel(harmonic=harmonic).values
        variance += 2 * harmonic**2 * (spread * stimulus).sum(axis=1).real
    return np.sqrt(variance)


def _require_same_stars(slow: xr.Dataset, response: xr.Dataset) -> None:
    if "stimulus" not in response or "realisation" in response.dims:
        raise InputError("response: give the linear response of a disc")
    for name in ("disc", "basis"):
        changed = ", ".join(differences(descriptions(slow)[name], descriptions(response)[name]))
        if changed:
            raise InputError(f"the relaxation and the response differ in their {name}: {changed}")
    if not response.attrs["self_gravity"]:
        return
    halo, other = (descriptions(result).get("halo", {}) for result in (slow, response))
    if bool(halo) != bool(other) or differences(halo, other):
        raise InputError("the relaxation and the response differ in their halo")
    for name in ("softening", "thickness"):
        if not np.array_equal(slow.attrs[name], response.attrs.get(name, 0)):
            raise InputError("the relaxation and the response differ in their softening")


@checked
def particles_needed(
    slow: xr.Dataset,
    until: float | None = UNTIL,
    heating: float = HEATING,
    *,
    response: xr.Dataset | None = None,
    torque_noise: float = TORQUE_NOISE,
) -> float:
    """The least number of particles, drawn at random, that a simulation needs.

    The heating rate and the power of the noise both go as 1 / N. With this many particles, the
    stars' summed J_r grows by no more than the share `heating` before the time `until`.

    Parameters
    ----------
    slow
        The result of `relaxation`, for any number of particles.
    response
        If it is given, the rms noise of one run's torque also stays under `torque_noise` times the
        peak of this response's torque. `until` may then be left out, and is the response's end.
    """
    if "heating_time" not in slow:
        raise InputError("give the result of `relaxation`")
    slow = in_model_form(slow)
    if not np.isfinite(slow.attrs["particles"]):
        raise InputError("these stars have an infinite mass, so no number of particles is enough")
    for_torque = 0.0
    if response is not None:
        response = in_model_form(response).sel(time=slice(None, until))
        until = until or float(response["time"][-1])
        peak = float(np.abs(response["torque"]).max())
        if not peak:
            raise InputError("response: has no torque to compare the noise with")
        for_torque = (torque_noise_of(slow, response).max() / (torque_noise * peak)) ** 2
    if until is None:
        raise InputError("give `until`, or a `response`")
    for_heating = until / (heating * abs(float(slow["heating_time"])))
    return float(slow.attrs["particles"] * max(for_torque, for_heating))
