"""Poisson's equation for one harmonic of a thin disc, by FFT on a grid in ln R.

Logarithmic spirals are its eigenfunctions (Kalnajs 1971): if R^(3/2) Sigma = exp(i a ln R), then
R^(1/2) Phi is the same times -pi G |Gamma((l + 1/2 + ia)/2) / Gamma((l + 3/2 + ia)/2)|^2.
"""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT, grid_centre

RadialFunctions = Callable[[Array], Array]
"""Maps radii to the values of several functions, along a new last axis."""

# The monopole's R^(1/2) Phi decays only as R^(-1/2), so the periodic grid must be this wide.
_POISSON_LOG_RANGE = 32.0
_HANKEL_LOG_RANGE = 16.0
# This far in ln R from the centre of the grid, dividing by a power of R would magnify round-off.
_TRUSTED_LOG_RANGE = 11.0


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


def _partner(source: RadialFunctions, harmonic: int, log_step: float, sign: int) -> RadialFunctions:
    """The potential of a density (sign 1), or the density of a potential (sign -1)."""
    centre = grid_centre(_scale_of(source, log_step))
    log_radius = _log_grid(_POISSON_LOG_RANGE, log_step)
    radius = np.exp(centre + log_radius)[:, None]
    eigenvalue = -spiral_depth(2 * np.pi * scipy.fft.rfftfreq(log_radius.size, log_step), harmonic)
    waves = scipy.fft.rfft(source(radius[:, 0]) * radius ** (1 + sign / 2), axis=0)
    scaled = scipy.fft.irfft(waves * eigenvalue[:, None] ** sign, log_radius.size, axis=0)
    kept = np.abs(log_radius) <= _TRUSTED_LOG_RANGE + 4 * log_step
    partner = scaled / radius ** (1 - sign / 2)
    spline = scipy.interpolate.CubicSpline(log_radius[kept], partner[kept])

    def evaluate(radii: ArrayLike) -> Array:
        position = np.log(np.maximum(radii, 1e-300)) - centre
        inside = np.clip(position, -_TRUSTED_LOG_RANGE, _TRUSTED_LOG_RANGE)
        beyond = position - inside
        multipole = np.where(beyond < 0, harmonic, sign - harmonic - 2) * beyond
        return spline(inside) * np.exp(multipole)[..., None]

    return evaluate


def potential_of(density: RadialFunctions, harmonic: int, log_step: float) -> RadialFunctions:
    """The potentials of surface densities that a step of `log_step` in ln R resolves."""
    return _partner(density, harmonic, log_step, 1)


def density_of(potential: RadialFunctions, harmonic: int, log_step: float) -> RadialFunctions:
    """The surface densities that make potentials in the plane."""
    return _partner(potential, harmonic, log_step, -1)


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
