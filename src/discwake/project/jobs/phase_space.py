"""results/phase_space/: what an experiment does to the distribution function."""

import xarray as xr

from discwake.files.labels import add_warnings, stored_warnings
from discwake.files.storage import read
from discwake.linear.phase_space.distribution import PhaseSpace
from discwake.parameters.model import build
from discwake.project.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    wanted = task.parameters["phase_space"]
    response = read(task.sources["response"])
    space = PhaseSpace(build(task.parameters["disc"]), response)
    time = wanted["time"] or float(response["time"][-1])
    stages = [lambda: space.maps(wanted["times"] or [time])]
    if any(task.parameters["harmonics"]):  # the harmonic 0 moves no angular momentum
        stages += [lambda: space.angular_momentum_gain(time), space.torque_by_resonance]
    if wanted["radius"] is not None:
        place, frame = (wanted["radius"], wanted["azimuth"]), wanted["frame"] or "inertial"
        stages += [lambda: space.velocity_distribution(*place, time, frame=frame)]
    parts = []
    for stage in stages:
        parts.append(stage())
        task.progress(len(parts) / len(stages))
    result = xr.merge(parts, join="exact", compat="no_conflicts", combine_attrs="drop_conflicts")
    add_warnings(result, [text for each in parts for text in stored_warnings(each)])
    return result
