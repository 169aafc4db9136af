"""Joins the points of a scan along the key that it varies."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from discwake.files.caveats import gathered
from discwake.files.labels import add_warnings, labelled, stored_warnings
from discwake.parameters.dimensions import Dimension
from discwake.project.jobs.task import Task


def scan_points(task: Task) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """Each point's parameters and sources. The plan holds only how it differs from the first."""
    pairs = zip(task.parameters["points"], task.sources["points"], strict=True)
    return [(task.parameters | changes, sources) for changes, sources in pairs]


def stack(points: Iterable[xr.Dataset], parameters: dict[str, Any]) -> xr.Dataset:
    """Shorter runs, and searches with fewer modes, are padded with NaN."""
    points = list(points)
    key, values = parameters["vary"], parameters["values"]
    dimension = key.rpartition(".")[2]
    if dimension in points[0].variables:  # a parameter of the user's class may have any name
        dimension = key.replace(".", "_")
    axis = xr.DataArray(labelled(dimension, values, key, Dimension(unit="model units")))
    axis.name = dimension
    scan = xr.concat(points, axis, data_vars="all", coords="minimal", join="outer")
    scan[dimension].attrs = axis.attrs
    scan.attrs = {"key": key}
    caveats = [stored_warnings(point) for point in points]
    scan["warned"] = labelled(
        dimension, np.array([*map(any, caveats)], "i1"), "1 if it has a warning"
    )
    add_warnings(scan, gathered(key, zip(values, caveats, strict=True)))
    return scan
