"""Runs one N-body realisation of a disc under its perturbers."""

from __future__ import annotations

import hashlib
import math
import os
import re
from collections.abc import Callable, Sequence
from contextlib import closing

import numpy as np
import xarray as xr

from discwake.arrays import time_grid
from discwake.bases.base import Basis
from discwake.discs.base import Disc
from discwake.errors import InputError, require_non_negative, require_whole
from discwake.labels import issue_warnings
from discwake.nbody.checkpoint import Checkpoint
from discwake.nbody.results import to_dataset
from discwake.nbody.run import Model, Run
from discwake.nbody.settings import NBodySettings
from discwake.nbody.team import Team
from discwake.perturbers.driver import Driver, Perturbers

_STEPS_BETWEEN_REPORTS = 20


def simulate(
    disc: Disc,
    basis: Basis,
    perturbers: Perturbers,
    harmonics: int | Sequence[int],
    end: float,
    output_step: float = 0.25,
    *,
    settings: NBodySettings | None = None,
    realisation: int = 0,
    self_gravity: bool = True,
    softening: float = 0.0,
    threads: int = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_seconds: float = 300.0,
    progress: Callable[[float], None] | None = None,
) -> xr.Dataset:
    """The torque and the coefficients B = -E^-1 sum weight U exp(-il phi) of one realisation.

    Stars move in the disc's fixed potential, the perturbers', and these harmonics of their own.
    The basis only records the wake: neither the forces nor the torque depend on it.

    Args:
        perturbers: One, a list, or a mapping from names.
        harmonics: Those of the perturbers and of the self-gravity that act.
        end, output_step: Results are stored from 0 to `end`, `output_step` apart.
        realisation: With `settings.seed`, fixes the sample.
        softening: The Plummer length of the self-gravity.
        threads: The result is the same, bit for bit, on any number.
        checkpoint: A file to carry on from if it exists, and to write every `checkpoint_seconds`.
            It is left in place, for the caller to delete once the result is safe.
        progress: Called with the fraction done.
    """
    settings = settings or NBodySettings()
    listed = np.ravel(np.array(harmonics, dtype=object)).tolist()
    require_whole(0, realisation=realisation)
    require_whole(1, threads=threads)
    require_non_negative(softening=softening, checkpoint_seconds=checkpoint_seconds)
    _check_harmonics(listed, settings)
    outputs = time_grid(end, output_step)
    stride = math.ceil(output_step / settings.step * (1 - 1e-9))
    # Dividing first makes the output times those of a linear response, to the last bit.
    times = output_step * (np.arange(stride * (outputs.size - 1) + 1) / stride)
    driver = Driver(perturbers, disc.potential, [int(each) for each in listed], times)
    model = Model(disc, basis, settings, bool(self_gravity), float(softening), stride)

    with closing(Team(threads)) as team:
        run = Run(model, driver, realisation, team)
        saved = (
            Checkpoint(checkpoint, _fingerprint(run), checkpoint_seconds) if checkpoint else None
        )
        if saved and (state := saved.load()):
            run.restore(state)
            del state
        while not run.finished:
            if saved and run.step % stride == 0 and saved.due:
                saved.save(run.state())
            if progress and run.step % _STEPS_BETWEEN_REPORTS == 0:
                progress(run.step / times.size)
            run.advance()
    result = to_dataset(run)
    result.attrs["realisation"] = realisation
    if progress:
        progress(1.0)
    issue_warnings(result)
    return result


def _check_harmonics(harmonics: list[int], settings: NBodySettings) -> None:
    if not harmonics:
        raise InputError("at least one harmonic is needed")
    for harmonic in harmonics:
        require_whole(0, harmonic=harmonic)
    if settings.estimator == "quiet" and max(harmonics) == 0:
        raise InputError(
            "the quiet estimator needs a harmonic above 0: for 0 alone, use delta_f or difference"
        )
    angles = settings.mesh_angles or 6 * settings.mesh_cells
    if settings.solver == "mesh" and angles <= 2 * max(harmonics):
        raise InputError(f"mesh_angles ({angles}) must be over twice the highest harmonic")


def _fingerprint(run: Run) -> str:
    """Of a run at its start. The arrays vouch for models whose code is the user's own."""
    driver = run.driver
    described = repr((run.model, driver.perturbers, driver.harmonics))
    digest = hashlib.sha256(re.sub(r" at 0x\w+", "", described).encode())
    for array in (run.swarm.particles, driver.times, *run.external.profiles):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()
