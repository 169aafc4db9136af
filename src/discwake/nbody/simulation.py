"""Runs one N-body realisation of a disc, a sphere or both, under its perturbers."""

import hashlib
import math
import os
import re
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from itertools import product

import numpy as np
import xarray as xr

from discwake.data.labels import issue_warnings
from discwake.errors import InputError
from discwake.models.bases.base import Basis
from discwake.models.discs.base import Disc
from discwake.models.perturbers.checks import natural_degree
from discwake.models.perturbers.driver import Driver, Perturbers, named
from discwake.models.softening import Softening
from discwake.models.spheres.base import Sphere
from discwake.models.spheres.halo import require_in_potential
from discwake.nbody.engine.checkpoint import Checkpoint
from discwake.nbody.engine.sampling import Sampler
from discwake.nbody.engine.team import Team
from discwake.nbody.populations import Model
from discwake.nbody.results import to_dataset
from discwake.nbody.run import Run
from discwake.nbody.settings import CHECKPOINT_SECONDS, SNAPSHOTS, THREADS, NBodySettings
from discwake.nbody.stepping import steps_between_kicks
from discwake.numerics.arrays import Array, time_grid
from discwake.numerics.progress import Progress
from discwake.parameters.common import (
    END,
    MAX_DEGREE,
    RECOIL,
    RECOIL_NEEDS_DIPOLE,
    SELF_GRAVITY,
    SOFTENING,
    STEP,
    THICKNESS,
    checked_harmonics,
)
from discwake.parameters.dimensions import TIME
from discwake.parameters.kinds import ParameterError, Whole
from discwake.parameters.model import checked
from discwake.parameters.quantities import shown

_STEPS_BETWEEN_REPORTS = 20
# While these are unset, they are left out of a fingerprint, so that an upgrade keeps a checkpoint.
_NEWER_PARAMETERS: tuple[str, ...]
_NEWER_PARAMETERS = "force_ratio", "grows_to", "external_torque", "torque_file", "start"
_NEWER_PARAMETERS += "halo", "halo_basis", "halo_particles", "max_degree", "recoil"
_NEWER_PARAMETERS += "adaptive", "substeps"
_MAX_DEGREE = MAX_DEGREE.but(default=None)
_REALISATION = Whole(0, "The number of the realisation.", at_least=0)


