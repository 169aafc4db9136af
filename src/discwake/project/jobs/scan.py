"""results/scans/: an experiment at each value of one key."""

from typing import Any

import numpy as np
import xarray as xr

from discwake.files.labels import add_warnings, labelled, stored_warnings
from discwake.files.storage import read
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.response.scan import scan_pattern_speed
from discwake.parameters.dimensions import FREQUENCY, TORQUE
from discwake.parameters.model import build
from discwake.project.jobs.kernels import with_kernels
from discwake.project.jobs.response import options, solve
from discwake.project.jobs.stacking import scan_points, stack
from discwake.project.jobs.task import Task

_KEPT = "torque", "steady_torque", "torque_error", "steady_torque_error", "linear_until"


def run(task: Task) -> xr.Dataset:
    parameters = task.parameters
    pairs = scan_points(task)
    points = []
    if parameters["shared_resolvent"]:
        scan = _pattern_speeds(*pairs[0])
    else:
        for index, (point, sources) in enumerate(pairs):
            errors = parameters["errors"] or point["basis"]["size"] == "auto"
            points.append(_summary(solve(point, sources, errors=errors)))
            if task.sources["runs"]:
                points[-1] = _with_nbody(points[-1], task.sources["runs"][index])
            task.progress((index + 1) / len(pairs))
        scan = stack(points, parameters)
    amplitudes = {point.attrs.get("amplitude") for point in points}
    if len(amplitudes) == 1:
        scan.attrs["amplitude"] = amplitudes.pop()
    return scan.assign_attrs(key=parameters["vary"])


def _pattern_speeds(point: dict[str, Any], sources: dict[str, Any]) -> xr.Dataset:
    (bar,) = build(point["perturbers"]).values()

    def scan_with(kernels: list[Kernel]) -> xr.Dataset:
        given = options(point, sources, kernels[0].disc) | {"errors": point["errors"]}
        return scan_pattern_speed(kernels[0], bar, point["values"], **given)

    scan = with_kernels(point, sources, scan_with)
    del scan.attrs["models"]  # the parameters have them, under their own names
    return scan


def _summary(response: xr.Dataset) -> xr.Dataset:
    point = response[[name for name in _KEPT if name in response]]
    if not np.isfinite(point.get("torque_error", np.nan)).any():
        point = point.drop_vars("torque_error", errors="ignore")
    torque = response["torque"].values
    peak = torque[np.abs(torque).argmax()]
    point["peak_torque"] = labelled((), peak, "torque of largest size", TORQUE)
    if "torque_error" in point:
        error = response["torque_error"].values[np.abs(torque).argmax()]
        point["peak_torque_error"] = labelled((), error, "its error", TORQUE)
    point["basis_size"] = labelled((), response.sizes["function"], "functions in the basis")
    if response["pattern_speed"].dims == ("time",):
        last = response["pattern_speed"].values[-1]
        point["final_pattern_speed"] = labelled((), last, "last pattern speed", FREQUENCY)
    return point.assign_coords(time=_rounded(point["time"]))


def _rounded(time: xr.DataArray) -> xr.DataArray:
    """To twelve figures, so that times on different grids match where they coincide."""
    return time.copy(data=[float(f"{each:.12g}") for each in time.values])


def _with_nbody(point: xr.Dataset, paths: list[str]) -> xr.Dataset:
    runs = [read(path) for path in paths]
    index = xr.DataArray(labelled("realisation", range(len(runs)), "realisation"))
    torque = xr.concat([run["torque"] for run in runs], index.rename("realisation"), join="outer")
    torque = torque.assign_coords(time=_rounded(torque["time"])).rename("nbody_torque")
    point = xr.merge([point, torque], join="outer", combine_attrs="override")
    add_warnings(point, [text for run in runs for text in stored_warnings(run)])
    return point
