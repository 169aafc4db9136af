"""The particles of a run at chosen times, with their actions."""

import warnings
from collections.abc import Mapping

import numpy as np
import xarray as xr

from discwake.discs.base import Disc
from discwake.errors import DiscwakeWarning, InputError
from discwake.files.labels import labelled
from discwake.files.matching import require_models
from discwake.files.storage import in_model_form
from discwake.numerics.arrays import Array
from discwake.orbits.actions import actions_and_angles
from discwake.parameters.dimensions import LENGTH, MASS, SPEED, TIME
from discwake.parameters.model import checked

SNAPSHOT_DIMENSIONS = "snapshot", "particle", "axis"
_PREFIX = "particle_"


def add_snapshots(result: xr.Dataset, snapshots: Mapping[int, Array], times: Array) -> None:
    """Store x, y, v_x, v_y, the mass and the weight of each particle at some steps."""
    if not (steps := sorted(snapshots)):
        return
    table = np.array([snapshots[step].T for step in steps])
    result.coords["snapshot"] = labelled("snapshot", times[steps], "time", TIME)
    for name, dims, values, text, dimension in (
        ("position", "snapshot particle axis", table[..., :2], "x and y", LENGTH),
        ("velocity", "snapshot particle axis", table[..., 2:4], "v_x and v_y", SPEED),
        ("mass", "particle", table[0, :, 4], "mass", MASS),
        ("weight", "snapshot particle", table[..., 5], "mass that it adds to the wake", MASS),
    ):
        result[_PREFIX + name] = labelled(dims, values, text, dimension)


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
    names = {name: str(name).removeprefix(_PREFIX) for name in run if str(name).startswith(_PREFIX)}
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
