"""The spectrum S(w) as Legendre series on panels, and its transforms in closed form.

The kernel and the response matrix both follow from it:

    K(t) = -i int S(w) exp(-iwt) dw,        M(omega) = int S(w) / (omega - w) dw.

A panel has a centre c and a half-width h, and on it S = sum_k c_k P_k(x), with x = (w - c) / h.
The integrals over x from -1 to 1 are then spherical Bessel functions j_k, and Legendre functions of
the second kind Q_k:

    int P_k(x) exp(-iax) dx = 2 (-i)^k j_k(a),        int P_k(x) / (z - x) dx = 2 Q_k(z).

These are exact, so late times do not alias, and the real axis needs no special care.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import xarray as xr
from numpy.polynomial.legendre import legint, legvander
from numpy.typing import ArrayLike

from discwake.data.labels import labelled
from discwake.errors import InputError
from discwake.linear.quadrature.panels import ORDER
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.numerics.precision import compact
from discwake.numerics.scales import binary_unit
from discwake.parameters.dimensions import FREQUENCY

# Times are transformed this many at once, to bound the memory that it takes.
_BLOCK = 128
# With this many powers of x, the series of j_k(x) is exact to round-off for |x| < 3.
_POWERS = 28


@dataclass(frozen=True)
class Spectrum:
    """A real matrix S(w), which is a Legendre series on each panel of frequency.

    Parameters
    ----------
    edges
        The rising frequencies between which the panels lie. S is zero outside them.
    coefficients
        The c_k, over (panel, k, ...), with any shape of matrix behind.
    places
        If given, the coefficients are those of the distinct elements alone, along one axis. This
        matrix then holds the index of each of its elements among them.

    Examples
    --------
    If S = 1 between w = -1 and 1, then K(t) = -2i sin(t) / t.

    >>> box = Spectrum(np.array([-1.0, 1.0]), np.eye(1, ORDER))
    >>> print(box.kernel(np.array([np.pi / 2])).imag.round(4))
    [-1.2732]
    """

    edges: Array
    coefficients: Array
    places: Array | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the matrix."""
        return self.coefficients.shape[2:] if self.places is None else self.places.shape

    def _as_matrix(self, elements: Array) -> Array:
        """Put the distinct elements in their places."""
        return elements if self.places is None else np.take(elements, self.places, axis=-1)

    def multiplied_by(self, matrix: Array) -> "Spectrum":
        """The spectrum of the matrix product S(w) @ matrix."""
        return Spectrum(self.edges, self._as_matrix(self.coefficients) @ matrix)

    def plus(self, factor: float, other: "Spectrum") -> "Spectrum":
        """S + factor S', if both have their panels on one grid, though not the same range of it."""
        edges = np.union1d(self.edges, other.edges)
        total = np.zeros((edges.size - 1, *self.coefficients.shape[1:]), self.coefficients.dtype)
        for weight, part in (1, self), (factor, other):
            first = np.searchsorted(edges, part.edges[0])
            total[first : first + len(part.coefficients)] += weight * part.coefficients
        return Spectrum(edges, total, self.places)

    def select(self, *index: Array | slice | int) -> "Spectrum":
        """The spectrum of some of the matrix's elements."""
        if self.places is not None:
            return Spectrum(self.edges, self.coefficients, self.places[index])
        return Spectrum(self.edges, self.coefficients[:, :, *index])

    def compact(self) -> "Spectrum":
        """The spectrum in single precision, unless an element is too large or small for that."""
        return Spectrum(self.edges, compact(self.coefficients), self.places)

    @cached_property
    def _in_double_precision(self) -> Array:
        """The coefficients for M(omega), whose small differences are needed to polish a root."""
        return self.coefficients.astype(float, copy=False)

    @property
    def _centres(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def _half_widths(self) -> Array:
        return np.diff(self.edges) / 2

    def kernel(self, times: Array) -> Array:
        """K(t) = -i int S(w) exp(-iwt) dw, with time as the first axis, in the precision of S."""
        kernel = np.empty((len(times), *self.shape), complex)
        for start in range(0, len(times), _BLOCK):
            block = slice(start, start + _BLOCK)
            time = times[block, None]
            phase = -2j * self._half_widths * np.exp(-1j * self._centres * time)
            bessel = _spherical_bessel(self._half_widths * time) * (-1j) ** np.arange(ORDER)
            kernel[block] = self._weighted_sum(phase[..., None] * bessel, self.coefficients)
        return kernel

    def response(self, frequencies: ArrayLike) -> Array:
        """M(omega) = int S(w) / (omega - w) dw, with frequency as the first axis.

        On the real axis it is the limit from above, as Landau's rule asks.
        """
        omega = np.atleast_1d(np.asarray(frequencies, dtype=complex))
        if (omega.imag < 0).any():
            raise InputError("the response matrix needs frequencies with Im(omega) >= 0")
        z = (omega[:, None] - self._centres) / self._half_widths
        above_axis = z.real + 1j * np.maximum(z.imag, 1e-14)
        return self._weighted_sum(2 * _legendre_q(above_axis), self._in_double_precision)

    def means(self, bounds: Array) -> Array:
        """The mean of S between each pair of these rising frequencies, along a first axis."""
        x = np.clip((bounds[:, None] - self._centres) / self._half_widths, -1, 1)
        integrals = legvander(x, ORDER) @ legint(np.eye(ORDER)) * self._half_widths[:, None]
        weights = np.diff(integrals, axis=0) / np.diff(bounds)[:, None, None]
        return self._as_matrix(np.tensordot(weights, self.coefficients, 2))

    def _weighted_sum(self, weights: Array, coefficients: Array) -> Array:
        """The sum over panels and k of the coefficients, with complex weights (point, panel, k).

        The coefficients are real, so one real matrix product does the real and the imaginary part.
        It has their precision.
        """
        weights = weights.reshape(len(weights), -1)
        parts = np.concatenate([weights.real, weights.imag])
        unit = binary_unit(np.abs(parts).max())
        parts = (parts / unit).astype(coefficients.dtype, copy=False)
        sums = parts @ coefficients.reshape(weights.shape[1], -1)
        elements = np.empty((len(weights), *self.coefficients.shape[2:]), complex)
        elements.real, elements.imag = sums.reshape(2, *elements.shape)
        elements *= unit
        return self._as_matrix(elements)

    def variables(self, name: str, text: str, dims: str) -> dict[str, xr.Variable]:
        """The spectrum as variables of a dataset. `dims` names the axes of the matrix."""
        series = labelled(f"{name}_panel degree {dims}", self.coefficients, f"{text}, S(w)")
        edges = labelled(f"{name}_edge", self.edges, f"edges of the panels of {name}", FREQUENCY)
        return {name: series, f"{name}_edges": edges}

    @classmethod
    def from_dataset(cls, dataset: xr.Dataset, name: str) -> "Spectrum":
        """The spectrum that `variables` stored under this name."""
        return cls(dataset[f"{name}_edges"].values, dataset[name].values)


def lower_triangle(matrices: Array) -> Array:
    """The elements with q <= p of symmetric matrices, row by row, along one last axis."""
    row, column = np.tril_indices(matrices.shape[-1])
    return matrices[..., row, column]


def pair_index(size: int) -> Array:
    """Where each element of a symmetric matrix lies in its `lower_triangle`.

    In that order, the elements of a smaller basis come first.
    """
    low, high = np.sort(np.indices((size, size)), axis=0)
    return high * (high + 1) // 2 + low


def _spherical_bessel(x: Array) -> Array:
    """j_k(x), with k along a new last axis.

    The upward recurrence is unstable for small x, so the power series is used there.
    """
    values = np.empty((ORDER, *x.shape))
    small = np.abs(x) < 3
    safe = np.where(small, 3.0, x)
    values[0] = np.sin(safe) / safe
    values[1] = (values[0] - np.cos(safe)) / safe
    for k in range(1, ORDER - 1):
        values[k + 1] = (2 * k + 1) / safe * values[k] - values[k - 1]

    small_x = x[small]
    powers = np.ones((_POWERS, small_x.size))
    for power in range(1, _POWERS):
        np.multiply(powers[power - 1], small_x, out=powers[power])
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


@cache
def _far_rule() -> tuple[Array, Array]:
    """Gauss's nodes x as a column, and their weights times P_k(x) / 2, over (node, k)."""
    nodes, weights = gauss_legendre(16)
    nodes = 2 * nodes - 1
    return nodes[:, None], weights[:, None] * legvander(nodes, ORDER - 1)


def _legendre_q(z: Array) -> Array:
    """Q_k(z), with k along a new last axis.

    Far from the cut between -1 and 1, we integrate P_k(x) / 2(z - x) by Gauss's rule. Near it, that
    integrand is too sharp, but the upward recurrence is stable.
    """
    nodes, rule = _far_rule()
    near_cut = np.abs(z) < 1.6
    far_z = np.where(near_cut, 2.0, z).ravel()
    # 1 / (z - x) is taken apart, since complex division is slow.
    along = far_z.real - nodes
    inverse_square = along * along
    inverse_square += far_z.imag**2
    np.reciprocal(inverse_square, out=inverse_square)
    along *= inverse_square
    values = np.empty((*z.shape, ORDER), complex)
    values.real = (along.T @ rule).reshape(values.shape)
    values.imag = (inverse_square.T @ rule * -far_z.imag[:, None]).reshape(values.shape)

    near_z = z[near_cut]
    q = [0.5 * (np.log(near_z + 1) - np.log(near_z - 1))]
    q.append(near_z * q[0] - 1)
    for k in range(1, ORDER - 1):
        q.append(((2 * k + 1) * near_z * q[k] - k * q[k - 1]) / (k + 1))
    values[near_cut] = np.transpose(q)
    return values
