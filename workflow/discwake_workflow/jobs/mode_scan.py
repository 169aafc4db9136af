"""results/scans/: a mode search at each point of a scan, or on the way to the edge of stability."""

import xarray as xr

from discwake.analysis.mode_summary import summary, with_followed
from discwake.api.marginal import find_marginal
from discwake.data.scans import stack
from discwake_workflow.config.varied import with_value
from discwake_workflow.jobs.modes import solve
from discwake_workflow.jobs.stacking import scan_axes, scan_points
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    if task.parameters.get("marginal"):
        return _marginal(task)
    points = []
    for parameters, sources in scan_points(task):
        points.append(summary(solve(parameters, sources)))
        task.progress(len(points) / len(task.parameters["points"]))
    return with_followed(stack(points, scan_axes(task)))


def _marginal(task: Task) -> xr.Dataset:
    ((key, values, dimension),) = scan_axes(task)
    planned = dict(zip(values, scan_points(task), strict=True))
    (low, low_sources), (_, high_sources) = (planned[end] for end in task.parameters["marginal"])
    # Kernels that serve both ends serve every value. With none, the search computes its own.
    shared = low_sources if low_sources == high_sources else {}

    def search(value: float) -> xr.Dataset:
        between = with_value(low, task.parameters["vary"], value), shared
        return solve(*planned.get(value, between))

    ends, tolerance = task.parameters["marginal"], task.parameters["tolerance"]
    return find_marginal(
        search, *ends, key=key, dimension=dimension, values=values, tolerance=tolerance
    )
