"""What a linear response does to the stars of a sphere."""

import numpy as np
import xarray as xr

from discwake.analysis.perturbed_df.torques import LISTED_M1, sphere_torques
from discwake.data.labels import add_warnings, labelled, stored_warnings
from discwake.data.matching import require_models
from discwake.data.provenance import stamped
from discwake.data.storage import in_model_form
from discwake.errors import InputError
from discwake.models.spheres.base import Sphere
from discwake.parameters.dimensions import TORQUE
from discwake.parameters.model import checked


@checked
def sphere_resonances(sphere: Sphere, response: xr.Dataset) -> xr.Dataset:
    """Minus the rate at which a sphere's stars take up angular momentum, by m1 and m2.

    The resonance is m1 Omega_1 + m2 Omega_2 = ±omega. `sphere` may be the response's live halo.
    """
    if "sphere_response" not in response or "projection" not in response.attrs:
        raise InputError("give the linear response of a sphere, or of a disc in a live halo")
    require_models(
        response, "the response", **{"halo" if "response" in response else "disc": sphere}
    )
    data = in_model_form(response)
    if not (torques := sphere_torques(sphere, data)):
        raise InputError("there is no torque by resonance, since the harmonic 0 exerts none")
    kept = {key: data.attrs[key] for key in ("models", "amplitude") if key in data.attrs}
    result = xr.Dataset({"torque": data["torque"]}, attrs=stamped(kept))
    table, text = np.array([*torques.values()]), "torque of each resonance"
    result["torque_by_resonance"] = labelled("m2 m1 time", table[:, :-1], text, TORQUE)
    text = "torque of all higher m1"
    result["torque_of_other_resonances"] = labelled("m2 time", table[:, -1], text, TORQUE)
    result.coords["m1"] = labelled("m1", LISTED_M1, "radial harmonic of the resonance")
    result.coords["m2"] = labelled("m2", [*torques], "harmonic of the angle in an orbit's plane")
    add_warnings(result, stored_warnings(data))
    return result
