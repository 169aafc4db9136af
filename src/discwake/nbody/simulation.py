"""Runs one N-body realisation of a galaxy under its perturbers."""

import os
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from typing import Any

import xarray as xr

from discwake.data.labels import issue_warnings
from discwake.data.provenance import with_models
from discwake.models.bases.base import Basis
from discwake.models.basis_choice import starting_basis, starting_sphere_basis
from discwake.models.discs.base import Disc
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.driver import Perturbers
from discwake.models.spheres.base import Sphere
from discwake.nbody.checkpoint import Checkpoint
from discwake.nbody.dataset import to_dataset
from discwake.nbody.engine.team import Team
from discwake.nbody.plan import RunPlan
from discwake.nbody.results import projected
from discwake.nbody.run import Run
from discwake.nbody.settings import CHECKPOINT_SECONDS, SNAPSHOTS, THREADS, NBodySettings
from discwake.numerics.progress import Progress
from discwake.parameters.common import (
    END,
    GIVEN_SOFTENING,
    MAX_DEGREE,
    RECOIL,
    SELF_GRAVITY,
    STEP,
    THICKNESS,
)
from discwake.parameters.kinds import Whole
from discwake.parameters.model import checked

_STEPS_BETWEEN_REPORTS = 20
_MAX_DEGREE = MAX_DEGREE.but(default=None)
_REALISATION = Whole(0, "With `settings.seed`, this number fixes the sample.", at_least=0)
# The default of a basis. It cannot be None, since that asks for no basis at all.
_LEFT_OUT: Any = ...


@checked
def simulate(
    disc: Galaxy | Disc | Sphere,
    basis: Basis | None = _LEFT_OUT,
    perturbers: Perturbers | None = None,
    harmonics: int | Sequence[int] | None = None,
    end: float = END,
    output_step: float = STEP,
    *,
    settings: NBodySettings | None = None,
    realisation: int = _REALISATION,
    self_gravity: bool = SELF_GRAVITY,
    softening: float | None = GIVEN_SOFTENING,
    thickness: float | None = THICKNESS,
    halo: Sphere | None = None,
    halo_basis: Basis | None = _LEFT_OUT,
    max_degree: int | None = _MAX_DEGREE,
    recoil: float | bool | None = RECOIL,
    snapshots: Sequence[float] | None = SNAPSHOTS,
    threads: int = THREADS,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_seconds: float = CHECKPOINT_SECONDS,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Follow one sample of a galaxy's stars, and measure their wake and its torque.

    The stars move in the galaxy's fixed potential, in the perturbers' potential, and in some
    harmonics of their own gravity. The wake is stored as the coefficients

        B = -E^-1 sum weight U(R) exp(-il phi),

    where the sum is over the particles, U are the potentials of the basis, and E is their overlap.
    The basis only records the wake, so the forces and the torque do not depend on it.

    Parameters
    ----------
    disc
        A `Galaxy` of stars, or else a disc, a list of discs or a sphere.
    basis
        The functions in which the wake is stored. Left out, they are chosen to suit the galaxy.
        With None, the result holds the wake on the rings of the run instead.
    perturbers
        One perturber, a list of them, or a mapping from their names. None leaves a disc alone.
    harmonics
        The azimuthal harmonics that act. Left out, they are the perturbers' own, or else 2.
    settings
        How the stars are sampled and stepped.
    halo
        A live sphere to add to the galaxy. Its particles move in three dimensions.
    halo_basis
        The same as `basis`, for a live halo. Left out, it is chosen, unless `basis` is None.
    checkpoint
        A file that the run carries on from, if it exists. The run writes it now and then, and at
        its end, so a call with a later `end` continues the run.
    progress
        A function that is called with the share of the run that is done.

    Returns
    -------
    xarray.Dataset
        It has the names of a linear response. If the discs differ in thickness, `response_by_disc`
        holds the share of each in `response`.

    Examples
    --------
    >>> import discwake as dw
    >>> galaxy = dw.Galaxy(stars=dw.MestelDisc(), softening=0.2)
    >>> bar = dw.KalnajsBar(amplitude=1e-3, pattern_speed=0.1)
    >>> few = dw.NBodySettings(particles=3000, step=0.05)
    >>> dw.simulate(galaxy, perturbers=bar, end=2, settings=few).response.dims
    ('harmonic', 'time', 'function')
    """
    galaxy = Galaxy.of(disc, softening, thickness, halo, recoil)
    settings = settings or NBodySettings()
    plan = RunPlan(
        galaxy, perturbers, harmonics, end, output_step, settings, self_gravity, max_degree
    )
    snapshot_steps = plan.snapshot_steps(snapshots or ())
    bases = _bases(plan, basis, halo_basis)

    with closing(Team(threads)) as team:
        start = partial(Run, plan, realisation, team, snapshot_steps)
        saved = Checkpoint(checkpoint, checkpoint_seconds) if checkpoint else None
        run = saved.resume(start) if saved else start()
        _finish(run, saved, progress)

    result = projected(to_dataset(run), galaxy, plan.perturbers, **bases)
    result = with_models(
        result, **galaxy.models, perturbers=plan.perturbers, nbody=plan.settings, **bases
    )
    issue_warnings(result)
    return result


def _bases(plan: RunPlan, basis: Basis | None, halo_basis: Basis | None) -> dict[str, Basis]:
    """The bases that record the wakes, by the names of their arguments."""
    galaxy = plan.galaxy
    bases = {}
    if basis is _LEFT_OUT:
        basis = starting_basis(galaxy, max(plan.harmonics), plan.perturbers or None)
    if basis:
        bases["basis"] = basis.suited_to(galaxy.stars)
    if halo_basis is _LEFT_OUT:
        halo_basis = starting_sphere_basis(galaxy.halo) if galaxy.halo and basis else None
    if galaxy.halo and halo_basis:
        bases["halo_basis"] = halo_basis.suited_to(galaxy.halo)
    return bases


def _finish(run: Run, checkpoint: Checkpoint | None, progress: Progress | None) -> None:
    """Take all the steps that are left."""
    while not run.finished:
        if checkpoint:
            checkpoint.save_if_due(run)
        if progress and run.step % _STEPS_BETWEEN_REPORTS == 0:
            progress(run.step / run.plan.times.size)
        run.advance()
    if progress:
        progress(1.0)
