"""figures/: one figure, in each of its formats."""

from discwake.jobs.task import MAKE, Task
from discwake.plots.render import render


def run(task: Task) -> None:
    given = task.parameters
    units = given["units"] and {k: v for k, v in given["units"].items() if k != MAKE}
    render(given["module"], given["options"], task.sources, task.outputs, units)
