"""The roots of the dispersion relation at and below the real axis.

S on its panels cannot be continued there. But a rational function that fits a projection of
(1 - C M)^-1, just above the axis, has the same poles near it (Weinberg 1994). It also has poles of
its own, and a finite basis has a string of true roots that mean nothing. So a root counts as a
mode only if it stays put under another fit, and under every alternative of the error budget.
"""

import warnings
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from discwake.linear import errors
from discwake.linear.coupling import CoupledChannels
from discwake.linear.errors import Budget, Change, Source
from discwake.linear.modes.error_bars import root_errors
from discwake.numerics.arrays import Array

_CONTINUATION = Source(
    "continuation", "the fit that extends the response matrix to damped frequencies"
)

# These numbers were tuned on Zang's disc, in 36 to 64 functions. There are two fits. Each has a
# height above the axis, over the frequency, and a relative tolerance.
_FITS = (0.012, 1e-7), (0.025, 1e-8)
# A fit takes this many points, over this range of ln omega to each side. It is believed over half.
_POINTS = 90
_REACH = 0.36
# No pole is believed that is damped by more than this share of its frequency.
_DEEPEST = 0.1
# Poles are looked for only near real frequencies that are amplified this much.
_LEAST_AMPLIFICATION = 2.0
# A mode moves by less than this share of its damping rate, or the second share of its frequency.
_STEADY = 0.15
_VERY_STEADY = 3e-3


class DampedModes(NamedTuple):
    """Roots, least damped first, with their projections E B and their errors."""

    roots: Array
    projections: list[Array]
    budget: Budget


def damped_modes(
    coupled: CoupledChannels, rates: tuple[float, float], frequencies: Array, amplification: Array
) -> DampedModes:
    """The modes whose growth rates lie in this range.

    They are looked for where the `amplification` at real `frequencies` hints at them.
    """
    sources = errors.sources_of_error([coupled])
    of_one_galaxy = [source for source in sources if source.name not in ("frame", "curve")]
    hints = frequencies[amplification > _LEAST_AMPLIFICATION]
    linear_below = 10 * rates[1]
    windows: dict[complex, _Window] = {}  # of each mode, by its root
    for number in np.unique(np.rint(np.arcsinh(hints / linear_below) / _REACH)):
        window = _Window(coupled, number, linear_below)
        for pole in window.poles_between(*rates):
            allowed = max(_STEADY * abs(pole.imag), _VERY_STEADY * abs(pole))
            is_new = all(abs(root - pole) >= allowed for root in windows)
            if is_new and window.stays_put(pole, allowed, of_one_galaxy):
                windows[complex(pole)] = window

    modes = sorted(windows.items(), key=lambda mode: -mode[0].imag)
    roots = np.array([root for root, _ in modes], complex)
    budget = root_errors(
        roots,
        sources,
        move=lambda change: np.array([window.fit(change).nearest(root) for root, window in modes]),
    )
    refitted = np.array([window.second_fit.nearest(root) for root, window in modes], complex)
    projections = [window.fit(errors.unchanged).projections(root) for root, window in modes]
    return DampedModes(roots, projections, budget.plus(_CONTINUATION, np.abs(refitted - roots)))


class _Window:
    """A range of frequencies, with its fits. Windows are even in arcsinh(omega / linear_below)."""

    def __init__(self, coupled: CoupledChannels, number: float, linear_below: float) -> None:
        self._coupled = coupled
        self._number = number
        self._linear_below = linear_below
        self._real = linear_below * np.sinh(_REACH * (number + np.linspace(-1, 1, _POINTS)))
        self._fits: dict[Change, _Fit] = {}

    def fit(self, change: Change) -> "_Fit":
        """The first kind of fit, to an alternative of the error budget."""
        if change not in self._fits:
            self._fits[change] = _Fit(change(self._coupled), self._real, self._linear_below, 0)
        return self._fits[change]

    @cached_property
    def second_fit(self) -> "_Fit":
        """The second kind of fit, to the best calculation."""
        return _Fit(self._coupled, self._real, self._linear_below, 1)

    def poles_between(self, slowest: float, fastest: float) -> Array:
        """The poles in the middle of the window, whose growth rates lie in this range."""
        poles = self.fit(errors.unchanged).poles
        size = np.hypot(poles.real, self._linear_below)
        place = np.arcsinh(poles.real / self._linear_below) / _REACH
        inside = np.abs(place - self._number) < 0.6
        inside &= (poles.imag > np.maximum(slowest, -_DEEPEST * size)) & (poles.imag < fastest)
        if not self._coupled.turns:  # a mode and its mirror image are one
            inside &= poles.real > -1e-3 * size
        return poles[inside]

    def stays_put(self, pole: complex, allowed: float, sources: list[Source]) -> bool:
        """Whether a pole moves by no more than is `allowed`, when the calculation is changed."""
        if not abs(self.second_fit.nearest(pole) - pole) <= allowed:
            return False
        comparisons = (pair for source in sources for pair in source.comparisons)
        changes = (change for reference, change in comparisons if reference is errors.unchanged)
        return all(abs(self.fit(change).nearest(pole) - pole) <= allowed for change in changes)


class _Fit:
    """A rational fit to one random projection of the wake, just above these real frequencies."""

    def __init__(self, coupled: CoupledChannels, real: Array, unit: float, number: int) -> None:
        height, tolerance = _FITS[number]
        self._unit = unit
        self._points = real + 1j * height * np.hypot(real, unit)
        response = coupled.response_matrix(self._points)
        stimulus = _probe(coupled, seed=2 * number + 1)[None, :, None]
        potential = np.linalg.solve(np.eye(coupled.size) - coupled.gravity @ response, stimulus)
        self._projections = (response @ potential)[..., 0]
        values = coupled.wake(self._projections) @ _probe(coupled, seed=2 * number)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # of false poles, which are weeded out
            self._fit = scipy.interpolate.AAA(
                self._points / unit, values, rtol=tolerance, max_terms=30
            )
        self.poles = unit * self._fit.poles()

    def nearest(self, root: complex) -> complex:
        """The pole that is nearest to a root, or NaN if there is none."""
        if not self.poles.size:
            return complex(np.nan)
        return complex(self.poles[np.abs(self.poles - root).argmin()])

    def projections(self, pole: complex) -> Array:
        """The residue of the whole wake, up to a factor, from the fit's own weights."""
        support = self._fit.support_points * self._unit
        rows = np.abs(self._points - support[:, None]).argmin(axis=1)
        return self._fit.weights / (pole - support) @ self._projections[rows]


def _probe(coupled: CoupledChannels, seed: int) -> Array:
    """Random coefficients, mostly of smooth functions, as false roots have fine structure."""
    ranks = np.concatenate([np.arange(channel.basis.size) for channel in coupled.channels])
    weights = 1 / (1 + ranks / 4) if coupled.first.basis.orthonormal else 1.0
    draws = np.random.default_rng(seed).normal(size=ranks.max() + 1)[ranks]
    return weights * draws / np.sqrt(np.diag(coupled.overlap))
