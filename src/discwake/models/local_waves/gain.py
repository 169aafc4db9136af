"""How much of a wake's own gravity is lost because the wake is too fine for a basis."""

from collections.abc import Sequence

import numpy as np
import scipy
from scipy.ndimage import gaussian_filter1d

from discwake.models.bases.base import Basis
from discwake.models.bases.poisson import RadialFunctions, spiral_depth
from discwake.models.discs.base import Disc
from discwake.models.softening import Softening
from discwake.numerics.arrays import Array

# A wake is compared with a basis at this step in ln R.
_LOG_STEP = 0.004
# A potential's local wavenumber is a mean over this width in ln R.
_SMOOTHING = 0.1


def unheld_gain(
    disc: Disc,
    basis: Basis,
    harmonic: int,
    softenings: Sequence[Softening],
    profiles: RadialFunctions,
    coefficients: Array,
) -> tuple[float, float]:
    """Two energies, whose ratio is the gain that a basis leaves out of the wakes of potentials.

    The potentials are the columns of `profiles(R) @ coefficients`. Each is taken to raise the
    static wake of local theory, -Phi Sigma [1 - exp(-chi) I_0(chi)] / sigma_R^2.

    Returns
    -------
    missed
        The energy of the wakes' own gravity, in the part of them that the basis cannot hold. It is
        softened by the mildest of the `softenings`.
    whole
        The energy of the whole wakes in the potentials.
    """
    sampled_radius = disc.sampled_profiles[0]
    radius = np.exp(np.arange(np.log(sampled_radius[0]), np.log(sampled_radius[-1]), _LOG_STEP))
    area = 2 * np.pi * _LOG_STEP * radius[:, None] ** 2
    potential = profiles(radius) @ coefficients
    wake = _static_wake(disc, harmonic, radius[:, None], potential)

    projections = -basis.potential(radius, harmonic).T @ (wake * area)
    in_basis = np.linalg.solve(basis.overlap(harmonic), projections)
    unheld = wake - basis.density(radius, harmonic) @ in_basis
    missed = _self_energy(unheld, harmonic, radius[:, None])
    if missed:
        # A wave's energy is 2 pi Sigma^2 / k in a unit of area, which gives us its mean k.
        wavenumber = 2 * np.pi * np.sum(np.abs(unheld) ** 2 * area) / missed
        missed *= max(float(softening.factor(wavenumber)) for softening in softenings)
    return missed, float(-np.sum(wake.conj() * potential * area).real)


def _static_wake(disc: Disc, harmonic: int, radius: Array, potential: Array) -> Array:
    """The surface density of each potential's wake, over (radius, potential)."""
    sampled_radius, densities, dispersions = disc.sampled_profiles

    def interpolated(profiles: Array) -> Array:
        logs = [np.interp(np.log(radius), np.log(sampled_radius), np.log(y)) for y in profiles]
        return np.exp(logs)

    density = interpolated(densities)
    dispersion = interpolated(dispersions)
    kappa = disc.potential.epicycle_frequency(radius)
    chi = _squared_wavenumber(potential, harmonic, radius) * (dispersion / kappa) ** 2
    return -potential * np.sum(density / dispersion**2 * (1 - scipy.special.i0e(chi)), axis=0)


def _squared_wavenumber(potential: Array, harmonic: int, radius: Array) -> Array:
    """The local k^2 = [m^2 + <|dPhi / d ln R|^2> / <|Phi|^2>] / R^2."""

    def mean_square(values: Array) -> Array:
        return gaussian_filter1d(np.abs(values) ** 2, _SMOOTHING / _LOG_STEP, axis=0)

    power = mean_square(potential)
    steepness = mean_square(np.gradient(potential, _LOG_STEP, axis=0))
    return (harmonic**2 + steepness / np.where(power > 0, power, np.inf)) / radius**2


def _self_energy(density: Array, harmonic: int, radius: Array) -> float:
    """The summed energy of surface densities in their own gravity, by logarithmic spirals."""
    count = 2 * radius.size  # The padding keeps the two ends of the grid apart.
    spirals = scipy.fft.fft(density * radius**1.5, count, axis=0)
    depth = spiral_depth(2 * np.pi * scipy.fft.fftfreq(count, _LOG_STEP), harmonic)
    return float(2 * np.pi * _LOG_STEP * np.sum(depth @ np.abs(spirals) ** 2) / count)
