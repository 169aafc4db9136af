"""The response of a galaxy to its perturbers, with all that is known of its accuracy."""

from collections.abc import Sequence
from typing import Annotated, Unpack

import xarray as xr

from discwake.analysis.trapping.validity import add_validity
from discwake.api.posing import Options, Subject, pose
from discwake.data.labels import issue_warnings
from discwake.linear.draws import add_data_errors
from discwake.linear.problem import Problem
from discwake.linear.response.experiment import Experiment
from discwake.linear.response.solve import response_of
from discwake.linear.settings import DRAWS, PROJECTION, TOLERANCE
from discwake.models.perturbers.driver import Perturbers, require_lasting
from discwake.models.perturbers.impulse import Impulse
from discwake.numerics.arrays import time_grid
from discwake.numerics.progress import Progress, part_of
from discwake.parameters.common import END, GIVEN_SOFTENING, SELF_GRAVITY, STEP
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.model import checked


@checked
def respond(
    kernels: Subject,
    perturbers: Perturbers,
    end: float = END,
    step: float = STEP,
    *,
    self_gravity: bool = SELF_GRAVITY,
    softening: float | None = GIVEN_SOFTENING,
    harmonics: int | Sequence[int] | None = None,
    projection: str = PROJECTION,
    tolerance: float = TOLERANCE,
    errors: bool = True,
    trapping: bool = True,
    draws: int = DRAWS,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> xr.Dataset:
    """The wake that perturbers raise in a galaxy, and its torque on them, in linear theory.

    In each harmonic m, let x hold the coefficients of the wake's and the perturbers' potentials,
    and y the wake's density, projected on the same functions. With the kernel K of the stars,

        y(t) = int_0^t K(t - t') x(t') dt',    and the torque is -2 m Im(A^H y),

    where A is the perturbers' part of x (Dootson & Magorrian 2022). Without `self_gravity`, the
    wake is left out of x. Warnings are both stored in the result and raised.

    Parameters
    ----------
    kernels
        A `Galaxy`, a disc or a sphere. Or else its kernels, one for each harmonic.
    perturbers
        One perturber, a list of them, or a dictionary of them by name.
    harmonics
        Left out, those of the kernels, or else the perturbers' own. A satellite then gets as many
        as the `tolerance` needs.
    errors
        Whether to give error bars. Without them, a chosen basis is not grown to `tolerance`.
    trapping
        Whether to give `linear_until`, and the torque once resonances have trapped stars.
    progress
        Is called now and then with the share of the work that is done.
    **options
        `basis`, `accuracy`, `thickness`, `halo`, `recoil` and the other keywords of `pose`.

    Examples
    --------
    >>> import discwake as dw
    >>> bar = dw.KalnajsBar(amplitude=1e-4, pattern_speed=0.1)
    >>> basis = dw.CluttonBrockBasis(size=8, scale=5)
    >>> response = dw.respond(dw.MestelDisc(), bar, end=20, self_gravity=False, basis=basis)
    >>> print(f"{float(response.steady_torque):.2e}")
    -2.54e-08
    """
    problem = pose(kernels, perturbers, harmonics, softening, **options)
    times = time_grid(*problem.galaxy.yardstick.run_times(end, step))
    require_lasting(perturbers, times[-1])

    experiments: list[Experiment] = []  # The last is kept, since trapping needs its K(t) again.

    def solve(problem: Problem) -> xr.Dataset:
        experiments.clear()
        experiment = problem.experiment(perturbers, self_gravity, projection).keeping_kernels(times)
        experiments.append(experiment)
        stability = problem.stability() if self_gravity else {}
        allowed = tolerance if errors else None
        return response_of(experiment, times, stability, allowed, part_of(progress, 0, 0.3))

    def solve_roughly(problem: Problem) -> xr.Dataset:
        return response_of(
            problem.experiment(perturbers, self_gravity, projection), times, {}, None
        )

    problem, result = problem.converged(solve, tolerance)
    if trapping:
        add_validity(result, experiments[0])
    experiments.clear()
    with_errors = [name for name in ("torque", "steady_torque", "drag") if name in result]
    add_data_errors(result, problem, draws, solve_roughly, with_errors)
    issue_warnings(result)
    return result


@checked
def greens_function(
    kernels: Subject,
    radius: Annotated[float, LENGTH],
    end: float = END,
    step: float = STEP,
    *,
    self_gravity: bool = SELF_GRAVITY,
    softening: float | None = GIVEN_SOFTENING,
    harmonics: int | Sequence[int] | None = None,
    **options: Unpack[Options],
) -> xr.Dataset:
    """The response to a unit point mass that acts for an instant at t = 0.

    The mass is replaced by its least-squares fit a in the basis, so that

        E B(t) = K(t) a + int_0^t K(t - t') B(t') dt'.

    Parameters
    ----------
    kernels, harmonics, **options
        As in `respond`.
    radius
        Where the mass lies, at the azimuth 0.
    """
    return respond(
        kernels,
        Impulse(profile="point_mass", radius=radius),
        end,
        step,
        self_gravity=self_gravity,
        softening=softening,
        harmonics=harmonics,
        projection="least_squares",
        trapping=False,
        **options,
    )
