"""How a scan is stored: its points, joined along the one or two keys that it varies."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr

from discwake.data.caveats import gathered
from discwake.data.labels import add_warnings, labelled, no_bending_in, stored_warnings
from discwake.parameters.dimensions import UNDECLARED, Dimension


class Axis(NamedTuple):
    """A key that is varied, such as `disc.dispersion`, and its values in the model's units."""

    key: str
    values: list[float]
    dimension: Dimension = UNDECLARED


def stack(points: Sequence[xr.Dataset], axes: Sequence[Axis]) -> xr.Dataset:
    """Join the points of a scan, which come with the last key changing fastest.

    Shorter runs, and searches with fewer modes, are padded with NaN.
    """
    keys = [axis.key for axis in axes]
    names = _dimension_names(keys, points[0])
    parts = [_with_warned_flag(point) for point in points]
    for name, axis in zip(reversed(names), reversed(axes), strict=True):
        parts = _joined_along(parts, name, axis)
    (scan,) = parts
    scan.attrs = {"key": keys[0] if len(keys) == 1 else keys} | no_bending_in(*points)
    places = product(*(axis.values for axis in axes))
    caveats = zip(places, map(stored_warnings, points), strict=True)
    add_warnings(scan, gathered(keys, caveats, [axis.dimension for axis in axes]))
    return scan


def _dimension_names(keys: Sequence[str], point: xr.Dataset) -> list[str]:
    """Each key's last word, or all of the key if the other key or a variable has that word too."""
    words = [key.rpartition(".")[2] for key in keys]
    taken = [*words, *point.variables]
    pairs = zip(keys, words, strict=True)
    return [word if taken.count(word) == 1 else key.replace(".", "_") for key, word in pairs]


def _with_warned_flag(point: xr.Dataset) -> xr.Dataset:
    warned = labelled((), np.int8(bool(stored_warnings(point))), "1 if it has a warning")
    return point.assign(warned=point.get("warned", warned))


def _joined_along(parts: Sequence[xr.Dataset], name: str, axis: Axis) -> list[xr.Dataset]:
    """Join each run of parts that differ only in the value of this axis."""
    coordinate = xr.DataArray(labelled(name, axis.values, axis.key, axis.dimension), name=name)
    count = len(axis.values)
    rows = []
    for start in range(0, len(parts), count):
        run = parts[start : start + count]
        row = xr.concat(run, coordinate, data_vars="all", coords="minimal", join="outer")
        row[name].attrs = coordinate.attrs
        rows.append(row)
    return rows
