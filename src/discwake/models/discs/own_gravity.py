"""Whether a disc's own gravity fits inside its rotation curve."""

from collections.abc import Callable

import numpy as np
import scipy

from discwake.data.caveats import Caveat
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, SPEED
from discwake.parameters.quantities import shown

# Sigma is computed at these ln(R / scale), and interpolated onto rings this far apart.
_LOG_RADII = np.linspace(-5.0, 4.0, 37)
_RING_STEP = 0.005
# The speeds are compared outside this share of the mass, and inside this ln(R / scale).
_INNER_SHARE, _OUTERMOST = 0.02, 2.0
# Cutting a disc off removes the outward pull of what lay beyond, and the rigid background then
# holds that mass. So a self-consistent disc with gentle tapers may turn up to this much too fast.
_MARGIN = 1.1
# Sigma is that of a full Mestel disc to better than this, however the quadrature falls.
_MESTEL_MARGIN = 1.01


def squared_speed(ring_mass: Array, log_radius: Array) -> Array:
    """v_c^2 half a step outside each of a set of rings that are evenly spaced in ln R.

    A ring of mass M and radius a gives (G M / pi) [K(m) / (R + a) + E(m) / (R - a)], with
    m = 4 a R / (R + a)^2. Between the rings, the sum is the principal value of the integral.
    """
    step, count = log_radius[1] - log_radius[0], log_radius.size
    ratio = np.exp(-step * (np.arange(1 - count, count) + 0.5))
    m = 4 * ratio / (1 + ratio) ** 2
    pull = scipy.special.ellipk(m) / (1 + ratio) + scipy.special.ellipe(m) / (1 - ratio)
    return np.convolve(pull, ring_mass, "valid") / (np.pi * np.exp(log_radius + step / 2))


def _rings(density: Array, scale: float) -> tuple[Array, Array]:
    """The ln(R / scale) of rings, and their masses, from Sigma at `_LOG_RADII`."""
    rings = np.arange(_LOG_RADII[0], _LOG_RADII[-1], _RING_STEP)
    area = 2 * np.pi * (scale * np.exp(rings)) ** 2 * _RING_STEP
    with np.errstate(over="ignore"):  # of the reciprocal slopes, where Sigma has all but vanished
        return rings, area * scipy.interpolate.PchipInterpolator(_LOG_RADII, density)(rings)


def own_speeds(surface_density: Callable[[Array], Array], scale: float) -> tuple[Array, Array]:
    """Radii about a disc's scale, and the v_c^2 that its own gravity gives there."""
    rings, mass = _rings(surface_density(scale * np.exp(_LOG_RADII)), scale)
    return scale * np.exp(rings + _RING_STEP / 2), squared_speed(mass, rings) / scale


def heavy_disc(
    potential: Potential, surface_density: Callable[[Array], Array], scale: float
) -> list[Caveat]:
    """A warning if the stars alone would turn faster than the whole potential does.

    Stars with 2 pi G R Sigma <= v_c^2 everywhere are a part of a Mestel disc, and are allowed
    however sharply they are tapered.
    """
    radius = scale * np.exp(_LOG_RADII)
    density = surface_density(radius)
    mestel = potential.circular_speed(radius) ** 2 / (2 * np.pi * radius)
    if (density <= _MESTEL_MARGIN * mestel).all():
        return []
    rings, mass = _rings(density, scale)
    radius, square = own_speeds(lambda _: density, scale)
    own = np.sqrt(np.maximum(square, 0))
    enclosed = np.cumsum(mass) / mass[rings < _OUTERMOST].sum()
    judged = (enclosed > _INNER_SHARE) & (rings < _OUTERMOST)
    excess = judged * own / potential.circular_speed(radius)
    worst = excess.argmax()
    if excess[worst] <= _MARGIN:
        return []
    speeds = [shown(each, SPEED) for each in (own[worst], own[worst] / excess[worst])]
    text = (
        f"The disc's own gravity gives a circular speed of {speeds[0]} at "
        f"R = {shown(radius[worst], LENGTH, 2)}, where its potential gives {speeds[1]}, so "
        "the rigid background would need a negative mass. Lower the disc's density by a factor "
        f"of {excess[worst] ** 2:.2g}, or deepen the potential. F must be in units with G = 1."
    )
    return [Caveat("heavy_disc", text)]
