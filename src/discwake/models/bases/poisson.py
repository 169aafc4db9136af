"""Poisson's equation for one harmonic of a thin disc, by FFT on a grid in ln R.

Logarithmic spirals are its eigenfunctions (Kalnajs 1971): if R^(3/2) Sigma = exp(i a ln R), then
R^(1/2) Phi is the same times -pi G |Gamma((l + 1/2 + ia)/2) / Gamma((l + 3/2 + ia)/2)|^2.
"""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT, grid_centre

RadialFunctions = Callable[[Array], Array]
"""Maps radii to the values of several functions, along a new last axis."""

# The monopole's R^(1/2) Phi decays only as R^(-1/2), so the periodic grid must be this wide.
_POISSON_LOG_RANGE = 32.0
_HANKEL_LOG_RANGE = 16.0
# This far in ln R from the centre of the grid, dividing by a power of R would magnify round-off.
_TRUSTED_LOG_RANGE = 11.0
# At the ends of the grid, R^(1/2) Phi must be below this share of its peak.
_FADED = 1e-4


def spiral_depth(a: Array, harmonic: int) -> Array:
    """Return -R^(1/2) Phi / (R^(3/2) Sigma) for the spiral R^(3/2) Sigma = exp(i a ln R)."""
    z = (harmonic + 1j * a) / 2
    log_ratio = scipy.special.loggamma(z + 0.25) - scipy.special.loggamma(z + 0.75)
    return np.pi * np.exp(2 * log_ratio.real)


def _log_grid(log_range: float, log_step: float) -> Array:
    """Return evenly spaced values from about -log_range to log_range, as many as suit an FFT."""
    count = scipy.fft.next_fast_len(int(2 * log_range / log_step), real=True)
    return log_step * (np.arange(count) - (count - 1) / 2)


def _typical_radius(functions: RadialFunctions, log_step: float) -> float:
    """Return the median over the functions of their mean radius, in ln R and weighted by R f^2."""
    log_radius = np.arange(-LOG_LIMIT, LOG_LIMIT, 4 * log_step)
    radius = np.exp(log_radius)
    with np.errstate(all="ignore"):
        weights = np.nan_to_num(functions(radius).T ** 2 * radius, posinf=0)
    weights = weights[weights.any(axis=1)]
    if not weights.size:
        return 1.0
    return np.exp(np.median(weights @ log_radius / weights.sum(axis=1)))


def _solve_by_spirals(
    source: RadialFunctions,
    log_step: float,
    eigenvalue: Callable[[Array], Array],
    *,
    powers: tuple[float, float],
    tails: tuple[int, int],
) -> RadialFunctions:
    """Return the g for which each spiral exp(i a ln R) in R^q g is a multiple of that in R^p f.

    Here f is the `source`, the multiple is `eigenvalue(a)`, and `powers` are p and q. Far inside
    and far outside, g goes on as the two powers of R in `tails`.
    """
    source_power, solution_power = powers
    centre = grid_centre(_typical_radius(source, log_step))
    log_radius = _log_grid(_POISSON_LOG_RANGE, log_step)
    radius = np.exp(centre + log_radius)[:, None]
    a = 2 * np.pi * scipy.fft.rfftfreq(log_radius.size, log_step)
    spirals = scipy.fft.rfft(source(radius[:, 0]) * radius**source_power, axis=0)
    scaled_solution = scipy.fft.irfft(spirals * eigenvalue(a)[:, None], log_radius.size, axis=0)
    solution = scaled_solution / radius**solution_power
    trusted = np.abs(log_radius) <= _TRUSTED_LOG_RANGE + 4 * log_step
    spline = scipy.interpolate.CubicSpline(log_radius[trusted], solution[trusted])
    return _with_tails(spline, centre, tails)


def _with_tails(
    spline: Callable[[Array], Array], centre: float, tails: tuple[int, int]
) -> RadialFunctions:
    """Turn a spline in ln R - centre into functions of R that go on as power laws beyond it."""
    inner_power, outer_power = tails

    def functions(radius: ArrayLike) -> Array:
        position = np.log(np.maximum(radius, 1e-300)) - centre
        on_spline = np.clip(position, -_TRUSTED_LOG_RANGE, _TRUSTED_LOG_RANGE)
        beyond = position - on_spline
        power = np.where(beyond < 0, inner_power, outer_power)
        return spline(on_spline) * np.exp(power * beyond)[..., None]

    return functions


def potential_of(density: RadialFunctions, harmonic: int, log_step: float) -> RadialFunctions:
    """Return the potentials of surface densities that a step of `log_step` in ln R resolves."""

    def eigenvalue(a: Array) -> Array:
        return -spiral_depth(a, harmonic)

    tails = harmonic, -harmonic - 1
    return _solve_by_spirals(density, log_step, eigenvalue, powers=(1.5, 0.5), tails=tails)


def density_of(potential: RadialFunctions, harmonic: int, log_step: float) -> RadialFunctions:
    """Return the surface densities that make these potentials in the plane."""

    def eigenvalue(a: Array) -> Array:
        return -1 / spiral_depth(a, harmonic)

    tails = harmonic, -harmonic - 3
    return _solve_by_spirals(potential, log_step, eigenvalue, powers=(0.5, 1.5), tails=tails)


def multipole_of(
    potential: RadialFunctions, harmonic: int, degree: int, log_step: float
) -> RadialFunctions:
    """Return the part of degree l of the potentials of thin masses, given those in the plane.

    It is the factor of Y_lm Y_lm(pi / 2, 0). For a spiral, that factor has the depth
    8 pi^2 / [a^2 + (l + 1/2)^2], in the place of the `spiral_depth` in the plane.
    """

    def eigenvalue(a: Array) -> Array:
        return 8 * np.pi**2 / ((a**2 + (degree + 0.5) ** 2) * spiral_depth(a, harmonic))

    _require_finite_mass(potential, log_step)
    tails = degree, -degree - 1
    return _solve_by_spirals(potential, log_step, eigenvalue, powers=(0.5, 0.5), tails=tails)


def _require_finite_mass(potential: RadialFunctions, log_step: float) -> None:
    """Refuse potentials for which R^(1/2) Phi has not faded at both ends of the grid."""
    radius = _typical_radius(potential, log_step) * np.exp(_log_grid(_POISSON_LOG_RANGE, 0.05))
    sizes = np.abs(potential(radius)) * np.sqrt(radius)[:, None]
    if not (sizes[[0, -1]] <= _FADED * sizes.max(axis=0)).all():
        raise InputError(
            "a sphere feels a pattern as a thin mass, but no finite mass has this one's potential; "
            "make it fall faster than 1/√R far out, and rise more slowly than that at the centre"
        )


def hankel_transform(
    functions: RadialFunctions, harmonic: int, log_step: float, scale: float = 1.0
) -> tuple[Array, Array]:
    """Return wavenumbers k, `log_step` apart in ln k, and the integral of f J_l(kR) R dR at each.

    `scale` is a radius in the midst of the functions.
    """
    centre = grid_centre(scale)
    radius = np.exp(centre + _log_grid(_HANKEL_LOG_RANGE, log_step))
    offset = scipy.fft.fhtoffset(log_step, harmonic)
    wavenumber = np.exp(offset - 2 * centre) * radius
    transform = scipy.fft.fht(functions(radius).T * radius, log_step, harmonic, offset=offset)
    return wavenumber, (transform / wavenumber).T
