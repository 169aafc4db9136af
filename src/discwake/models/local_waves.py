"""Whether a basis can hold the waves that a disc's own gravity amplifies.

A tightly wound wave of wavenumber k returns this share of a static potential that stirs it
(Binney & Tremaine 2008, section 6.2.2, at s = 0):

    gain = (2 pi G Sigma k / kappa^2) exp(-kb) [1 - exp(-chi) I_0(chi)] / chi,

where chi = (k sigma_R / kappa)^2 and b is the softening. Without softening, the gain has its peak
of 1 / Q at 0.55 Q times the critical wavelength. The gains of several discs add. A sphere
amplifies its longest waves most, with a gain in proportion to rho r^2 / sigma^2.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy.ndimage import gaussian_filter1d

from discwake.models.bases.base import MAX_SIZE, NOUNS, Basis
from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.bases.poisson import RadialFunctions, spiral_depth
from discwake.models.bases.shells import CluttonBrockBasis3D, HernquistBasis3D
from discwake.models.discs.base import Disc
from discwake.models.softening import UNSOFTENED, Softening
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown

# Waves count where their gain is at least this share of the largest in the disc.
_ACTIVE = 0.5
# A basis holds a wave if it keeps the first share of its energy. A new one is to keep the second.
_HELD, _WELL_HELD = 0.7, 0.95
# A wave packet is at most this wide in ln R.
_WIDTH = 0.3
# A basis may have this many times the fewest functions that would do. Tuned on SPARC galaxies.
_SPARE = 1.35
# The step in ln R at which a wake is compared with a basis.
_LOG_STEP = 0.004
# The offsets at which a packet is sampled, in ln R or in wavenumber, over its width there.
_OFFSETS = np.linspace(-5, 5, 201)
# A sphere's waves are tried this far apart in ln r, and have this wavenumber in it.
_SPHERE_STEP, _SPHERE_TURNS = 0.125, 2.0
_FAMILIES = {2: [CluttonBrockBasis], 3: [CluttonBrockBasis3D, HernquistBasis3D]}


class Waves(NamedTuple):
    """At each radius where a disc amplifies waves, the one that it amplifies most."""

    radius: Array
    wavenumber: Array
    harmonic: int
    edges: tuple[float, float]
    """The radii between which they are amplified: 0 and infinity, where that has no end."""
    dimensions: int = 2

    def where(self, kept: Array) -> "Waves":
        return self._replace(radius=self.radius[kept], wavenumber=self.wavenumber[kept])


def amplified_waves(
    disc: Any,
    harmonic: int,
    softenings: Sequence[Softening] = (UNSOFTENED,),
    shortest: bool = False,
) -> Waves:
    """The waves that a basis must hold, if it is to find the modes of this disc or sphere.

    The `shortest` of those that count at each radius are what it needs to find them accurately.
    `softenings` holds one for all of a disc's `components`, or one for each.
    """
    if not disc.is_stellar:  # nothing is known of it but its scale
        radius = np.array([disc.scale_radius])
        return Waves(radius, np.hypot(harmonic, 2) / radius, harmonic, (0.0, np.inf))
    if disc.dimensions == 3:
        return _waves_of_sphere(disc, harmonic)
    radius, density, dispersion = (each[..., None] for each in disc.sampled_profiles)
    kappa = disc.potential.epicycle_frequency(radius)
    # No wave is longer than its own radius allows, which leaves out the very centre of a core.
    longest = np.hypot(harmonic, 1) / radius
    trials = np.geomspace(0.01, 4, 66) if shortest else np.geomspace(0.01, 1, 50)
    k = np.maximum(np.hstack([*kappa / dispersion * trials]), longest)
    chi = (k * dispersion / kappa) ** 2
    softened = np.array([softening.factor(k) for softening in softenings])
    gains = density * k / kappa**2 * softened * (1 - scipy.special.i0e(chi)) / chi
    gain = gains.sum(axis=0)
    radius, peak = radius[:, 0], gain.max(axis=1) / gain.max()
    active = np.flatnonzero(peak >= _ACTIVE)

    def edge(inside: int, outside: int, endless: float) -> float:
        if not 0 <= outside < radius.size:
            return endless
        return float(np.interp(_ACTIVE, peak[[outside, inside]], radius[[outside, inside]]))

    edges = edge(active[0], active[0] - 1, 0.0), edge(active[-1], active[-1] + 1, np.inf)
    merit = k * (gain >= _ACTIVE * gain.max()) if shortest else gain
    return Waves(radius[active], k[active, merit[active].argmax(axis=1)], harmonic, edges)


def _waves_of_sphere(sphere: Sphere, degree: int) -> Waves:
    """The dispersion is the isotropic one of Jeans. Radial orbits add the radii near r_a."""
    low, high = np.log(sphere.radial_range)
    radius = np.exp(np.arange(low, high, _SPHERE_STEP))
    density = sphere.whole_density(radius)
    pressure = np.cumsum((density * radius * sphere.potential.derivative(radius))[::-1])[::-1]
    gain = (density * radius) ** 2 / np.maximum(pressure, 1e-300)
    first, last = np.flatnonzero(gain >= _ACTIVE * gain.max())[[0, -1]]
    first = min(first, np.searchsorted(radius, sphere.radial_beyond / 2))
    edges = radius[first] * (first > 0), radius[last] if last < radius.size - 1 else np.inf
    radius = radius[first : last + 1]
    return Waves(radius, np.hypot(degree, _SPHERE_TURNS) / radius, degree, edges, 3)


def waves_of_halo(own: Waves, of_disc: Waves, halo: Sphere) -> Waves:
    """A halo must hold its disc's waves. Only with radial orbits has it any modes of its own."""
    radius = of_disc.radius
    if np.isfinite(halo.radial_beyond):
        radius = np.union1d(radius, own.radius)
    return own._replace(radius=radius, wavenumber=own.wavenumber[0] * own.radius[0] / radius)


