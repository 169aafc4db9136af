"""What the graininess of a stable galaxy does to it: noise, heating and slow evolution."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
import xarray as xr

from discwake.analysis.relaxation.evolution import SlowEvolution
from discwake.analysis.relaxation.result import relaxation_of
from discwake.api.posing import Options, Subject, kernels_in, pose
from discwake.data.labels import issue_warnings
from discwake.errors import InputError
from discwake.linear import settings
from discwake.linear.draws import add_data_errors
from discwake.linear.problem import Problem
from discwake.models.bases.fitted import FittedBasis
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.harmonics import most_chosen
from discwake.numerics.progress import Progress
from discwake.parameters.common import GIVEN_SOFTENING
from discwake.parameters.model import checked

# A sum over harmonics that is left open has at least those up to this one.
_FIRST_HARMONICS = 4


@checked
def relaxation(
    kernel: Subject,
    particles: float | None = settings.PARTICLES,
    softening: float | None = GIVEN_SOFTENING,
    *,
    harmonic: int | Sequence[int] | None = None,
    particle_mass: float | None = settings.PARTICLE_MASS,
    halo_particle_mass: float = settings.HALO_PARTICLE_MASS,
    tolerance: float = settings.TOLERANCE,
    errors: bool = True,
    maps: bool = True,
    draws: int = settings.DRAWS,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> xr.Dataset:
    """The noise of equal particles that are drawn at random, and how it heats a stable galaxy.

    With G = (1 - M C)^-1, the noise is <y y^H> = mu int G N G^H dw, and it drives the flux of
    Balescu and Lenard through action space (Heyvaerts 2010; Fouvry et al. 2015).

    `noise_power` is <|y_n|^2> of each function, and `noise_spectrum` is the wake's energy in a unit
    of frequency. `heating_rate` is d/dt of the sum of mass times J_r. Each is summed over the
    harmonics, and also comes `_undressed`, `_by_harmonic` and with an `_error`. They belong to all
    the stellar discs together, or else to the sphere.

    Parameters
    ----------
    kernel, **options
        As in `find_modes`.
    harmonic
        One harmonic or a list of them, which for a sphere are degrees. Left out, those of the
        kernels. With no kernels, they are added until the rest would heat by under the `tolerance`.
    errors
        Whether to give error bars.
    maps
        Whether to give the `flux` over action space, its `friction` and `diffusion`, and `df_rate`.
    progress
        Is called now and then with the share of the work that is done.
    """
    problem = _posed(kernel, harmonic, softening, options)
    mass = _particle_mass(problem, particles, particle_mass)

    def solve(trial: Problem) -> xr.Dataset:
        trial = replace(trial, most_harmonic=problem.most_harmonic)
        return relaxation_of(trial, mass, halo_particle_mass, tolerance, errors, maps, progress)

    # The sum adds its own harmonics, so only the bases are left to grow.
    solved, result = replace(problem, most_harmonic=0).converged(solve, tolerance)

    def solve_roughly(trial: Problem) -> xr.Dataset:
        drawn_mass = _particle_mass(trial, particles, particle_mass)
        return relaxation_of(trial, drawn_mass, halo_particle_mass, tolerance, False, False)

    solved = solved.up_to(int(result["harmonic"].max()))
    add_data_errors(result, solved, draws, solve_roughly, ["heating_rate"])
    issue_warnings(result)
    return result


@checked
def evolve(
    kernel: Subject,
    particles: float | None = settings.PARTICLES,
    softening: float | None = GIVEN_SOFTENING,
    *,
    harmonic: int | Sequence[int] | None = None,
    until: float | None = settings.UNTIL,
    largest_change: float = settings.LARGEST_CHANGE,
    spacing: float = settings.KNOT_SPACING,
    particle_mass: float | None = settings.PARTICLE_MASS,
    halo_particle_mass: float = settings.HALO_PARTICLE_MASS,
    tolerance: float = settings.TOLERANCE,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> xr.Dataset:
    """Step a stable disc's F by dF/dt = -div flux, with the flux of `relaxation`.

    Each stage has a new kernel, in a basis that does not grow. It stops at the time `until`, or at
    the first stage with a growing mode, since the equation then fails. `instability_time` is an
    upper limit that falls with the `spacing`. The flux has no bound by then, so the last stage is
    carried on in its direction, at the same time, until its mode can be measured. The modes of that
    stage have the names of `find_modes`. `EvolvedDisc` makes a disc of any time.

    Parameters
    ----------
    kernel, harmonic, progress, **options
        As in `relaxation`. Several discs evolve as one F, so they must have one thickness.
    """
    problem = _with_one_disc(_posed(kernel, harmonic, softening, options))
    mass = _particle_mass(problem, particles, particle_mass)
    if problem.most_harmonic:
        at_first = relaxation_of(problem, mass, halo_particle_mass, tolerance, False, False)
        problem = problem.up_to(int(at_first["harmonic"].max()))
    evolution = SlowEvolution(problem.unperturbed, mass, spacing)
    evolution.run(until or np.inf, largest_change, halo_particle_mass, progress)
    result = evolution.result(tolerance)
    issue_warnings(result)
    return result


def _posed(
    subject: Subject,
    harmonic: int | Sequence[int] | None,
    softening: float | None,
    options: Options,
) -> Problem:
    """The problem, which may add harmonics if neither they nor any kernels were given."""
    problem = pose(subject, None, harmonic, softening, **options)
    if harmonic is not None or kernels_in(subject) or kernels_in(options.get("halo")):
        return problem
    galaxy = problem.galaxy
    most = min(most_chosen(galaxy), options.get("max_degree") or most_chosen(galaxy))
    # In a disc, the harmonic 0 joins only stars of one radial frequency, and heats very little.
    first = range(1 if galaxy.discs else 0, min(_FIRST_HARMONICS, most) + 1)
    of_sphere: Options = {} if galaxy.discs else {"max_degree": None}
    problem = pose(subject, None, first, softening, **options | of_sphere)
    return replace(problem, most_harmonic=most)


def _particle_mass(problem: Problem, particles: float | None, particle_mass: float | None) -> float:
    """The mass of a particle, from either argument, if the problem can have any noise."""
    stars = problem.galaxy.stars
    if not stars.is_stellar:
        raise InputError("only stars have shot noise, and this galaxy has none")
    if problem.galaxy.sphere and problem.galaxy.sphere.spin:
        raise InputError("the noise of a spinning sphere is not computed; leave its `spin` out")
    if any(isinstance(part.basis, FittedBasis) for part in problem.discretisations.values()):
        raise InputError(
            "a fitted basis has too few functions to describe noise; use the basis that it was "
            "fitted in"
        )
    if (particles is None) == (particle_mass is None):
        raise InputError("give either `particles` or `particle_mass`")
    if particles and not np.isfinite(stars.mass):
        noun = "disc" if problem.galaxy.discs else "sphere"
        raise InputError(f"the {noun}'s mass is infinite, so give `particle_mass`, not `particles`")
    return particle_mass or stars.mass / (particles or 1)


def _with_one_disc(problem: Problem) -> Problem:
    """The same problem, with the sum of its discs as its only one."""
    galaxy = problem.galaxy
    if not galaxy.discs:
        raise InputError("only a disc can be evolved, since a sphere's potential would change too")
    if len(galaxy.discs) == 1:
        return problem
    if len(galaxy.own_softenings) < len(galaxy.discs) or len(set(galaxy.own_softenings)) > 1:
        raise InputError("discs evolve as one F, so they must all be stars of one thickness")
    joined = Galaxy.of(
        {"disc": galaxy.stars}, galaxy.softening, galaxy.thickness, galaxy.halo, galaxy.recoil
    )
    return replace(problem, galaxy=joined)
