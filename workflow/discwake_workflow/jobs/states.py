"""results/states/: the last state of each N-body run, from which a longer run goes on.

A state is a checkpoint without the history of the wake, since the run's own file holds that.
"""

import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import xarray as xr

from discwake.data.seals import atomic
from discwake.data.storage import read
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TIME
from discwake.parameters.kinds import Usual
from discwake.parameters.quantities import shown
from discwake_workflow.jobs.task import Task

# The name of each history in a checkpoint, and in the file of the run.
_HISTORIES = {"projections": "ring_moments", "sphere_projections": "shell_moments"}
# A state is not kept if it is large, and block steps would reach it again in under ten seconds.
_FEW_PARTICLES = 50_000
_QUICK_PARTICLE_STEPS = 2e9
_UNREADABLE = OSError, EOFError, KeyError, ValueError, InputError, zipfile.BadZipFile


def resume(task: Task) -> Path | None:
    """Make a checkpoint from the longest stored run that is not too long, and return its state."""
    states = _stored_states(task)
    usable = [end for end in states if end <= _end(task)]
    for end in sorted(usable, reverse=True):
        with suppress(*_UNREADABLE):
            if not task.checkpoint.exists():
                _save(task.checkpoint, _with_histories(_load(states[end])))
                task.say(f"continuing the run that ended at t = {shown(end, TIME, 6)}")
            return states[end]
    return None


def keep_state(task: Task, run: xr.Dataset, earlier: Path | None) -> None:
    """Store the last state of a finished run, and delete any `earlier` one."""
    end = _end(task) or float(run["time"][-1])
    if not (task.states and task.checkpoint.exists() and _is_worth_keeping(run, end)):
        return
    state = {key: value for key, value in _load(task.checkpoint).items() if key not in _HISTORIES}
    path = task.states.with_name(f"{task.states.name}-{end!r}.state")
    _save(path, state | {"run": np.array(task.outputs[0])})
    if earlier and earlier != path:
        earlier.unlink(missing_ok=True)


def _end(task: Task) -> float:
    """The end of a run, or zero if that follows its galaxy. It then goes on from no other."""
    end = task.parameters["time"]["end"]
    return 0.0 if end == Usual.word else float(end)


def _stored_states(task: Task) -> dict[float, Path]:
    """The states of runs that differ from this one only in their length, by that length."""
    states = {}
    for path in task.states.parent.glob(f"{task.states.name}-*.state") if task.states else ():
        with suppress(ValueError):
            states[float(path.stem.partition("-")[2])] = path
    return states


def _is_worth_keeping(run: xr.Dataset, end: float) -> bool:
    particle_steps = run.attrs["particles"] * end / run.attrs["nbody_step"]
    is_quick = "steps_between_kicks" in run.attrs and particle_steps < _QUICK_PARTICLE_STEPS
    return "ring" in run.dims and (run.attrs["particles"] < _FEW_PARTICLES or not is_quick)


def _with_histories(state: dict[str, Array]) -> dict[str, Array]:
    run = read(str(state.pop("run")))
    return state | {key: run[name].values for key, name in _HISTORIES.items() if name in run}


def _load(path: Path) -> dict[str, Array]:
    with path.open("rb") as file:
        return dict(np.lib.npyio.NpzFile(file))


def _save(path: Path, state: dict[str, Array]) -> None:
    with atomic(path) as partial, partial.open("wb") as file:
        np.savez(file, **state)  # type: ignore[arg-type]
