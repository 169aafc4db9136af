"""What the noise of a disc's particles does to its modes, if its F was fitted to any."""

import numpy as np

from discwake.linear.kernel.system import System
from discwake.linear.modes.dispersion import Dispersion
from discwake.numerics.arrays import Array
from discwake.numerics.roots import polish

# A disc is not called stable if this share of its resamplings have a growing mode.
_TOO_MANY_UNSTABLE = 0.25


def sampling_errors(system: System, roots: Array) -> Array:
    """The rms distance by which each root moves when F is fitted to resampled particles."""

    def followed(variant: System, starts: Array) -> Array:
        logarithm = Dispersion(variant).logarithm
        found = (polish(logarithm, each, 0.3 * abs(each) + each.imag) for each in starts)
        return np.array([each or np.nan for each in found], complex)

    # The resamplings share the nodes of the coarse quadrature, whose own error then cancels.
    coarse = followed(system.varied("quadrature"), roots)
    starts = np.where(np.isfinite(coarse), coarse, roots)
    moved = np.abs([followed(system.varied(each), starts) - starts for each in system.resamplings])
    # A root that is lost has gone below the real axis, and is taken to lie at its mirror image.
    lost = np.maximum(2 * roots.imag, np.nan_to_num(moved).max(axis=0))
    return np.sqrt(np.mean(np.where(np.isfinite(moved), moved, lost) ** 2, axis=0))


def growth_within_noise(system: System, min_growth_rate: float) -> float:
    """The fastest growth in the resamplings of a disc with no mode, or zero if few of them grow."""
    searches = (Dispersion(system.varied(each)) for each in system.resamplings)
    rates = [each.growing_roots(min_growth_rate)[0].imag.max(initial=0) for each in searches]
    many = np.count_nonzero(rates) >= _TOO_MANY_UNSTABLE * len(rates)
    return float(max(rates, default=0)) if many else 0.0
