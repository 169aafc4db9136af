"""results/scans/: a mode search at each value of one key."""

import numpy as np
import xarray as xr

from discwake.files.labels import labelled
from discwake.project.jobs.modes import solve
from discwake.project.jobs.stacking import scan_points, stack
from discwake.project.jobs.task import Task

_KEPT = ["pattern_speed", "growth_rate", "pattern_speed_error", "growth_rate_error", "converged"]


def run(task: Task) -> xr.Dataset:
    points = []
    for parameters, sources in scan_points(task):
        found = solve(parameters, sources)
        point = found[_KEPT].assign_coords(mode=np.arange(found.sizes["mode"]))
        point["mode"].attrs = {"long_name": "mode, fastest first", "units": "1"}
        point["stable"] = labelled((), int(found.attrs["stable"]), "1 if no mode was found")
        point["stability"] = labelled((), found.attrs["stability"], "the verdict that was earned")
        point["basis_size"] = labelled((), found.attrs["basis_size"], "functions in the basis")
        points.append(point)
        task.progress(len(points) / len(task.parameters["points"]))
    return stack(points, task.parameters)
