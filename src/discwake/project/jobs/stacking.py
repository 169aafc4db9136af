"""Joins the points of a scan along the key that it varies."""

import re
from collections.abc import Iterable
from typing import Any

import xarray as xr

from discwake.files.caveats import Caveat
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
    add_warnings(scan, _gathered(points, key, values))
    return scan


def _gathered(points: list[xr.Dataset], key: str, values: list[float]) -> list[Caveat]:
    """Warnings that differ only in their numbers are given once, with the values they concern."""
    kinds: dict[str, list[tuple[float, Caveat]]] = {}
    for value, point in zip(values, points, strict=True):
        for message in stored_warnings(point):
            kinds.setdefault(re.sub(r"[-+]?\d[\d.e+-]*", "", message), []).append((value, message))
    return [
        Caveat(
            cases[0][1].kind,
            f"At {key} = {cases[0][0]:g}"
            + (f" (and likewise {', '.join(f'{v:g}' for v, _ in cases[1:])})" if cases[1:] else "")
            + f": {cases[0][1]}",
        )
        for cases in kinds.values()
    ]