def held_share(basis: Basis, waves: Waves) -> Array:
    """The share of each wave's gravitational energy that its projection on the basis keeps.

    A wave is the packet R^(3/2) Sigma = exp(i a u - u^2 / 2 s^2), where u = ln(R / radius). In a
    sphere, that is r^(5/2) rho.
    """
    harmonic, radius = waves.harmonic, waves.radius[:, None]
    a = np.sqrt((waves.wavenumber[:, None] * radius) ** 2 - harmonic**2)
    s = np.minimum(_WIDTH, 2 / a)
    u, step = s * _OFFSETS, _OFFSETS[1] - _OFFSETS[0]
    packet = np.exp(1j * a * u - _OFFSETS**2 / 2) * np.sqrt(radius * np.exp(u)) * s * step
    potentials = basis.potential((radius * np.exp(u)).ravel(), harmonic).reshape(*u.shape, -1)
    flat = waves.dimensions == 2
    around = 2 * np.pi if flat else 1.0  # a sphere's harmonics are normalised, and a disc's are not
    y = around * np.einsum("wu,wuf->fw", packet, potentials)
    kept = (y.conj() * np.linalg.solve(basis.overlap(harmonic), y)).real.sum(axis=0)
    turns = a + _OFFSETS / s
    depth = (
        spiral_depth(turns, harmonic) if flat else 4 * np.pi / (turns**2 + (harmonic + 0.5) ** 2)
    )
    whole = around * s * step * np.exp(-(_OFFSETS**2)) * depth
    return kept / whole.sum(axis=1)


