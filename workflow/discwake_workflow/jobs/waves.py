"""results/waves/ and results/nbody_waves/: the waves in a response, or in N-body runs."""

import xarray as xr

from discwake.analysis.waves import Waves
from discwake.data.storage import read
from discwake.parameters.model import build
from discwake_workflow.jobs.parts import merged
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    wanted = task.parameters["waves"]
    waves = Waves(build(task.parameters["disc"]), read(task.sources["wake"]), wanted["harmonic"])
    window = {"start": wanted["from"], "end": wanted["to"]}

    def modes() -> xr.Dataset:
        found = waves.modes(wanted["modes"], **window, tolerance=task.parameters["tolerance"])
        speeds = ("pattern_speed", "pattern_speed_error")  # the spectrogram has that name
        return found.rename({name: f"mode_{name}" for name in speeds})

    views = [lambda: waves.spectrogram(**window), waves.pitch_angles]
    views += [lambda: waves.amplification(wanted["since"]), *[modes] * bool(wanted["modes"])]
    return merged(views, task.progress)
