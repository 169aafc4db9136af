"""The waves that the gravity of a disc or a sphere amplifies most.

A tightly wound wave of wavenumber k returns this share of a static potential that stirs it
(Binney & Tremaine 2008, section 6.2.2, at s = 0):

    gain = (2 pi G Sigma k / kappa^2) T(k) [1 - exp(-chi) I_0(chi)] / chi,

where chi = (k sigma_R / kappa)^2 and T(k) is the factor of the disc's `Softening`. With T = 1, the
gain has its peak of 1 / Q at 0.55 Q times the critical wavelength. The gains of several discs add.
A sphere amplifies its longest waves most, with a gain in proportion to rho r^2 / sigma^2.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from discwake.models.discs.base import Disc
from discwake.models.softening import UNSOFTENED, Softening
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array

# A wave counts as amplified if its gain is at least this share of the largest at any radius.
_LEAST_GAIN = 0.5
# A sphere's waves are tried this far apart in ln r.
_SPHERE_STEP = 0.125
# Where the theory picks no wavelength, a wave has this wavenumber in ln r.
_LONG_WAVE = 2.0


class AmplifiedWaves(NamedTuple):
    """One wave for each radius at which a component amplifies waves."""

    radius: Array
    wavenumber: Array
    harmonic: int
    edges: tuple[float, float]
    """The radii between which waves are amplified. An end that is open is 0, or infinity."""
    dimensions: int = 2

    def where(self, kept: Array) -> "AmplifiedWaves":
        """The waves that a mask over the radii selects."""
        return self._replace(radius=self.radius[kept], wavenumber=self.wavenumber[kept])


def amplified_waves(
    component: Any,
    harmonic: int,
    softenings: Sequence[Softening] = (UNSOFTENED,),
    shortest: bool = False,
) -> AmplifiedWaves:
    """The waves that a basis must hold, if it is to find the modes of a component.

    Parameters
    ----------
    component
        A disc of stars or gas, a sphere, or a component of which only its `scale_radius` is known.
    harmonic
        The azimuthal harmonic of a disc, or the degree of a sphere.
    softenings
        One for all of a disc's `components`, or one for each.
    shortest
        Whether to take the shortest amplified wave at each radius of a disc, and not the most
        amplified. A basis needs those to find the modes accurately.
    """
    if component.dimensions == 2 and not hasattr(component, "sampled_profiles"):
        radius = np.array([component.scale_radius])
        wavenumber = np.hypot(harmonic, _LONG_WAVE) / radius
        return AmplifiedWaves(radius, wavenumber, harmonic, (0.0, np.inf))
    if component.dimensions == 3:
        return _waves_of_sphere(component, harmonic)
    return _waves_of_disc(component, harmonic, softenings, shortest)


def sphere_waves_to_hold(
    sphere: Sphere, degree: int, disc_waves: AmplifiedWaves | None = None
) -> AmplifiedWaves:
    """The waves that a sphere's basis must hold. A halo's are long ones, where its disc has waves.

    Only a halo with radial orbits has modes of its own, so only then do its own radii count too.
    Left out, `disc_waves` are those of the harmonic 2.
    """
    own_waves = amplified_waves(sphere, degree)
    if not sphere.host:
        return own_waves
    radius = (disc_waves or amplified_waves(sphere.host, 2)).radius
    if np.isfinite(sphere.radial_beyond):
        radius = np.union1d(radius, own_waves.radius)
    k_times_radius = own_waves.wavenumber[0] * own_waves.radius[0]
    return own_waves._replace(radius=radius, wavenumber=k_times_radius / radius)


def _waves_of_disc(
    disc: Disc, harmonic: int, softenings: Sequence[Softening], shortest: bool
) -> AmplifiedWaves:
    trials = np.geomspace(0.01, 4, 66) if shortest else np.geomspace(0.01, 1, 50)
    wavenumber, gain = _gains(disc, harmonic, softenings, trials)
    radius = disc.sampled_profiles[0]
    peak_gain = gain.max(axis=1) / gain.max()
    active = np.flatnonzero(peak_gain >= _LEAST_GAIN)

    def edge(outside: int, inside: int) -> float:
        pair = [outside, inside]
        return float(np.interp(_LEAST_GAIN, peak_gain[pair], radius[pair]))

    first, last = active[[0, -1]]
    inner = edge(first - 1, first) if first > 0 else 0.0
    outer = edge(last + 1, last) if last < radius.size - 1 else np.inf
    merit = wavenumber * (gain >= _LEAST_GAIN * gain.max()) if shortest else gain
    best = merit[active].argmax(axis=1)
    return AmplifiedWaves(radius[active], wavenumber[active, best], harmonic, (inner, outer))


def _gains(
    disc: Disc, harmonic: int, softenings: Sequence[Softening], trials: Array
) -> tuple[Array, Array]:
    """Wavenumbers k, and their gains over 2 pi G. Both are over (sampled radius, wavenumber).

    The `trials` are values of k sigma_R / kappa, and are tried for each of the disc's components.
    """
    radius, density, dispersion = (profile[..., None] for profile in disc.sampled_profiles)
    kappa = disc.potential.epicycle_frequency(radius)
    # No wave is longer than its own radius allows, which leaves out the very centre of a core.
    least_wavenumber = np.hypot(harmonic, 1) / radius
    k = np.maximum(np.hstack(list(kappa / dispersion * trials)), least_wavenumber)
    chi = (k * dispersion / kappa) ** 2
    softened = np.array([softening.factor(k) for softening in softenings])
    gains = density * k / kappa**2 * softened * disc.reduction_factor(chi)
    return k, gains.sum(axis=0)


def _waves_of_sphere(sphere: Sphere, degree: int) -> AmplifiedWaves:
    """Long waves, wherever rho r^2 / sigma^2 is large, with the isotropic sigma of Jeans.

    If the orbits become radial beyond some radius, the waves start at half of that radius or less.
    """
    low, high = np.log(sphere.radial_range)
    radius = np.exp(np.arange(low, high, _SPHERE_STEP))
    density = sphere.whole_density(radius)
    weight_of_shells = density * radius * sphere.potential.derivative(radius)
    pressure = np.cumsum(weight_of_shells[::-1])[::-1]
    gain = (density * radius) ** 2 / np.maximum(pressure, 1e-300)

    first, last = np.flatnonzero(gain >= _LEAST_GAIN * gain.max())[[0, -1]]
    first = min(first, np.searchsorted(radius, sphere.radial_beyond / 2))
    inner = radius[first] if first > 0 else 0.0
    outer = radius[last] if last < radius.size - 1 else np.inf
    radius = radius[first : last + 1]
    wavenumber = np.hypot(degree, _LONG_WAVE) / radius
    return AmplifiedWaves(radius, wavenumber, degree, (inner, outer), dimensions=3)
