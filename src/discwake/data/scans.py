"""How a scan is stored: its points, joined along the one or two keys that it varies."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr

from discwake.data.caveats import gathered
from discwake.data.labels import add_warnings, labelled, stored_warnings
from discwake.parameters.dimensions import UNDECLARED, Dimension


class Axis(NamedTuple):
    """A key that is varied, such as `disc.dispersion`, and its values in the model's units."""

    key: str
    values: list[float]
    dimension: Dimension = UNDECLARED


def dimension_names(keys: Sequence[str], point: xr.Dataset) -> list[str]:
    """Each key's last word, or all of the key if the other key or a variable has that word too."""
    words = [key.rpartition(".")[2] for key in keys]
    taken = [*words, *point.variables]
    pairs = zip(keys, words, strict=True)
    return [word if taken.count(word) == 1 else key.replace(".", "_") for key, word in pairs]


def stack(points: Sequence[xr.Dataset], axes: Sequence[Axis]) -> xr.Dataset:
    """Join points that come with the last key changing fastest.

    Shorter runs, and searches with fewer modes, are padded with NaN.
    """
    keys = [axis.key for axis in axes]
    names, joined = dimension_names(keys, points[0]), [*map(_flagged, points)]
    for name, (key, values, dimension) in reversed([*zip(names, axes, strict=True)]):
        along = xr.DataArray(labelled(name, values, key, dimension), name=name)
        rows = [joined[start : start + len(values)] for start in range(0, len(joined), len(values))]
        joined = [_concatenated(row, along) for row in rows]
    (scan,) = joined
    scan.attrs = {"key": keys if keys[1:] else keys[0]}
    places = zip(product(*(axis.values for axis in axes)), points, strict=True)
    caveats = [(place, stored_warnings(point)) for place, point in places]
    add_warnings(scan, gathered(keys, caveats, [axis.dimension for axis in axes]))
    return scan


def _flagged(point: xr.Dataset) -> xr.Dataset:
    warned = labelled((), np.int8(bool(stored_warnings(point))), "1 if it has a warning")
    return point.assign(warned=point.get("warned", warned))


def _concatenated(points: Sequence[xr.Dataset], along: xr.DataArray) -> xr.Dataset:
    joined = xr.concat(points, along, data_vars="all", coords="minimal", join="outer")
    joined[along.name].attrs = along.attrs
    return joined
