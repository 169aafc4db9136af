"""results/scans/: an experiment at each point of a scan."""

from typing import Any

import numpy as np
import xarray as xr

from discwake.api.speed_scan import scan_pattern_speed
from discwake.data.labels import add_warnings, labelled, stored_warnings
from discwake.data.scans import Axis, stack
from discwake.data.storage import read
from discwake.linear.kernel.kernel import Kernel
from discwake.parameters.dimensions import FREQUENCY, TORQUE
from discwake.parameters.model import build
from discwake_workflow.jobs.kernels import with_kernels
from discwake_workflow.jobs.response import options, solve
from discwake_workflow.jobs.rounding import rounded_histories
from discwake_workflow.jobs.stacking import scan_axes, scan_points
from discwake_workflow.jobs.task import Task

_KEPT = "torque", "steady_torque", "torque_error", "steady_torque_error", "linear_until"


def run(task: Task) -> xr.Dataset:
    if task.parameters["shared_resolvent"]:
        return rounded_histories(_by_speed(task))
    pairs, axes, points = scan_points(task), scan_axes(task), []
    for index, (point, sources) in enumerate(pairs):
        grows = "kernels" not in sources or (point.get("halo") and "halo" not in sources)
        points.append(_summary(solve(point, sources, errors=bool(point["errors"] or grows))))
        if task.sources["runs"]:
            points[-1] = _with_nbody(points[-1], task.sources["runs"][index])
        task.progress((index + 1) / len(pairs))
    return _joined([*map(_with_verdict, points)] if axes[1:] else points, axes)


def _joined(points: list[xr.Dataset], axes: list[Axis]) -> xr.Dataset:
    scan = stack(points, axes)
    amplitude, *others = {point.attrs.get("amplitude") for point in points}
    return scan if others or amplitude is None else scan.assign_attrs(amplitude=amplitude)


def _with_verdict(point: xr.Dataset) -> xr.Dataset:
    """A map shows where the disc is unstable, since it has no steady torque there."""
    if "stability" not in point.attrs:
        return point
    return point.assign(stability=labelled((), point.attrs["stability"], "the disc's stability"))


def _by_speed(task: Task) -> xr.Dataset:
    """All the pattern speeds from one solution, for each value of the other key if there is one."""
    pairs, axes = scan_points(task), scan_axes(task)
    (name,) = task.parameters["perturbers"]
    keys = [axis.key for axis in axes]
    speeds = axes.pop(along := keys.index(f"perturber.{name}.pattern_speed"))
    if not axes:
        return _pattern_speeds(*pairs[0], speeds.values).assign_attrs(key=speeds.key)
    firsts = pairs[:: len(speeds.values)] if along else pairs[: len(axes[0].values)]
    rows = []
    for point, sources in firsts:
        rows.append(_with_verdict(_pattern_speeds(point, sources, speeds.values)))
        task.progress(len(rows) / len(firsts))
    scan = _joined(rows, axes).assign_attrs(key=keys)
    if "stability" in scan:
        scan["stability"] = scan["stability"].broadcast_like(scan["warned"])
    order = scan["warned"].dims
    return scan.transpose(*(order if along else order[::-1]), ...)


def _pattern_speeds(
    point: dict[str, Any], sources: dict[str, Any], speeds: list[float]
) -> xr.Dataset:
    (bar,) = build(point["perturbers"]).values()

    def scan_with(kernels: list[Kernel], halo: list[Kernel] | None) -> xr.Dataset:
        given = options(point, sources, kernels, halo) | {"errors": point["errors"]}
        return scan_pattern_speed(kernels, bar, speeds, **given)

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
    point["basis_size"] = labelled((), response.attrs["basis_size"], "functions in the basis")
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