@checked
def simulate(
    disc: Disc | Sphere,
    basis: Basis | None,
    perturbers: Perturbers | None,
    harmonics: int | Sequence[int],
    end: float = END,
    output_step: float = STEP,
    *,
    settings: NBodySettings | None = None,
    realisation: int = _REALISATION,
    self_gravity: bool = SELF_GRAVITY,
    softening: float = SOFTENING,
    thickness: float | None = THICKNESS,
    halo: Sphere | None = None,
    halo_basis: Basis | None = None,
    max_degree: int | None = _MAX_DEGREE,
    recoil: float | None = RECOIL,
    snapshots: Sequence[float] | None = SNAPSHOTS,
    threads: int = THREADS,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The torque and the coefficients B = -E^-1 sum weight U exp(-il phi) of one realisation.

    Stars move in the disc's fixed potential, the perturbers', and these harmonics of their own.
    The basis only records the wake. With None, the result holds the wake on the rings instead.

    `perturbers` is one, a list, a mapping from names, or None. Results are stored from 0 to `end`,
    `output_step` apart, and the particles at the times of `snapshots` (see `particles`).
    `realisation` and `settings.seed` together fix the sample.

    The run carries on from the file `checkpoint` if that exists, and writes it every
    `checkpoint_seconds` and at its end. So a later call, with a later `end`, continues it.

    A sphere, by itself or as the disc's live `halo`, has particles in three dimensions. They answer
    in its degrees up to `max_degree`, and a halo's wake is recorded in `halo_basis`.
    """
    settings = settings or NBodySettings()
    listed = checked_harmonics(harmonics)
    settings.check_run(listed, end)
    for functions, stars in (basis, disc), (halo_basis, halo):
        if functions and stars:
            functions.require_for(stars)
    if halo:
        require_in_potential(halo, disc)
    if isinstance(disc, Sphere):
        if halo or softening or thickness or snapshots:
            raise InputError("only a disc can have a `halo`, a softening or `snapshots`")
        settings.check_sphere(perturbers is not None)
        if not disc.active_fraction:
            raise InputError("the sphere has no live stars; raise its `active_fraction`")
        max_degree = (
            natural_degree(named(perturbers or ()), listed) if max_degree is None else max_degree
        )
    elif halo and halo.active_fraction:
        max_degree = max(MAX_DEGREE.default, *listed) if max_degree is None else max_degree
    else:
        halo = halo_basis = max_degree = None
    if max_degree is not None and max_degree < max(listed):
        raise ParameterError(
            (("max_degree",), f"must be at least the highest harmonic, {max(listed)}")
        )
    if recoil and 1 not in listed:
        raise InputError(RECOIL_NEEDS_DIPOLE)
    outputs = time_grid(end, output_step)
    stride = math.ceil(output_step / settings.step * (1 - 1e-9))
    # Dividing first makes the output times those of a linear response, to the last bit.
    times = output_step * (np.arange(stride * (outputs.size - 1) + 1) / stride)
    if max(snapshots or [0]) > end:
        raise ParameterError((("snapshots",), f"must not be past `end`, {shown(end, TIME, 6)}"))
    if settings.start == "snapshot" and realisation:
        raise ParameterError((("realisation",), "must be 0, since a snapshot is only one sample"))
    gravity = self_gravity, Softening.of(softening, thickness)
    model = Model(disc, basis, settings, *gravity, stride, halo, halo_basis, max_degree, recoil)

    def driver_at(times: Array) -> Driver:
        driver = Driver(perturbers, disc.potential, listed, times)
        for perturber, stars in product(driver.perturbers.values(), filter(None, [disc, halo])):
            perturber.require_suited(stars)
        return driver

    driver = driver_at(times)
    sampler = None if isinstance(disc, Sphere) else Sampler(disc)
    if sampler and (count := steps_between_kicks(model, driver, sampler)) > 1:
        stride, times = stride // count, times[::count]
        model = replace(model, stride=stride, substeps=count)
    taken = [stride * int(np.abs(outputs - time).argmin()) for time in snapshots or ()]

    def started(team: Team) -> Run:
        return Run(model, driver_at(times), realisation, team, taken, sampler)

    with closing(Team(threads)) as team:
        run = started(team)
        saved = (
            Checkpoint(checkpoint, _fingerprints(run), checkpoint_seconds) if checkpoint else None
        )
        if saved and (state := saved.load()):
            if state["step"] >= times.size:
                saved.reject("is past this `end`, and is kept as it is")
                saved = None
            elif not run.restore(state):
                saved.reject("lacks a snapshot, or sampled a jump in a history otherwise")
                run = started(team)
            del state
        while not run.finished:
            if saved and run.step % stride == 0 and (saved.due or run.step == times.size - 1):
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


def _fingerprints(run: Run) -> list[str]:
    """Of a run at its start: one that holds for any end, and the one of release 0.1.0.

    The arrays vouch for models whose code is the user's own.
    """
    driver = run.driver
    described = repr((run.model, driver.perturbers, driver.harmonics))
    described = re.sub(
        r"Softening\(length=([^,]*), thickness=0.0, other_thickness=0.0\)", r"\1", described
    )
    described = re.sub(rf" at 0x\w+|, ({'|'.join(_NEWER_PARAMETERS)})=None", "", described)
    start = hashlib.sha256(described.encode())
    for each in run.populations:
        start.update(np.ascontiguousarray(each.swarm.particles).data)
    found = []
    for timing in (np.array([driver.times[1], run.gain]), driver.times):
        digest = start.copy()
        for array in (timing, *run.populations[0].external.profiles):
            digest.update(np.ascontiguousarray(array).data)
        found.append(digest.hexdigest())
    return found
