"""The nearest profiles to those asked for that a thin disc of stars can have."""

import numpy as np
import scipy

from discwake.models.discs.observed.dehnen import Profiles
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array

#: The profiles are sampled this far apart in ln R.
STEP = 0.01
#: sigma_R is at least this share of v_c. The sums over orbits do not resolve a colder disc.
FLOOR = 0.01
#: Pressure bears at most this share of gravity. At 1, the disc would not rotate at all.
MOST_PRESSURE = 0.8
# Corners of the profiles are rounded over this ln R.
_ROUNDING = 0.03


def attainable(potential: Potential, asked: Profiles) -> Profiles:
    """The profiles with any sharp edge spread out, and with a cap and a floor on the dispersion."""
    speed = potential.circular_speed(asked.radius)
    density = without_sharp_edges(asked.density)
    pressure = _capped(density * asked.dispersion**2, weight=density * speed**2)
    # The floor comes in gently, since a corner in F could make a mode of its own.
    dispersion = np.sqrt(np.hypot(pressure / density, (FLOOR * speed) ** 2))
    return Profiles(asked.radius, density, np.exp(_rounded(np.log(dispersion))))


def without_sharp_edges(density: Array) -> Array:
    """A surface density at radii `STEP` apart in ln R, with any edges spread out and rounded."""
    return np.exp(_rounded(_with_gentle_edges(np.log(np.maximum(density, 1e-300)))))


def _with_gentle_edges(log_density: Array) -> Array:
    """Raise ln Sigma until no edge is sharper than the epicycles of the coldest stars."""
    steepest = np.arange(log_density.size) * STEP / FLOOR
    outward = np.maximum.accumulate(log_density + steepest) - steepest
    return np.maximum.accumulate((outward - steepest)[::-1])[::-1] + steepest


def _capped(pressure: Array, weight: Array) -> Array:
    """Lower the pressure P = Sigma sigma_R^2 wherever it would bear too much of the weight.

    By the Jeans equation, -dP/d ln R is the part of the weight Sigma v_c^2 that rotation does not
    bear (Binney & Tremaine 2008, section 4.8).
    """
    largest_drop = MOST_PRESSURE * STEP * np.convolve(weight, [0.5, 0.5], "valid")
    capped = pressure.copy()
    for index in reversed(range(capped.size - 1)):
        capped[index] = min(capped[index], capped[index + 1] + largest_drop[index])
    return capped


def _rounded(values: Array) -> Array:
    """A Gaussian smoothing, applied to what it leaves out too, so that smooth parts do not move."""
    width = _ROUNDING / STEP
    pad = int(10 * width)
    padded = np.pad(values, pad, "reflect", reflect_type="odd")
    once = scipy.ndimage.gaussian_filter1d(padded, width, truncate=5)
    twice = scipy.ndimage.gaussian_filter1d(once, width, truncate=5)
    return (2 * once - twice)[pad:-pad]
