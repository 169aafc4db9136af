"""results/realisations/: one N-body run, which goes on from a shorter one if there is any.

The last state of each run is kept in results/states/. It leaves out the history of the wake, since
the run's own file has that.
"""

import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from discwake.data.seals import atomic
from discwake.data.storage import read
from discwake.errors import InputError
from discwake.nbody.settings import NBodySettings
from discwake.nbody.simulation import simulate
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TIME
from discwake.parameters.model import build
from discwake.parameters.quantities import shown
from discwake_workflow.jobs.task import Task

_WAKES = {"projections": "ring_moments", "sphere_projections": "shell_moments"}
# A state is not kept if it is large, and block steps would reach it again in under ten seconds.
_FEW_PARTICLES, _QUICK_PARTICLE_STEPS = 50_000, 2e9
_UNREADABLE = OSError, EOFError, KeyError, ValueError, InputError, zipfile.BadZipFile


def run(task: Task) -> xr.Dataset:
    given = {"basis": None} | build(task.parameters)
    time, given["settings"] = given.pop("time"), NBodySettings(**given.pop("nbody"))
    given |= {"checkpoint": task.checkpoint, "checkpoint_seconds": task.checkpoint_seconds}
    given |= {"end": time["end"], "output_step": time["step"]}
    given["perturbers"] = given["perturbers"] or None
    earlier = _resume(task, task.states, time["end"]) if task.states else None
    result = simulate(**given, threads=task.threads, progress=task.progress)
    work = result.attrs["particles"] * time["end"] / result.attrs["nbody_step"]
    quick = "steps_between_kicks" in result.attrs and work < _QUICK_PARTICLE_STEPS
    worth_keeping = result.attrs["particles"] < _FEW_PARTICLES or not quick
    if task.states and task.checkpoint.exists() and "ring" in result.dims and worth_keeping:
        state = {k: v for k, v in _load(task.checkpoint).items() if k not in _WAKES}
        name = f"{task.states.name}-{float(time['end'])!r}.state"
        _save(task.states.with_name(name), state | {"run": np.array(task.outputs[0])})
        if earlier and earlier.name != name:
            earlier.unlink(missing_ok=True)
    return result


def _resume(task: Task, states: Path, end: float) -> Path | None:
    """Make a checkpoint from the longest stored run that is not too long, and give its state."""
    ends = {}
    for path in states.parent.glob(f"{states.name}-*.state"):
        with suppress(ValueError):
            ends[float(path.stem.partition("-")[2])] = path
    for stored in sorted((each for each in ends if each <= end), reverse=True):
        with suppress(*_UNREADABLE):
            if not task.checkpoint.exists():
                state = _load(ends[stored])
                run = read(str(state.pop("run")))
                wakes = {key: run[name].values for key, name in _WAKES.items() if name in run}
                _save(task.checkpoint, state | wakes)
                task.say(f"continuing the run that ended at t = {shown(stored, TIME, 6)}")
            return ends[stored]
    return None


def _load(path: Path) -> dict[str, Array]:
    with path.open("rb") as file:
        return dict(np.lib.npyio.NpzFile(file))


def _save(path: Path, state: dict[str, Array]) -> None:
    with atomic(path) as partial, partial.open("wb") as file:
        np.savez(file, allow_pickle=False, **state)
