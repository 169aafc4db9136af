"""How a run stores its particles at chosen times."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from discwake.data.labels import labelled
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS, SPEED, TIME

SNAPSHOT_DIMENSIONS = "snapshot", "particle", "axis"
#: It starts the name of every variable that describes the particles.
PREFIX = "particle_"


def add_snapshots(result: xr.Dataset, snapshots: Mapping[int, Array], times: Array) -> None:
    """Store the particles at some steps.

    The rows of each snapshot are x, y, v_x, v_y, the mass, the weight and the number of the disc.
    """
    if not snapshots:
        return
    steps = sorted(snapshots)
    table = np.array([snapshots[step].T for step in steps])
    result.coords["snapshot"] = labelled("snapshot", times[steps], "time", TIME)
    vector = "snapshot particle axis"
    variables = {
        "position": labelled(vector, table[..., :2], "x and y", LENGTH),
        "velocity": labelled(vector, table[..., 2:4], "v_x and v_y", SPEED),
        "mass": labelled("particle", table[0, :, 4], "mass", MASS),
        "weight": labelled(
            "snapshot particle", table[..., 5], "mass that it adds to the wake", MASS
        ),
    }
    disc_numbers = table[0, :, 6].astype(np.int8)
    if disc_numbers.any():
        text = "place of its disc among the galaxy's, from 0"
        variables["disc_number"] = labelled("particle", disc_numbers, text)
    result.update({PREFIX + name: variable for name, variable in variables.items()})
