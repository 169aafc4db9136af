"""The points and the axes of a scan, as its job finds them in the plan."""

from typing import Any

from discwake.data.scans import Axis
from discwake.parameters.kinds import listed
from discwake_workflow.config.varied import dimension_of_key
from discwake_workflow.jobs.task import Task


def scan_points(task: Task) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """Each point's parameters and sources. The plan holds only how it differs from the first."""
    pairs = zip(task.parameters["points"], task.sources["points"], strict=True)
    return [(task.parameters | changes, sources) for changes, sources in pairs]


def scan_axes(task: Task) -> list[Axis]:
    """The one or two keys that are varied."""
    given, keys = task.parameters, listed(task.parameters["vary"])
    values = given["values"] if keys[1:] else [given["values"]]
    dimensions = [dimension_of_key(given, key) for key in keys]
    return [*map(Axis, given.get("key_names", keys), values, dimensions)]