def covering_basis(waves: Waves, least_size: int, most: int = MAX_SIZE) -> Any:
    """The first basis from this size upwards that holds the waves well, or else the largest.

    Its scale is in the middle of the waves, unless another makes do with fewer functions.
    """
    scales = float(np.sqrt(waves.radius[0] * waves.radius[-1])), _finest_scale(waves)
    families: Any = _FAMILIES[waves.dimensions]
    size = min(least_size, most)
    while size < most:
        for basis in (family(size, scale) for family in families for scale in scales):
            if held_share(basis, waves).min() >= _WELL_HELD:
                return basis
        size = min(size * 9 // 8 + 1, most)
    return families[-1](size, scales[1])


def _finest_scale(waves: Waves) -> float:
    """The least scale at which Clutton-Brock's basis needs little more than its fewest functions.

    N of them resolve kR up to N / cosh ln(R / scale). So a few more buy a much finer centre, which
    is where most modes live.
    """
    scales = np.geomspace(waves.radius[0], waves.radius[-1], 200)
    turns = waves.wavenumber * waves.radius
    highest = turns + np.maximum(1 / _WIDTH, turns / 2)  # a packet holds shorter waves too
    sizes = (highest * np.cosh(np.log(waves.radius / scales[:, None]))).max(axis=1)
    return float(scales[sizes <= _SPARE * sizes.min()][0])


def shortfall(basis: Basis, waves: Waves) -> str:
    """A sentence that says which of the waves the basis cannot hold; empty if it holds them all."""
    share = held_share(basis, waves)
    if share.min() >= _HELD:
        return ""
    worst = share.argmin()
    first, last, where = (shown(waves.radius[each], LENGTH) for each in (0, -1, worst))
    return (
        f"The {NOUNS[waves.dimensions]} amplifies waves from R = {first} to {last}, but the "
        f"basis holds only {share[worst]:.0%} of the one at R = {where}, whose wavelength "
        f"is {shown(2 * np.pi / waves.wavenumber[worst], LENGTH)}."
    )


def unheld_gain(
    disc: Disc,
    basis: Basis,
    harmonic: int,
    softenings: Sequence[Softening],
    shapes: RadialFunctions,
    mix: Array,
) -> tuple[float, float]:
    """Two energies, whose ratio is the gain that a basis leaves out of the wakes of potentials.

    The potentials are `shapes(R) @ mix`. Their wakes are taken to be the static, local ones,
    -Phi Sigma [1 - exp(-chi) I_0] / sigma_R^2. The first energy is that of their own gravity, in
    the part that the basis cannot hold. The second is their energy in the potentials.
    """
    known, *profiles = disc.sampled_profiles
    radius = np.exp(np.arange(np.log(known[0]), np.log(known[-1]), _LOG_STEP))[:, None]
    density, dispersion = (
        np.exp([np.interp(np.log(radius), *np.log([known, y])) for y in each]) for each in profiles
    )
    potential = shapes(radius[:, 0]) @ mix
    slope = np.gradient(potential, _LOG_STEP, axis=0)
    power, steepness = gaussian_filter1d(np.abs([potential, slope]) ** 2, 0.1 / _LOG_STEP, axis=1)
    k_squared = (harmonic**2 + steepness / np.where(power > 0, power, np.inf)) / radius**2
    chi = k_squared * (dispersion / disc.potential.epicycle_frequency(radius)) ** 2
    wake = -potential * np.sum(density / dispersion**2 * (1 - scipy.special.i0e(chi)), axis=0)
    area = 2 * np.pi * _LOG_STEP * radius**2

    projections = -basis.potential(radius[:, 0], harmonic).T @ (wake * area)
    rest = wake - basis.density(radius[:, 0], harmonic) @ np.linalg.solve(
        basis.overlap(harmonic), projections
    )
    spirals = scipy.fft.fft(rest * radius**1.5, 2 * radius.size, axis=0)
    depth = spiral_depth(2 * np.pi * scipy.fft.fftfreq(len(spirals), _LOG_STEP), harmonic)
    missed = 2 * np.pi * _LOG_STEP * np.sum(depth @ np.abs(spirals) ** 2) / len(spirals)
    if missed:
        # A wave's energy is 2 pi Sigma^2 / k in a unit of area, which gives the rest its mean k.
        wavenumber = 2 * np.pi * np.sum(np.abs(rest) ** 2 * area) / missed
        missed *= max(float(softening.factor(wavenumber)) for softening in softenings)
    return float(missed), float(-np.sum(wake.conj() * potential * area).real)
