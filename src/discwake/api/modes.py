"""The modes of a galaxy, and the verdict on its stability."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

import xarray as xr

from discwake.api.posing import Options, Subject, kernels_in, pose
from discwake.data.labels import issue_warnings
from discwake.errors import InputError
from discwake.linear.modes.result import add_determinant
from discwake.linear.modes.words import add_words
from discwake.linear.modes_in_draws import add_draws
from discwake.linear.problem import Problem
from discwake.linear.settings import (
    MAX_DAMPING_RATE,
    MIN_GROWTH_RATE,
    ORDER,
    SEARCH_DRAWS,
    TOLERANCE,
    USUAL_DRAWS,
)
from discwake.parameters.common import GIVEN_SOFTENING
from discwake.parameters.kinds import listed
from discwake.parameters.model import checked


@checked
def find_modes(
    kernel: Subject,
    softening: float | None = GIVEN_SOFTENING,
    min_growth_rate: float | None = MIN_GROWTH_RATE,
    tolerance: float = TOLERANCE,
    *,
    harmonic: int | Sequence[int] | None = None,
    order: int | Sequence[int] | None = ORDER,
    max_damping_rate: float | None = MAX_DAMPING_RATE,
    draws: int | None = SEARCH_DRAWS,
    **options: Unpack[Options],
) -> xr.Dataset:
    """Every growing mode of a galaxy, found with no first guess, and a verdict on its stability.

    The modes are the roots omega = m Omega_p + i gamma of det[E - M(omega)] (Kalnajs 1977), and are
    listed fastest first. Those of m = 0, and of a sphere that does not spin, do not turn:
    `pattern_speed` is then zero, and `frequency` holds Re omega. With `max_damping_rate`, the
    damped modes follow the growing ones, and `amplification` says how much each real frequency is
    amplified.

    The attribute `stability` is "stable", "unstable" or "undecided", and `verdict` gives the
    reason. With several harmonics it is the worst of theirs. The attribute `min_growth_rate` is the
    slowest growth that could be told from the ripples of the quadrature.

    A galaxy that was fitted to data is searched again for each of some `draws` of those data. That
    gives `unstable_fraction`, `growth_rate_quantiles` and `pattern_speed_quantiles`, and the source
    of error "data". The verdict is "undecided" if over a quarter of the draws disagree.

    Parameters
    ----------
    kernel
        A `Galaxy`, a disc or a sphere. Or else its kernels, one for each harmonic.
    harmonic
        One harmonic or a list of them, which for a sphere are degrees. Left out, those of the
        kernels, or else 2.
    **options
        `basis`, `accuracy`, `thickness`, `halo`, `recoil` and the other keywords of `pose`.

    Examples
    --------
    Zang's (1976) disc has omega = 0.879 + 0.127i.

    >>> import discwake as dw
    >>> disc = dw.MestelDisc(7**-0.5, 1.0, dw.Taper(1, 4), dw.Taper(11.5, 5))
    >>> modes = dw.find_modes(disc, basis=dw.CluttonBrockBasis(32, 2), min_growth_rate=0.05)
    >>> print(f"{modes.frequency.item():.2f} + {modes.growth_rate.item():.2f}i")
    0.88 + 0.13i
    """
    problem = _in_orders(pose(kernel, None, harmonic, softening, **options), order)
    problem, result = problem.converged(
        lambda problem: problem.modes(min_growth_rate, tolerance, max_damping_rate), tolerance
    )
    add_determinant(result, problem.unperturbed)
    if draws is None:
        draws = 0 if kernels_in(kernel) else USUAL_DRAWS
    add_draws(result, problem, draws)
    result.attrs |= problem.galaxy.spin_attributes
    add_words(result, problem.galaxy)
    issue_warnings(result)
    return result


def _in_orders(problem: Problem, order: int | Sequence[int] | None) -> Problem:
    if order is None:
        return problem
    if problem.galaxy.discs:
        raise InputError("order: belongs to a sphere by itself; for a disc, give `harmonic`")
    if max(listed(order)) > max(problem.degrees) or min(listed(order)) > min(problem.degrees):
        raise InputError("order: a degree l has only the orders from 0 to l")
    return replace(problem, orders=listed(order))


@checked
def assess_stability(
    kernel: Subject,
    softening: float | None = GIVEN_SOFTENING,
    *,
    harmonic: int | None = None,
    **options: Unpack[Options],
) -> xr.Dataset:
    """The verdict on one harmonic that `respond` needs, without the shapes or errors of any modes.

    `growth_rate` is that of the fastest root of det[E - M(omega)], or zero if nothing grows faster
    than the attribute `min_growth_rate`. Any growth is looked for again in a better basis. The
    attribute `stability` is "stable", "unstable" or "undecided", and `verdict` gives the reason.

    Parameters
    ----------
    kernel, harmonic, **options
        As in `find_modes`, but for one harmonic.
    """
    problem = pose(kernel, None, harmonic, softening, **options)
    if len(problem.harmonics) > 1:
        raise InputError("give one harmonic at a time; `find_modes` takes several")

    def assess(problem: Problem) -> xr.Dataset:
        (result,) = problem.stability().values()
        return result

    return problem.converged(assess, TOLERANCE.default)[1]
