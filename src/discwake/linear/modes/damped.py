"""The roots of the dispersion relation at and below the real axis.

S on its panels cannot be continued there. But a rational function that fits a projection of
(1 - C M)^-1, just above the axis, has the same poles near it (Weinberg 1994). It also has poles of
its own, and a finite basis has a string of true roots that mean nothing. So a root counts as a
mode only if it stays put under another fit, and in other bases.
"""

import warnings
from typing import NamedTuple

import numpy as np
import scipy

from discwake.linear.kernel.system import System
from discwake.linear.kernel.variants import Variant
from discwake.linear.modes.dispersion import Dispersion
from discwake.numerics.arrays import Array

# These were tuned on Zang's disc, in 36 to 64 functions. Each fit has a height above the axis, over
# the frequency, and a relative tolerance.
_FITS = (0.012, 1e-7), (0.025, 1e-8)
# A fit takes this many points, over this range of ln omega to each side. It is believed over half.
_POINTS, _REACH = 90, 0.36
# No pole is believed below this share of its frequency. Nor at a lesser amplification.
_DEEPEST, _LEAST_AMPLIFICATION = 0.1, 2.0
# A mode moves by less than this share of its damping rate, or the second share of its frequency.
_STEADY, _VERY_STEADY = 0.15, 3e-3


class Damped(NamedTuple):
    """A root, its projections E B, and how far it moves under another fit and in each variant."""

    root: complex
    projections: Array
    shifts: dict[Variant | str, float]


class _Fit:
    """A rational fit about one frequency. `floor` is the scale below which frequencies are even."""

    def __init__(self, system: System, centre: float, floor: float, number: int = 0) -> None:
        height, tolerance = _FITS[number]
        real = floor * np.sinh(np.arcsinh(centre / floor) + _REACH * np.linspace(-1, 1, _POINTS))
        self._points = real + 1j * height * np.hypot(real, floor)
        response = Dispersion(system).response(self._points)
        left, right = (_probe(system, 2 * number + side) for side in (0, 1))
        inverse = np.eye(system.size) - system.gravity @ response
        self._wakes = (response @ np.linalg.solve(inverse, right[None, :, None]))[..., 0]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # what it adds is weeded out below
            self._fit = scipy.interpolate.AAA(
                self._points / floor, system.wake(self._wakes) @ left, rtol=tolerance, max_terms=30
            )
        self._floor, self.poles = floor, floor * self._fit.poles()

    def nearest(self, root: complex) -> complex:
        return (
            complex(self.poles[np.abs(self.poles - root).argmin()]) if self.poles.size else np.inf
        )

    def projections(self, pole: complex) -> Array:
        """The residue of the whole wake, up to a factor, from the fit's own weights."""
        support = self._fit.support_points * self._floor
        rows = np.abs(self._points - support[:, None]).argmin(axis=1)
        return self._fit.weights / (pole - support) @ self._wakes[rows]


def _probe(system: System, seed: int) -> Array:
    """Random coefficients, mostly of smooth functions, as false roots have fine structure."""
    ranks = np.concatenate([np.arange(basis.size) for basis in system.bases])
    weights = 1 / (1 + ranks / 4) if system.bases[0].orthonormal else 1.0
    draws = np.random.default_rng(seed).normal(size=ranks.max() + 1)[ranks]
    return weights * draws / np.sqrt(np.diag(system.overlap))


def damped_roots(
    system: System, rates: tuple[float, float], frequencies: Array, amplification: Array
) -> list[Damped]:
    """The modes with growth rates in this range, least damped first.

    They are looked for where the `amplification` at real `frequencies` hints at them.
    """
    floor = 10 * rates[1]
    places = np.arcsinh(frequencies[amplification > _LEAST_AMPLIFICATION] / floor) / _REACH
    found: list[Damped] = []
    for window in np.unique(np.rint(places)):
        centre = floor * np.sinh(_REACH * window)
        fit = _Fit(system, centre, floor)
        poles, size = fit.poles, np.hypot(fit.poles.real, floor)
        inside = np.abs(np.arcsinh(poles.real / floor) / _REACH - window) < 0.6
        inside &= (poles.imag > np.maximum(rates[0], -_DEEPEST * size)) & (poles.imag < rates[1])
        inside &= system.turns | (poles.real > -1e-3 * size)
        others: dict[Variant | str, _Fit] = {}
        for pole in poles[inside]:
            allowed = max(_STEADY * abs(pole.imag), _VERY_STEADY * abs(pole))
            if any(abs(each.root - pole) < allowed for each in found):
                continue
            shifts: dict[Variant | str, float] = {}
            for name in ("fit", *_variants(system)):
                if name not in others:
                    other = system if name == "fit" else system.varied(name)  # type: ignore[arg-type]
                    others[name] = _Fit(other, centre, floor, int(name == "fit"))
                shifts[name] = abs(others[name].nearest(pole) - pole)
                if shifts[name] > allowed:
                    break
            else:
                found.append(Damped(complex(pole), fit.projections(pole), shifts))
    return sorted(found, key=lambda each: -each.root.imag)


def _variants(system: System) -> list[Variant]:
    """The other bases come first, since they weed out most."""
    found: list[Variant] = ["basis"]
    found += ["last_functions"] if system.bases[0].orthonormal else []
    found += ["m1_range", "quadrature"]
    return [*found, "halo_basis", "degrees"] if system.halo else found
