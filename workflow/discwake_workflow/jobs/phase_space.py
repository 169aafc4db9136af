"""results/phase_space/: what an experiment does to the distribution function."""

import xarray as xr

from discwake.analysis.multipoles import sphere_resonances
from discwake.analysis.phase_space import PhaseSpace
from discwake.data.storage import read
from discwake.parameters.model import build
from discwake_workflow.jobs.choices import halo_model
from discwake_workflow.jobs.parts import merged
from discwake_workflow.jobs.task import Task


def run(task: Task) -> xr.Dataset:
    wanted = {k: v for k, v in task.parameters["phase_space"].items() if v is not None}
    source, method = read(task.sources["response"]), wanted.get("method", "linear")
    disc = build(task.parameters["disc"])
    if disc.dimensions == 3:
        return sphere_resonances(disc, source)
    space = PhaseSpace(disc, source, method, realisation=wanted.get("run"), threads=task.threads)
    time = wanted.get("time", float(source["time"][-1]))
    views = [lambda: space.maps(wanted.get("times", [time]))]
    if any(task.parameters["harmonics"]):  # the harmonic 0 moves no angular momentum
        views += [lambda: space.angular_momentum_gain(time)]
        views += [space.torque_by_resonance] * (method == "linear")
        if method == "linear" and "sphere_response" in source:
            views += [lambda: _of_halo(sphere_resonances(halo_model(task.parameters), source))]
    seen = {key: wanted[key] for key in ("points", "frame", "velocity_error") if key in wanted}
    seen |= {"azimuth": wanted["azimuth"], "time": time}
    if "radius" in wanted:
        views += [lambda: space.velocity_distribution(wanted["radius"], **seen)]
    if "ridges" in wanted:
        views += [lambda: space.ridges(wanted["ridges"], **seen)]
    return merged(views, task.progress)


def _of_halo(torques: xr.Dataset) -> xr.Dataset:
    return torques.rename({name: f"sphere_{name}" for name in torques if name != "torque"})
