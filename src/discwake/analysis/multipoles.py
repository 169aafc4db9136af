"""What a linear response does to the stars of a sphere."""

import numpy as np
import xarray as xr

from discwake.analysis.perturbed_df.torques import add_torques, sphere_torques
from discwake.data.labels import add_warnings, labelled, stored_warnings
from discwake.data.matching import require_models
from discwake.data.provenance import stamped
from discwake.data.storage import in_model_form
from discwake.errors import InputError
from discwake.models.galaxy import Galaxy
from discwake.models.spheres.base import Sphere
from discwake.parameters.model import checked


@checked
def sphere_resonances(sphere: Sphere | Galaxy, response: xr.Dataset) -> xr.Dataset:
    """Split the torque between a sphere's resonances, at every time.

    The stars of a sphere resonate with a disturbance of frequency omega where

        m1 Omega_1 + m2 Omega_2 = ±omega.

    Omega_1 is their radial frequency, and Omega_2 is their mean angular speed in the plane of their
    orbit (Tremaine & Weinberg 1984). The torque of a resonance is minus the rate at which its terms
    take up angular momentum.

    Parameters
    ----------
    sphere
        The sphere that responded, the live halo of a disc, or a galaxy that has a live sphere.
    response
        Its linear response, as `respond` returns it.

    Returns
    -------
    xarray.Dataset
        `torque_by_resonance` is over (m2, m1, time), for |m1| up to 4. The rest is in
        `torque_of_other_resonances`, and `torque` is the response's own.
    """
    if not isinstance(sphere, Galaxy):
        return _resonances(sphere, response)
    if sphere.sphere is None:
        raise InputError("this galaxy has no live sphere; for its discs, use `PhaseSpace`")
    return _resonances(sphere.sphere, response)


@checked
def _resonances(sphere: Sphere, response: xr.Dataset) -> xr.Dataset:
    if "sphere_response" not in response or "projection" not in response.attrs:
        raise InputError("give the linear response of a sphere, or of a disc in a live halo")
    # A result records a sphere that responded by itself as its `disc`.
    role = "halo" if "response" in response else "disc"
    require_models(response, "the response", **{role: sphere})
    data = in_model_form(response)
    torques = sphere_torques(sphere, data)
    if not torques:
        raise InputError("there is no torque by resonance, since the harmonic 0 exerts none")

    attrs = {
        key: data.attrs[key] for key in ("models", "amplitude", "assumption") if key in data.attrs
    }
    result = xr.Dataset({"torque": data["torque"]}, attrs=stamped(attrs))
    add_torques(result, "m2", np.array(list(torques.values())))
    result.coords["m2"] = labelled("m2", list(torques), "harmonic of the angle in an orbit's plane")
    add_warnings(result, stored_warnings(data))
    return result
