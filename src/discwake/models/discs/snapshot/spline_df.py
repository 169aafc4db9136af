"""A distribution function whose logarithm is a sum of cubic splines.

    ln F = s(x, eta) + g(t) + (a step, for L < 0)

Here x = ln sqrt(1 + R_c(E)^2 / core^2), eta = L / L_c(E) is the circularity, and
t = asinh(L / L_c(core)). The surface s can hold any smooth F. The curve g has finer knots, for
the tapers, grooves and ridges that discs have at fixed L.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.models.discs.snapshot.circularity import CircularOrbits
from discwake.numerics.arrays import Array
from discwake.numerics.counts import DEGREE, clamped_knots

# Beyond its last knot in x, F falls as a Gaussian of this width.
_FADE = 0.2


class Edges(NamedTuple):
    """The edges of the splines' intervals in each coordinate."""

    x: Array
    eta: Array
    t: Array


class _Coordinates(NamedTuple):
    """Where some orbits lie on the splines."""

    x_and_eta: Array
    t: Array
    beyond: Array
    """How far x lies beyond the last knot, in units of `_FADE`."""
    shrink: Array
    """The factor, up to 1, that takes L to that of the last orbit of the same circularity."""
    radius_squared: Array
    """(R_c / core)^2."""
    circular_momentum: Array


@dataclass(frozen=True, eq=False)
class SplineDF:
    """F, whose `coefficients` are those of s, then those of g, and last the step."""

    circular: CircularOrbits
    core_radius: float
    core_momentum: float
    edges: Edges
    coefficients: Array

    @property
    def retrograde(self) -> bool:
        """Whether any star has L < 0."""
        return bool(self.edges.eta[0] < 0)

    @property
    def outer_radius(self) -> float:
        """The R_c of the last knot."""
        return self.core_radius * float(np.sqrt(np.expm1(2 * self.edges.x[-1])))

    def design_matrix(
        self, x: Array, eta: Array, angular_momentum: Array
    ) -> "scipy.sparse.csr_array":
        """The matrix from the coefficients to ln F on a grid, whose L is over (x, eta)."""
        t = self._t(angular_momentum.ravel())
        in_x, in_eta, in_t = (
            scipy.interpolate.BSpline.design_matrix(points, clamped_knots(edges), DEGREE)
            for points, edges in zip((x, eta, t), self.edges, strict=True)
        )
        step = scipy.sparse.csr_array((angular_momentum.reshape(-1, 1) < 0).astype(float))
        return scipy.sparse.hstack([scipy.sparse.kron(in_x, in_eta, "csr"), in_t, step], "csr")

    def with_coefficients(self, coefficients: Array, log_factor: float) -> Self:
        """The F that has these coefficients, multiplied by exp(log_factor)."""
        coefficients = coefficients.copy()
        coefficients[self._of_curve] += log_factor  # The B-splines of g sum to 1.
        return replace(self, coefficients=coefficients)

    def __call__(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        occupied, energy, angular_momentum = self._occupied(energy, angular_momentum)
        df = np.zeros(occupied.shape)
        df[occupied] = self._value(self._coordinates(energy, angular_momentum), angular_momentum)
        return df

    def gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        """dF/dE and dF/dL, along a new first axis."""
        occupied, energy, angular_momentum = self._occupied(energy, angular_momentum)
        at = self._coordinates(energy, angular_momentum)
        # These are derivatives of ln F.
        by_x = np.where(at.beyond > 0, -at.beyond / _FADE, self._surface(at.x_and_eta, nu=(1, 0)))
        by_eta = self._surface(at.x_and_eta, nu=(0, 1))
        g_by_l = self._curve(at.t, 1) * at.shrink / (self.core_momentum * np.cosh(at.t))
        radius_slope, momentum_slope = self.circular.slopes(energy)
        through_x = by_x * radius_slope * at.radius_squared / (1 + at.radius_squared)
        through_lc = by_eta * at.x_and_eta[:, 1] + g_by_l * angular_momentum * (at.shrink < 1)
        by_energy = through_x - through_lc * momentum_slope
        by_l = by_eta / at.circular_momentum + g_by_l

        gradient = np.zeros((2, *occupied.shape))
        gradient[:, occupied] = self._value(at, angular_momentum) * np.array([by_energy, by_l])
        return gradient

    def _occupied(
        self, energy: ArrayLike, angular_momentum: ArrayLike
    ) -> tuple[Array, Array, Array]:
        """Which orbits can have stars, and the E and L of those."""
        energy, angular_momentum = np.broadcast_arrays(energy, angular_momentum)
        occupied = (energy < self.circular.highest) & (self.retrograde | (angular_momentum > 0))
        return occupied, energy[occupied].astype(float), angular_momentum[occupied].astype(float)

    def _coordinates(self, energy: Array, angular_momentum: Array) -> _Coordinates:
        radius, circular_momentum = self.circular.at(energy)
        radius_squared = (radius / self.core_radius) ** 2
        x = np.log1p(radius_squared) / 2
        eta = np.clip(angular_momentum / circular_momentum, -1, 1)
        # Beyond the last knot, both splines are read on the last orbit of the same circularity.
        shrink = np.minimum(self.core_momentum * np.sinh(self.edges.t[-1]) / circular_momentum, 1)
        return _Coordinates(
            x_and_eta=np.column_stack([np.minimum(x, self.edges.x[-1]), eta]),
            t=self._t(shrink * angular_momentum),
            beyond=np.maximum(x - self.edges.x[-1], 0) / _FADE,
            shrink=shrink,
            radius_squared=radius_squared,
            circular_momentum=circular_momentum,
        )

    def _value(self, at: _Coordinates, angular_momentum: Array) -> Array:
        step = self.coefficients[-1] * (angular_momentum < 0)
        return np.exp(self._surface(at.x_and_eta) + self._curve(at.t) + step - at.beyond**2 / 2)

    def _t(self, angular_momentum: Array) -> Array:
        t = np.arcsinh(angular_momentum / self.core_momentum)
        return np.clip(t, self.edges.t[0], self.edges.t[-1])

    @property
    def _of_curve(self) -> slice:
        """Where the coefficients of g are."""
        return slice(-self.edges.t.size - DEGREE, -1)

    @cached_property
    def _surface(self) -> "scipy.interpolate.NdBSpline":
        knots = clamped_knots(self.edges.x), clamped_knots(self.edges.eta)
        table = self.coefficients[: self._of_curve.start].reshape(knots[0].size - DEGREE - 1, -1)
        return scipy.interpolate.NdBSpline(knots, table, DEGREE)

    @cached_property
    def _curve(self) -> "scipy.interpolate.BSpline":
        knots = clamped_knots(self.edges.t)
        return scipy.interpolate.BSpline(knots, self.coefficients[self._of_curve], DEGREE)
