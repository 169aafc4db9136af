"""A distribution function whose logarithm is a sum of cubic splines.

    ln F = s(x, eta) + g(t) + (a step, for L < 0)

Here x = ln sqrt(1 + R_c(E)^2 / core^2), eta = L / L_c(E) is the circularity, and
t = asinh(L / L_c(core)). The surface s can hold any smooth F. The curve g has finer knots, for
the tapers, grooves and ridges that discs have at fixed L.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.models.discs.snapshot.circularity import CircularOrbits
from discwake.numerics.arrays import Array
from discwake.numerics.counts import DEGREE, clamped_knots

# Beyond its last knot in x, F falls as a Gaussian of this width.
_FADE = 0.2


@dataclass(frozen=True, eq=False)
class SplineDF:
    """`edges` are the intervals in x, eta and t. The `coefficients` are s's, g's and the step."""

    circular: CircularOrbits
    core_radius: float
    core_momentum: float
    edges: tuple[Array, Array, Array]
    coefficients: Array

    @property
    def retrograde(self) -> bool:
        """Whether any star has L < 0."""
        return bool(self.edges[1][0] < 0)

    @property
    def outer_radius(self) -> float:
        """The R_c of the last knot."""
        return self.core_radius * float(np.sqrt(np.expm1(2 * self.edges[0][-1])))

    def splines(self, x: Array, eta: Array, momentum: Array) -> "scipy.sparse.csr_array":
        """The matrix from the coefficients to ln F on a grid, whose L is over (x, eta)."""
        places = x, eta, self._stretched(momentum.ravel())
        across, along, curve = (
            scipy.interpolate.BSpline.design_matrix(place, clamped_knots(edges), DEGREE)
            for place, edges in zip(places, self.edges, strict=True)
        )
        step = scipy.sparse.csr_array(1.0 * (momentum.reshape(-1, 1) < 0))
        return scipy.sparse.hstack([scipy.sparse.kron(across, along, "csr"), curve, step], "csr")

    @cached_property
    def _surface(self) -> "scipy.interpolate.NdBSpline":
        rows, columns = (each.size + DEGREE - 1 for each in self.edges[:2])
        table = self.coefficients[: rows * columns].reshape(rows, columns)
        return scipy.interpolate.NdBSpline(tuple(map(clamped_knots, self.edges[:2])), table, DEGREE)

    @cached_property
    def _curve(self) -> "scipy.interpolate.BSpline":
        own = self.coefficients[-self.edges[2].size - DEGREE : -1]
        return scipy.interpolate.BSpline(clamped_knots(self.edges[2]), own, DEGREE)

    def _stretched(self, momentum: Array) -> Array:
        return np.clip(np.arcsinh(momentum / self.core_momentum), *self.edges[2][[0, -1]])

    def evaluate(self, energy: ArrayLike, angular_momentum: ArrayLike, gradient: bool) -> Array:
        """F, and with `gradient` also dF/dE and dF/dL, along a new first axis."""
        energy, momentum = np.broadcast_arrays(energy, angular_momentum)
        occupied = (energy < self.circular.highest) & (self.retrograde | (momentum > 0))
        result = np.zeros((3 if gradient else 1, *energy.shape))
        energy, momentum = energy[occupied].astype(float), momentum[occupied].astype(float)

        radius, circular_momentum = self.circular.at(energy)
        square = (radius / self.core_radius) ** 2
        x, eta = np.log1p(square) / 2, np.clip(momentum / circular_momentum, -1, 1)
        # Beyond the last knot, both splines are read on the last orbit of the same circularity.
        shrink = np.minimum(self.core_momentum * np.sinh(self.edges[2][-1]) / circular_momentum, 1)
        t = self._stretched(shrink * momentum)
        beyond = np.maximum(x - self.edges[0][-1], 0) / _FADE
        place = np.column_stack([np.minimum(x, self.edges[0][-1]), eta])
        step = self.coefficients[-1] * (momentum < 0)
        value = np.exp(self._surface(place) + self._curve(t) + step - beyond**2 / 2)
        result[0, occupied] = value
        if gradient:
            by_x = np.where(beyond > 0, -beyond / _FADE, self._surface(place, nu=(1, 0)))
            by_eta = self._surface(place, nu=(0, 1))
            along_curve = self._curve(t, 1) * shrink / (self.core_momentum * np.cosh(t))
            radius_slope, momentum_slope = self.circular.slopes(energy)
            by_energy = by_x * radius_slope * square / (1 + square)
            by_energy -= (by_eta * eta + along_curve * momentum * (shrink < 1)) * momentum_slope
            by_momentum = by_eta / circular_momentum + along_curve
            result[1:, occupied] = value * by_energy, value * by_momentum
        return result
