"""The spectrum S(w) as Legendre series on panels, and its transforms in closed form.

K(t) = -i int S(w) exp(-iwt) dw and M(omega) = int S(w) / (omega - w) dw are exact for such a
series, so late times do not alias and the real axis needs no special care.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import xarray as xr
from numpy.polynomial.legendre import legint, legvander
from numpy.typing import ArrayLike

from discwake.data.labels import labelled
from discwake.errors import InputError
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.numerics.scales import binary_unit
from discwake.parameters.dimensions import FREQUENCY

ORDER = 8
"""Legendre polynomials on each panel."""

# Times are transformed this many at once, to bound the memory that it takes.
_BLOCK = 128
# Single precision reaches 1e38, which leaves room for the sums and the small terms of a series.
_SINGLE_RANGE = 1e28
# With this many powers of x, the series of j_k(x) is exact to round-off for |x| < 3.
_POWERS = 28


@dataclass(frozen=True)
class Spectrum:
    """`coefficients` is (panel, degree, ...), with any shape of matrix behind."""

    edges: Array
    coefficients: Array
    places: Array | None = None
    """If given, the coefficients are of distinct elements, and this matrix says which is where."""

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the matrix."""
        return self.coefficients.shape[2:] if self.places is None else self.places.shape

    def _placed(self, elements: Array) -> Array:
        return elements if self.places is None else np.take(elements, self.places, axis=-1)

    def times(self, matrix: Array) -> "Spectrum":
        """The spectrum of its product with this matrix."""
        return Spectrum(self.edges, self._placed(self.coefficients) @ matrix)

    def select(self, *index: Array | slice | int) -> "Spectrum":
        """The spectrum of some of the matrix's elements."""
        if self.places is not None:
            return Spectrum(self.edges, self.coefficients, self.places[index])
        return Spectrum(self.edges, self.coefficients[:, :, *index])

    def compact(self) -> "Spectrum":
        """The same in single precision, if every element of the matrix is within its range."""
        sizes = np.maximum(self.coefficients.max(axis=(0, 1)), -self.coefficients.min(axis=(0, 1)))
        fits = np.all((sizes == 0) | ((sizes > 1 / _SINGLE_RANGE) & (sizes < _SINGLE_RANGE)))
        return (
            Spectrum(self.edges, self.coefficients.astype(np.float32, order="C", copy=False))
            if fits
            else self
        )

    @property
    def _panels(self) -> tuple[Array, Array]:
        return (self.edges[1:] + self.edges[:-1]) / 2, np.diff(self.edges) / 2

    def _combine(self, weights: Array, single: bool = False) -> Array:
        """The sum of complex weights (point, panel, degree) times the real coefficients."""
        weights = weights.reshape(len(weights), -1)
        flat = self.coefficients.reshape(weights.shape[1], -1)
        both, unit = np.concatenate([weights.real, weights.imag]), 1.0
        if single:
            unit = binary_unit(np.abs(both).max())
            both = (both / unit).astype(np.float32)
        both = self._placed((both @ flat).reshape(len(both), *self.coefficients.shape[2:]))
        result = np.empty((len(weights), *self.shape), complex)
        result.real, result.imag = np.split(both, 2)
        if single:
            result *= unit
        return result

    def means(self, bounds: Array) -> Array:
        """The mean of S between each pair of rising frequencies, with those cells first."""
        centre, half = self._panels
        place = np.clip((bounds[:, None] - centre) / half, -1, 1)
        integrals = legvander(place, ORDER) @ legint(np.eye(ORDER)) * half[:, None]
        weights = np.diff(integrals, axis=0) / np.diff(bounds)[:, None, None]
        return self._placed(np.tensordot(weights, self.coefficients, 2))

    def kernel(self, times: Array) -> Array:
        """K(t), with time first. On a panel, P_k transforms to 2 (-i)^k j_k."""
        centre, half = self._panels
        result = np.empty((len(times), *self.shape), complex)
        single = self.coefficients.dtype == np.float32
        for start in range(0, len(times), _BLOCK):
            block = times[start : start + _BLOCK, None]
            phase = -2j * half * np.exp(-1j * centre * block)
            bessel = _spherical_bessel(half * block) * (-1j) ** np.arange(ORDER)
            result[start : start + _BLOCK] = self._combine(phase[..., None] * bessel, single)
        return result

    def response(self, frequencies: ArrayLike) -> Array:
        """M(omega), with frequency first; on the real axis, the limit from above."""
        omega = np.atleast_1d(np.asarray(frequencies, dtype=complex))
        if (omega.imag < 0).any():
            raise InputError("the response matrix needs frequencies with Im(omega) >= 0")
        centre, half = self._panels
        z = (omega[:, None] - centre) / half
        return self._combine(2 * _legendre_q(z.real + 1j * np.maximum(z.imag, 1e-14)))

    def variables(self, name: str, text: str, dims: str) -> dict[str, xr.Variable]:
        """The spectrum as variables of a dataset."""
        series = labelled(f"{name}_panel degree {dims}", self.coefficients, f"{text}, S(w)")
        edges = labelled(f"{name}_edge", self.edges, f"edges of the panels of {name}", FREQUENCY)
        return {name: series, f"{name}_edges": edges}

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, name: str) -> "Spectrum":
        """The inverse of `variables`."""
        return cls(dataset[f"{name}_edges"].values, dataset[name].values)


def _spherical_bessel(x: Array) -> Array:
    """j_k(x) for every degree: by recurrence, or by its series where that is unstable."""
    values = np.empty((ORDER, *x.shape))
    small = np.abs(x) < 3
    safe = np.where(small, 3.0, x)
    values[0] = np.sin(safe) / safe
    values[1] = (values[0] - np.cos(safe)) / safe
    for degree in range(1, ORDER - 1):
        values[degree + 1] = (2 * degree + 1) / safe * values[degree] - values[degree - 1]
    near = x[small]
    powers = np.ones((_POWERS, near.size))
    for power in range(1, _POWERS):
        np.multiply(powers[power - 1], near, out=powers[power])
    values[:, small] = _bessel_series() @ powers
    return np.moveaxis(values, 0, -1)


@cache
def _bessel_series() -> Array:
    """j_k(x) = sum_n (-1/2)^n x^(2n + k) / [n! (2n + 2k + 1)!!], as (k, power of x)."""
    series = np.zeros((ORDER, _POWERS))
    for k in range(ORDER):
        for n, power in enumerate(range(k, _POWERS, 2)):
            odd_factorial = math.prod(range(1, 2 * (n + k + 1), 2))
            series[k, power] = (-0.5) ** n / (math.factorial(n) * odd_factorial)
    return series


def _legendre_q(z: Array) -> Array:
    """Q_k(z) for every degree: by quadrature, or by recurrence next to the cut."""
    nodes, weights = gauss_legendre(16)
    nodes = 2 * nodes - 1
    near = np.abs(z) < 1.6
    rule = weights[:, None] * legvander(nodes, ORDER - 1)
    values = 1 / (np.where(near, 2.0, z)[..., None] - nodes) @ rule
    close = z[near]
    series = [0.5 * (np.log(close + 1) - np.log(close - 1))]
    series.append(close * series[0] - 1)
    for k in range(1, ORDER - 1):
        series.append(((2 * k + 1) * close * series[k] - k * series[k - 1]) / (k + 1))
    values[near] = np.transpose(series)
    return values
