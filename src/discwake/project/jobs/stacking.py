"""The points and the axes of a scan, as its job finds them in the plan."""

from typing import Any

from discwake.files.scans import Axis
from discwake.project.config.varied import dimension_of_key
from discwake.project.jobs.task import Task


def scan_points(task: Task) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """Each point's parameters and sources. The plan holds only how it differs from the first."""
    pairs = zip(task.parameters["points"], task.sources["points"], strict=True)
    return [(task.parameters | changes, sources) for changes, sources in pairs]


def scan_axes(task: Task) -> list[Axis]:
    """The one or two keys that are varied."""
    keys, values = task.parameters["vary"], task.parameters["values"]
    pairs = [(keys, values)] if isinstance(keys, str) else zip(keys, values, strict=True)
    return [Axis(key, each, dimension_of_key(task.parameters, key)) for key, each in pairs]
