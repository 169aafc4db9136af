"""Discs and kernels that several tests share."""

from functools import cache
from unittest.mock import patch

import numpy as np

import discwake as dw
from discwake.linear.kernel.spectra import BEST, Approximation
from discwake.linear.modes.verdict import Verdict

COLD, WARM = dw.MestelDisc(0.35), dw.MestelDisc(0.45)
KALNAJS = dw.KalnajsBasis()
SMALL = dw.CluttonBrockBasis(36, 3)
BAR = dw.KalnajsBar(amplitude=1.0, pattern_speed=0.1, radius=20, growth_time=2 * np.pi)
PLAIN = {"errors": False, "trapping": False}
APPROXIMATIONS = [
    BEST,
    *(Approximation(**{way: True}) for way in ("smaller_basis", "fewer_m1", "fewer_nodes")),
]


def zang(index=4, outer=dw.Taper(11.5, 5)):  # noqa: B008 (frozen)
    return dw.MestelDisc(7**-0.5, 1, dw.Taper(1, index), outer)


@cache
def kernel_of(disc, basis, harmonic=2, errors=False):
    return dw.compute_kernel(disc, basis, harmonic, errors=errors)


@cache
def _rows_of(disc, basis, perturbers, harmonic):
    return dw.compute_rows(disc, basis, perturbers, harmonic)


@cache
def _verdict_on(disc, basis, harmonic, softening):
    """Without the search in a larger basis, which test_verdicts.py covers."""
    with patch("discwake.linear.modes.stability.without_modes", return_value=Verdict("stable")):
        return dw.assess_stability(kernel_of(disc, basis, harmonic), softening)


def solve(perturber, end, step=0.25, disc=COLD, basis=SMALL, harmonics=(2,), **options):
    """`respond` without error bars or trapping, unless asked, from cached parts."""
    options = PLAIN | options
    listed = tuple(perturber) if isinstance(perturber, list) else (perturber,)
    if options.get("self_gravity", True):
        softening = options.get("softening", 0)
        options["stability"] = {h: _verdict_on(disc, basis, h, softening) for h in harmonics}
    if "projection" not in options:
        options["rows"] = {h: _rows_of(disc, basis, listed, h) for h in harmonics}
    kernels = [kernel_of(disc, basis, h, options["errors"]) for h in harmonics]
    return dw.respond(kernels, perturber, end, step, **options)


def apart(first, second):
    """The largest difference, over the largest size of the second."""
    return float(abs(first - second).max() / abs(second).max())
