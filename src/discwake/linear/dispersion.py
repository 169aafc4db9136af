"""The dispersion relation det[E - M(omega)] = 0, and its growing roots."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from discwake.arrays import Array
from discwake.errors import require_non_negative, require_positive
from discwake.linear.coupling import gravity
from discwake.linear.kernel import Kernel, compute_kernel, pair_index
from discwake.linear.roots import ZeroFinder, polish
from discwake.linear.spectrum import ORDER
from discwake.linear.variants import Variant, coarser

MIN_GROWTH_RATE = 0.002
"""Slower growth than this is not looked for, unless asked."""

_MARKS_A_PANEL = 4


class Dispersion:
    """det[1 - E^-1 E^b E^-1 M(omega)], which is det[E - M] / det E without softening."""

    def __init__(self, kernel: Kernel, softening: float, variant: Variant = "best") -> None:
        require_non_negative(softening=softening)
        basis = kernel.basis_of(variant)
        self._kernel, self._softening = kernel, softening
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

    def growing_roots(self, min_growth_rate: float = MIN_GROWTH_RATE) -> tuple[Array, float]:
        """The roots that grow faster than this, fastest first, and the slowest growth to be seen.

        The second is higher than was asked if the quadrature's ripples made roots of their own.
        """
        require_positive(min_growth_rate=min_growth_rate)
        edges = self._spectrum.edges
        # Far from the spectrum M fades, and no root lies where all its eigenvalues are small.
        top = max(np.abs(edges).max(), 10 * min_growth_rate)
        while np.abs(np.linalg.eigvals(self._gain(top * np.array([2, 1j, -2])))).max() > 0.2:
            top *= 2
        marks = np.interp(np.arange(0, edges.size, 1 / _MARKS_A_PANEL), range(edges.size), edges)
        marks = np.union1d(marks, [-2 * top, 2 * top])
        roots = np.array(ZeroFinder(self.logarithm, marks).zeros(min_growth_rate, top), complex)
        if self._kernel.harmonic == 0:
            # An axisymmetric mode and its mirror image -conj(omega) are one real disturbance.
            roots = roots[roots.real > -1e-3 * np.abs(roots)]
        roots = roots[np.argsort(-roots.imag)]
        genuine = np.array([self._is_genuine(root) for root in roots], bool)
        return roots[genuine], float(roots[~genuine].imag.max(initial=min_growth_rate))

    def _is_genuine(self, root: complex) -> bool:
        """Ripples in S can lift a neutral mode just off the real axis, but not twice alike."""
        edges = self._spectrum.edges
        spacing = float(np.interp(root.real, edges[1:], np.diff(edges))) / ORDER
        return (
            root.imag > spacing or polish(self._coarse.logarithm, root, root.imag / 2) is not None
        )

    @cached_property
    def _coarse(self) -> "Dispersion":
        kernel = self._kernel
        if kernel.has_errors:
            return Dispersion(kernel, self._softening, "quadrature")
        fewer = coarser(kernel.accuracy)
        kernel = compute_kernel(kernel.disc, kernel.basis, kernel.harmonic, fewer, errors=False)
        return Dispersion(kernel, self._softening)

    def projections(self, root: complex) -> Array:
        """E B of the mode at a root."""
        values, vectors = np.linalg.eig(self._gain(root)[0])
        return self.response(root)[0] @ vectors[:, np.abs(values - 1).argmin()]
