"""The particles of a run at chosen times, with their actions."""

import warnings

import numpy as np
import xarray as xr

from discwake.data.matching import require_models
from discwake.data.storage import in_model_form
from discwake.errors import DiscwakeWarning, InputError
from discwake.models.discs.base import Disc
from discwake.models.galaxy import Galaxy
from discwake.models.orbits.actions import actions_and_angles
from discwake.nbody.snapshots import PREFIX
from discwake.parameters.model import checked


@checked
def particles(disc: Galaxy | Disc, run: xr.Dataset) -> xr.Dataset:
    """The particles of a run's discs at the times of its `snapshots`, with their orbits.

    Parameters
    ----------
    disc
        The `Galaxy` of the run, or else its disc.
    run
        A single run, to which `simulate` was given `snapshots`.

    Returns
    -------
    xarray.Dataset
        It holds each particle's `position`, `velocity`, `mass` and `weight`. With the estimator
        `delta_f`, the weights sample the change in F, and with any other they are the masses.
        The actions, frequencies and angles are those of the unperturbed potential, and are NaN for
        a particle that is not bound. If the discs differ in thickness, `disc_number` says which
        one each particle belongs to.
    """
    galaxy = Galaxy.of(disc)
    if "snapshot" not in getattr(run, "dims", ()):
        raise InputError("this is no single N-body run with particles; give `simulate` snapshots")
    require_models(run, "the run", disc=galaxy.stars)
    names = {name: str(name).removeprefix(PREFIX) for name in run if str(name).startswith(PREFIX)}
    result = in_model_form(run)[list(names)].rename(names | {"snapshot": "time"})

    position = result["position"].values @ [1, 1j]
    azimuth = np.angle(position)
    polar_velocity = (result["velocity"].values @ [1, 1j]) * np.exp(-1j * azimuth)
    coordinates = np.array([np.abs(position), azimuth, polar_velocity.real, polar_velocity.imag])
    numbers = np.broadcast_to(result.get("disc_number", 0), position.shape)
    discs = list(galaxy.stars.components.values())
    for number in np.unique(numbers):
        chosen = numbers == number
        potential = (
            discs[int(number)].potential if "disc_number" in result else galaxy.stars.potential
        )
        with warnings.catch_warnings(action="ignore", category=DiscwakeWarning):
            orbits = actions_and_angles(potential, *coordinates[:, chosen])
        for name, variable in orbits.items():
            if name not in result:
                result[name] = ("time", "particle"), np.empty(position.shape), variable.attrs
            result[name].values[chosen] = variable.values
    return result
