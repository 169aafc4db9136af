"""Runs one N-body realisation of a disc under its perturbers."""

import hashlib
import math
import os
import re
from collections.abc import Sequence
from contextlib import closing

import numpy as np
import xarray as xr

from discwake.bases.base import Basis
from discwake.bases.softening import Softening
from discwake.discs.base import Disc
from discwake.errors import InputError
from discwake.files.labels import issue_warnings
from discwake.nbody.engine.checkpoint import Checkpoint
from discwake.nbody.engine.team import Team
from discwake.nbody.results import to_dataset
from discwake.nbody.run import Model, Run
from discwake.nbody.settings import CHECKPOINT_SECONDS, THREADS, NBodySettings
from discwake.numerics.arrays import time_grid
from discwake.numerics.progress import Progress
from discwake.parameters.common import END, HARMONIC, SELF_GRAVITY, SOFTENING, STEP, THICKNESS
from discwake.parameters.kinds import Whole
from discwake.parameters.model import checked
from discwake.perturbers.driver import Driver, Perturbers

_STEPS_BETWEEN_REPORTS = 20
_REALISATION = Whole(0, "The number of the realisation.", at_least=0)


@checked
def simulate(
    disc: Disc,
    basis: Basis | None,
    perturbers: Perturbers,
    harmonics: int | Sequence[int],
    end: float = END,
    output_step: float = STEP,
    *,
    settings: NBodySettings | None = None,
    realisation: int = _REALISATION,
    self_gravity: bool = SELF_GRAVITY,
    softening: float = SOFTENING,
    thickness: float | None = THICKNESS,
    threads: int = THREADS,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The torque and the coefficients B = -E^-1 sum weight U exp(-il phi) of one realisation.

    Stars move in the disc's fixed potential, the perturbers', and these harmonics of their own.
    The basis only records the wake. With None, the result holds the wake on the rings instead.

    `perturbers` is one, a list, or a mapping from names. Results are stored from 0 to `end`,
    `output_step` apart. `realisation` and `settings.seed` together fix the sample. The run carries
    on from the file `checkpoint` if that exists, and writes it every `checkpoint_seconds`. The file
    is left in place, for the caller to delete once the result is safe.
    """
    settings = settings or NBodySettings()
    listed = [HARMONIC.check_as("harmonics", h) for h in np.ravel(np.array(harmonics, object))]
    if not listed:
        raise InputError("at least one harmonic is needed")
    settings.check_run(listed, end)
    outputs = time_grid(end, output_step)
    stride = math.ceil(output_step / settings.step * (1 - 1e-9))
    # Dividing first makes the output times those of a linear response, to the last bit.
    times = output_step * (np.arange(stride * (outputs.size - 1) + 1) / stride)
    driver = Driver(perturbers, disc.potential, listed, times)
    for perturber in driver.perturbers.values():
        perturber.require_suited(disc)
    model = Model(disc, basis, settings, self_gravity, Softening.of(softening, thickness), stride)

    with closing(Team(threads)) as team:
        run = Run(model, driver, realisation, team)
        saved = checkpoint and Checkpoint(checkpoint, _fingerprint(run), checkpoint_seconds)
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


def _fingerprint(run: Run) -> str:
    """Of a run at its start. The arrays vouch for models whose code is the user's own."""
    driver = run.driver
    described = repr((run.model, driver.perturbers, driver.harmonics))
    # Parameters that are not in use are left out, so that an upgrade keeps a checkpoint.
    described = re.sub(r"Softening\(length=([^,]*), thickness=0.0\)", r"\1", described)
    described = described.replace(", force_ratio=None", "")
    digest = hashlib.sha256(re.sub(r" at 0x\w+", "", described).encode())
    for array in (run.swarm.particles, driver.times, *run.external.profiles):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()
