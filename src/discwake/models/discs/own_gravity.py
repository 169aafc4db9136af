"""The rotation curve of a disc's own gravity, and whether it fits inside the whole one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from discwake.data.caveats import Caveat
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, SPEED
from discwake.parameters.quantities import shown

# Sigma is computed at these ln(R / scale), and interpolated onto much closer rings.
_LOG_RADII = np.linspace(-5.0, 4.0, 37)
_RING_STEP = 0.005
_LOG_RINGS = np.arange(_LOG_RADII[0], _LOG_RADII[-1], _RING_STEP)
# The speeds are compared outside this share of the mass, and inside this ln(R / scale).
_INNER_SHARE = 0.02
_OUTERMOST = 2.0
# Cutting a disc off removes the outward pull of what lay beyond, and the rigid background then
# holds that mass. So a self-consistent disc with gentle tapers may turn up to this much too fast.
_MARGIN = 1.1
# The quadrature gives the Sigma of a full Mestel disc to better than this factor.
_MESTEL_MARGIN = 1.01


class OwnGravity(NamedTuple):
    """The masses of narrow rings, and the v_c^2 that they all give just outside each."""

    ring_mass: Array
    radius: Array
    speed_squared: Array


def squared_speed(ring_mass: Array, log_radius: Array) -> Array:
    """v_c^2 half a step outside each of a set of rings that are evenly spaced in ln R.

    A ring of mass M and radius a gives (G M / pi) [K(m) / (R + a) + E(m) / (R - a)], where K and E
    are the complete elliptic integrals of m = 4 a R / (R + a)^2. Half way between the rings, their
    sum is the principal value of the integral.
    """
    step = log_radius[1] - log_radius[0]
    count = log_radius.size
    ratio = np.exp(-step * (np.arange(1 - count, count) + 0.5))  # a / R
    m = 4 * ratio / (1 + ratio) ** 2
    force = scipy.special.ellipk(m) / (1 + ratio) + scipy.special.ellipe(m) / (1 - ratio)
    return np.convolve(force, ring_mass, "valid") / (np.pi * np.exp(log_radius + step / 2))


def own_gravity(surface_density: Callable[[Array], Array], scale: float) -> OwnGravity:
    """The gravity of a razor-thin disc, at radii about its `scale`."""
    return _gravity_of_rings(surface_density(scale * np.exp(_LOG_RADII)), scale)


def _gravity_of_rings(density: Array, scale: float) -> OwnGravity:
    """The same, from Sigma at `_LOG_RADII`."""
    area = 2 * np.pi * (scale * np.exp(_LOG_RINGS)) ** 2 * _RING_STEP
    with np.errstate(over="ignore"):  # The reciprocal slopes overflow where Sigma all but vanishes.
        mass = area * scipy.interpolate.PchipInterpolator(_LOG_RADII, density)(_LOG_RINGS)
    radius = scale * np.exp(_LOG_RINGS + _RING_STEP / 2)
    return OwnGravity(mass, radius, squared_speed(mass, _LOG_RINGS) / scale)


def heavy_disc(
    potential: Potential, surface_density: Callable[[Array], Array], scale: float
) -> list[Caveat]:
    """A warning if the stars alone would turn faster than the whole potential does.

    Stars with 2 pi G R Sigma <= v_c^2 everywhere are a part of a Mestel disc, and are allowed
    however sharply they are tapered.
    """
    radius = scale * np.exp(_LOG_RADII)
    density = surface_density(radius)
    mestel_density = potential.circular_speed(radius) ** 2 / (2 * np.pi * radius)
    if (density <= _MESTEL_MARGIN * mestel_density).all():
        return []
    mass, radius, speed_squared = _gravity_of_rings(density, scale)
    disc_speed = np.sqrt(np.maximum(speed_squared, 0))
    whole_speed = potential.circular_speed(radius)
    inside = _LOG_RINGS < _OUTERMOST
    enclosed = np.cumsum(mass) / mass[inside].sum()
    ratio = np.where(inside & (enclosed > _INNER_SHARE), disc_speed / whole_speed, 0)
    worst = ratio.argmax()
    if ratio[worst] <= _MARGIN:
        return []
    text = (
        f"The disc's own gravity gives a circular speed of {shown(disc_speed[worst], SPEED)} at "
        f"R = {shown(radius[worst], LENGTH, 2)}, where its potential gives "
        f"{shown(whole_speed[worst], SPEED)}, so the rigid background would need a negative mass. "
        f"Lower the disc's density by a factor of {ratio[worst] ** 2:.2g}, or deepen the "
        "potential. F must be in units with G = 1."
    )
    return [Caveat("heavy_disc", text)]
