"""results/realisations/: one N-body run."""

import xarray as xr

from discwake.jobs.task import Task, build
from discwake.nbody.simulation import simulate


def run(task: Task) -> xr.Dataset:
    given = build(task.parameters)
    time, settings = given.pop("time"), given.pop("nbody")
    task.checkpoint.parent.mkdir(parents=True, exist_ok=True)
    return simulate(
        **given,
        end=time["end"],
        output_step=time["step"],
        settings=settings,
        threads=task.threads,
        checkpoint=task.checkpoint,
        checkpoint_seconds=task.checkpoint_seconds,
        progress=task.progress,
    )
