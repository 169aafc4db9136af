"""figures/: one figure, in each of its formats."""

from discwake.plots.render import render
from discwake_workflow.jobs.task import Task


def run(task: Task) -> None:
    render(task.parameters["options"], task.sources, task.outputs, task.parameters["units"])
