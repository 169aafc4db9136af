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
    """-R^(1/2) Phi of the spiral R^(3/2) Sigma = exp(i a ln R), over that same factor."""
    half = (harmonic + 1j * a) / 2
    ratio = scipy.special.loggamma(half + 0.25) - scipy.special.loggamma(half + 0.75)
    return np.pi * np.exp(2 * ratio.real)


def _log_grid(log_range: float, log_step: float) -> Array:
    count = scipy.fft.next_fast_len(int(2 * log_range / log_step), real=True)
    return log_step * (np.arange(count) - (count - 1) / 2)


def _scale_of(source: RadialFunctions, log_step: float) -> float:
    """The mean radius of functions that this step resolves, in ln R and weighted by R f^2."""
    log_radius = np.arange(-LOG_LIMIT, LOG_LIMIT, 4 * log_step)
    with np.errstate(all="ignore"):
        weights = np.nan_to_num(source(np.exp(log_radius)).T ** 2 * np.exp(log_radius), posinf=0)
    weights = weights[weights.any(axis=1)]
    return np.exp(np.median(weights @ log_radius / weights.sum(axis=1))) if weights.size else 1.0


def _filtered(
    source: RadialFunctions,
    log_step: float,
    factor: Callable[[Array], Array],
    powers: tuple[float, float],
    tails: tuple[int, int],
) -> RadialFunctions:
    """The g for which each spiral exp(i a ln R) of R^q g is `factor(a)` times that of R^p f.

    `powers` are p and q. Far inside and outside, g goes on as the powers of R in `tails`.
    """
    centre = grid_centre(_scale_of(source, log_step))
    log_radius = _log_grid(_POISSON_LOG_RANGE, log_step)
    radius = np.exp(centre + log_radius)[:, None]
    eigenvalue = factor(2 * np.pi * scipy.fft.rfftfreq(log_radius.size, log_step))
    waves = scipy.fft.rfft(source(radius[:, 0]) * radius ** powers[0], axis=0)
    scaled = scipy.fft.irfft(waves * eigenvalue[:, None], log_radius.size, axis=0)
    kept = np.abs(log_radius) <= _TRUSTED_LOG_RANGE + 4 * log_step
    spline = scipy.interpolate.CubicSpline(log_radius[kept], (scaled / radius ** powers[1])[kept])

    def evaluate(radii: ArrayLike) -> Array:
        position = np.log(np.maximum(radii, 1e-300)) - centre
        inside = np.clip(position, -_TRUSTED_LOG_RANGE, _TRUSTED_LOG_RANGE)
        beyond = position - inside
        return spline(inside) * np.exp(np.where(beyond < 0, *tails) * beyond)[..., None]

    return evaluate


def potential_of(density: RadialFunctions, harmonic: int, log_step: float) -> RadialFunctions:
    """The potentials of surface densities that a step of `log_step` in ln R resolves."""
    tails = harmonic, -harmonic - 1
    return _filtered(density, log_step, lambda a: -spiral_depth(a, harmonic), (1.5, 0.5), tails)


def density_of(potential: RadialFunctions, harmonic: int, log_step: float) -> RadialFunctions:
    """The surface densities that make potentials in the plane."""
    tails = harmonic, -harmonic - 3
    return _filtered(
        potential, log_step, lambda a: -1 / spiral_depth(a, harmonic), (0.5, 1.5), tails
    )


def multipole_of(
    potential: RadialFunctions, harmonic: int, degree: int, log_step: float
) -> RadialFunctions:
    """The part of degree l of the potentials of thin masses, as a factor of Y_lm Y_lm(pi / 2, 0).

    A spiral has 8 pi^2 / [a^2 + (l + 1/2)^2] there, in the place of its `spiral_depth`.
    """

    def factor(a: Array) -> Array:
        return 8 * np.pi**2 / ((a**2 + (degree + 0.5) ** 2) * spiral_depth(a, harmonic))

    radius = _scale_of(potential, log_step) * np.exp(_log_grid(_POISSON_LOG_RANGE, 0.05))
    sizes = np.abs(potential(radius)) * np.sqrt(radius)[:, None]
    if not (sizes[[0, -1]] <= _FADED * sizes.max(axis=0)).all():
        raise InputError(
            "a sphere feels a pattern as a thin mass, but no finite mass has this one's potential; "
            "make it fall faster than 1/√R far out, and rise more slowly than that at the centre"
        )
    return _filtered(potential, log_step, factor, (0.5, 0.5), (degree, -degree - 1))


def hankel_transform(
    functions: RadialFunctions, harmonic: int, log_step: float, scale: float = 1.0
) -> tuple[Array, Array]:
    """Wavenumbers k, `log_step` apart in ln k, and the integral of f J_l(kR) R dR at each.

    `scale` is a radius in the midst of the functions.
    """
    centre = grid_centre(scale)
    radius = np.exp(centre + _log_grid(_HANKEL_LOG_RANGE, log_step))
    offset = scipy.fft.fhtoffset(log_step, harmonic)
    wavenumber = np.exp(offset - 2 * centre) * radius
    transform = scipy.fft.fht(functions(radius).T * radius, log_step, harmonic, offset=offset)
    return wavenumber, (transform / wavenumber).T
