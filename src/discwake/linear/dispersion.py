"""The dispersion relation det[E - M(omega)] = 0, and its growing roots."""

import numpy as np
from numpy.typing import ArrayLike

from discwake.arrays import Array
from discwake.errors import require_non_negative, require_positive
from discwake.linear.coupling import gravity
from discwake.linear.kernel import Kernel, pair_index
from discwake.linear.roots import ZeroFinder
from discwake.linear.variants import Variant

MIN_GROWTH_RATE = 0.002
"""Slower growth than this is not looked for, unless asked."""

_MARKS_A_PANEL = 4


class Dispersion:
    """det[1 - E^-1 E^b E^-1 M(omega)], which is det[E - M] / det E without softening."""

    def __init__(self, kernel: Kernel, softening: float, variant: Variant = "best") -> None:
        require_non_negative(softening=softening)
        basis = kernel.basis_of(variant)
        self._harmonic = kernel.harmonic
        self._spectrum = kernel.packed(variant)
        self._index = pair_index(basis.size)
        self._gravity = gravity(basis, kernel.harmonic, softening)
        self._plain = basis.orthonormal and softening == 0

    def response(self, frequencies: ArrayLike) -> Array:
        """M(omega) as (frequency, row, column)."""
        return np.take(self._spectrum.response(frequencies), self._index, axis=1)

    def _gain(self, frequencies: ArrayLike) -> Array:
        """The potential that the disc returns, for a unit of the potential that stirs it."""
        matrices = self.response(frequencies)
        return matrices if self._plain else (self._gravity @ matrices.view(float)).view(complex)

    def logarithm(self, frequencies: Array) -> Array:
        """The complex logarithm of the determinant."""
        values = []
        for block in np.array_split(frequencies, frequencies.size // 100 + 1):
            phase, size = np.linalg.slogdet(np.eye(len(self._index)) - self._gain(block))
            values.append(np.maximum(size, -1e4) + 1j * np.angle(phase))
        return np.concatenate(values)

    def growing_roots(self, min_growth_rate: float = MIN_GROWTH_RATE) -> Array:
        """Every root that grows faster than this, fastest first."""
        require_positive(min_growth_rate=min_growth_rate)
        edges = self._spectrum.edges
        # Far from the spectrum M fades, and no root lies where all its eigenvalues are small.
        top = max(np.abs(edges).max(), 10 * min_growth_rate)
        while np.abs(np.linalg.eigvals(self._gain(top * np.array([2, 1j, -2])))).max() > 0.2:
            top *= 2
        marks = np.interp(np.arange(0, edges.size, 1 / _MARKS_A_PANEL), range(edges.size), edges)
        marks = np.union1d(marks, [-2 * top, 2 * top])
        roots = np.array(ZeroFinder(self.logarithm, marks).zeros(min_growth_rate, top), complex)
        if self._harmonic == 0:
            # An axisymmetric mode and its mirror image -conj(omega) are one real disturbance.
            roots = roots[roots.real > -1e-3 * np.abs(roots)]
        return roots[np.argsort(-roots.imag)]

    def projections(self, root: complex) -> Array:
        """E B of the mode at a root."""
        values, vectors = np.linalg.eig(self._gain(root)[0])
        return self.response(root)[0] @ vectors[:, np.abs(values - 1).argmin()]
