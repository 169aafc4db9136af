"""How a run stores its particles at chosen times."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from discwake.data.labels import labelled
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS, SPEED, TIME

SNAPSHOT_DIMENSIONS = "snapshot", "particle", "axis"
PREFIX = "particle_"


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
        result[PREFIX + name] = labelled(dims, values, text, dimension)
