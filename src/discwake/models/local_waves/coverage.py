"""Whether a basis holds the waves that a component amplifies, and the choice of one that does."""

from typing import Any

import numpy as np

from discwake.models.bases.base import MAX_SIZE, NOUNS, Basis
from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.bases.poisson import spiral_depth
from discwake.models.bases.shells import CluttonBrockBasis3D, HernquistBasis3D
from discwake.models.local_waves.amplified import AmplifiedWaves
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown

# A basis holds a wave if it keeps this share of the wave's energy.
_HELD = 0.7
# A basis that we choose must keep this share.
_WELL_HELD = 0.95
# A wave packet is at most this wide in ln R.
_LARGEST_WIDTH = 0.3
# A basis may have this many times the fewest functions that would do. Tuned on SPARC galaxies.
_SPARE = 1.35
# A packet is sampled at these offsets from its middle, in units of its width.
_OFFSETS = np.linspace(-5, 5, 201)
# These families of bases are tried in turn, for discs and for spheres.
_FAMILIES: dict[int, list[Any]] = {
    2: [CluttonBrockBasis],
    3: [CluttonBrockBasis3D, HernquistBasis3D],
}


def held_share(basis: Basis, waves: AmplifiedWaves) -> Array:
    """The share of each wave's gravitational energy that its projection on the basis keeps.

    A wave is the packet R^(3/2) Sigma = exp(i a u - u^2 / 2 s^2), where u = ln(R / radius). In a
    sphere, r^(5/2) rho takes that form. Its whole energy is a sum over logarithmic spirals.
    """
    harmonic = waves.harmonic
    is_flat = waves.dimensions == 2
    # A sphere's angular functions are normalised, and a disc's are not.
    angular_norm = 2 * np.pi if is_flat else 1.0
    a = np.sqrt((waves.wavenumber * waves.radius)[:, None] ** 2 - harmonic**2)
    s = np.minimum(_LARGEST_WIDTH, 2 / a)
    step = _OFFSETS[1] - _OFFSETS[0]

    u = s * _OFFSETS
    radius = waves.radius[:, None] * np.exp(u)
    packet = np.exp(1j * a * u - _OFFSETS**2 / 2) * np.sqrt(radius) * s * step
    potentials = basis.potential(radius.ravel(), harmonic).reshape(*u.shape, -1)
    y = angular_norm * np.einsum("wu,wuf->fw", packet, potentials)
    kept = (y.conj() * np.linalg.solve(basis.overlap(harmonic), y)).real.sum(axis=0)

    depth = (spiral_depth if is_flat else _depth_in_sphere)(a + _OFFSETS / s, harmonic)
    whole = angular_norm * s * step * np.exp(-(_OFFSETS**2)) * depth
    return kept / whole.sum(axis=1)


def _depth_in_sphere(a: Array, degree: int) -> Array:
    """The value of -r^(1/2) Phi over r^(5/2) rho, if both vary as exp(i a ln r)."""
    return 4 * np.pi / (a**2 + (degree + 0.5) ** 2)


def shortfall(basis: Basis, waves: AmplifiedWaves) -> str:
    """A sentence that says which of the waves the basis cannot hold; empty if it holds them all."""
    share = held_share(basis, waves)
    if share.min() >= _HELD:
        return ""
    worst = int(share.argmin())
    inner, outer, at_worst = (shown(waves.radius[index], LENGTH) for index in (0, -1, worst))
    wavelength = shown(2 * np.pi / waves.wavenumber[worst], LENGTH)
    return (
        f"The {NOUNS[waves.dimensions]} amplifies waves from R = {inner} to {outer}, but the "
        f"basis holds only {share[worst]:.0%} of the energy of the wave at R = {at_worst}, whose "
        f"wavelength is {wavelength}."
    )


def covering_basis(waves: AmplifiedWaves, least_size: int, largest_size: int = MAX_SIZE) -> Any:
    """The first basis from `least_size` upwards that holds the waves well, or else the largest.

    Its scale is in the middle of the waves, unless another makes do with fewer functions.
    """
    middle_scale = float(np.sqrt(waves.radius[0] * waves.radius[-1]))
    finest_scale = _finest_scale(waves)
    families = _FAMILIES[waves.dimensions]
    size = least_size
    while size < largest_size:
        for family in families:
            for scale in middle_scale, finest_scale:
                basis = family(size, scale)
                if held_share(basis, waves).min() >= _WELL_HELD:
                    return basis
        size = size * 9 // 8 + 1
    return families[-1](largest_size, finest_scale)


def _finest_scale(waves: AmplifiedWaves) -> float:
    """The least scale at which Clutton-Brock's basis needs little more than its fewest functions.

    N of them resolve kR up to N / cosh ln(R / scale). So a few more buy a much finer centre, which
    is where most modes live.
    """
    scales = np.geomspace(waves.radius[0], waves.radius[-1], 200)
    k_times_radius = waves.wavenumber * waves.radius
    # A packet holds waves that are shorter than its mean, by as much as the inverse of its width.
    highest = k_times_radius + np.maximum(1 / _LARGEST_WIDTH, k_times_radius / 2)
    sizes = (highest * np.cosh(np.log(waves.radius / scales[:, None]))).max(axis=1)
    return float(scales[sizes <= _SPARE * sizes.min()][0])
