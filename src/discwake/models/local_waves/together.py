"""The local theory of a galaxy's discs together, be they of stars or of gas.

A tightly wound wave of wavenumber k returns this share of a static potential that stirs it:

    gain = (2 pi G k / kappa^2) sum over discs of Sigma T(k) f(chi).

T is the factor of a disc's `Softening`, and f is its `reduction_factor`. Toomre's Q of them all is
the inverse of the largest gain, which for one thin disc is the usual Q (Rafikov 2001).
"""

import numpy as np
import scipy

from discwake.models.galaxy import Galaxy
from discwake.models.gas.disc import GasDisc
from discwake.models.local_waves.amplified import AmplifiedWaves, amplified_waves
from discwake.numerics.arrays import Array

# The largest gain is looked for at these values of k sigma / kappa, for each disc's own sigma.
_TRIALS = np.geomspace(0.02, 3, 200)
# The short waves of a gas feed a mode only where the discs together have a Q below this.
_LARGEST_Q = 1.4


def joint_toomre_q(galaxy: Galaxy, radius: Array) -> Array:
    """Toomre's Q of all the live stars and gas together, with their thickness."""
    gain = _largest_gain(galaxy, radius)
    return 1 / np.where(gain > 0, gain, np.nan)


def galaxy_waves(galaxy: Galaxy, harmonic: int, shortest: bool = False) -> AmplifiedWaves:
    """The waves that the basis of a galaxy's discs must hold: those of its stars and its gas."""
    if not galaxy.own_softenings:
        first = next(iter(galaxy.discs))
        softening = galaxy.softening_between(first, first)
        return amplified_waves(galaxy.stars, harmonic, [softening], shortest)
    parts = [amplified_waves(galaxy.stars, harmonic, galaxy.own_softenings, shortest)]
    for name, disc in galaxy.discs.items():
        if isinstance(disc, GasDisc):
            waves = amplified_waves(disc, harmonic, [galaxy.softening_between(name, name)])
            parts.append(waves.where(joint_toomre_q(galaxy, waves.radius) < _LARGEST_Q))
    radius = np.concatenate([waves.radius for waves in parts])
    wavenumber = np.concatenate([waves.wavenumber for waves in parts])
    joined = parts[0]._replace(radius=radius, wavenumber=wavenumber)
    return joined.where(np.argsort(radius, kind="stable"))


def _largest_gain(galaxy: Galaxy, radius: Array) -> Array:
    discs = {name: disc for name, disc in galaxy.discs.items() if hasattr(disc, "sampled_profiles")}
    profiles = [
        (name, *profile) for name, disc in discs.items() for profile in _profiles_at(disc, radius)
    ]
    kappa = galaxy.stars.potential.epicycle_frequency(radius)[:, None]
    k = np.hstack([kappa / dispersion * _TRIALS for _, _, dispersion in profiles])
    gain = np.zeros(k.shape)
    for name, density, dispersion in profiles:
        own_kappa = discs[name].potential.epicycle_frequency(radius)[:, None]
        reduction = discs[name].reduction_factor((k * dispersion / own_kappa) ** 2)
        softened = galaxy.softening_between(name, name).factor(k)
        gain += 2 * np.pi * k * density * softened * reduction / own_kappa**2
    return gain.max(axis=1, initial=0)


def _profiles_at(disc: GasDisc, radius: Array) -> list[tuple[Array, Array]]:
    """Sigma and the dispersion of each of a disc's components, as columns."""
    sampled, densities, dispersions = disc.sampled_profiles
    inside = (radius >= sampled[0]) & (radius <= sampled[-1])
    log_radius = np.log(np.clip(radius, sampled[0], sampled[-1]))

    def interpolated(values: Array) -> Array:
        spline = scipy.interpolate.PchipInterpolator(np.log(sampled), np.log(values))
        return np.exp(spline(log_radius))[:, None]

    pairs = zip(densities, dispersions, strict=True)
    return [(inside[:, None] * interpolated(sigma), interpolated(speed)) for sigma, speed in pairs]
