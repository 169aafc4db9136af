"""The particles of a run at chosen times, with their actions."""

import warnings

import numpy as np
import xarray as xr

from discwake.data.matching import require_models
from discwake.data.storage import in_model_form
from discwake.errors import DiscwakeWarning, InputError
from discwake.models.discs.base import Disc
from discwake.models.orbits.actions import actions_and_angles
from discwake.nbody.snapshots import PREFIX
from discwake.parameters.model import checked


@checked
def particles(disc: Disc, run: xr.Dataset) -> xr.Dataset:
    """The `position`, `velocity`, `mass` and `weight` of a run's particles at its `snapshots`.

    Their actions, frequencies and angles are those of the unperturbed potential, and are NaN for a
    particle that is not bound. With the estimator `delta_f`, the weights sample the change in F.
    With any other they are the masses.
    """
    if "snapshot" not in getattr(run, "dims", ()):
        raise InputError("this is no single N-body run with particles; give `simulate` snapshots")
    require_models(run, "the run", disc=disc)
    names = {name: str(name).removeprefix(PREFIX) for name in run if str(name).startswith(PREFIX)}
    result = in_model_form(run)[[*names]].rename(names | {"snapshot": "time"})
    place, motion = (result[name].values @ [1, 1j] for name in ("position", "velocity"))
    velocity = motion * np.exp(-1j * np.angle(place))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DiscwakeWarning)
        stars = np.abs(place), np.angle(place), velocity.real, velocity.imag
        orbits = actions_and_angles(disc.potential, *stars)
    for name, each in orbits.items():
        result[name] = ("time", "particle"), each.values.reshape(place.shape), each.attrs
    return result
