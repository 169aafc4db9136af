"""The dispersion relation det[1 - C M(omega)] = 0, and its growing roots."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from discwake.linear.kernel.kernel import kernel_of
from discwake.linear.kernel.spectrum import ORDER
from discwake.linear.kernel.system import System
from discwake.numerics.arrays import Array
from discwake.numerics.roots import ZeroFinder, polish

_NODES_A_PANEL = 4
# Real nodes are halved up to this often, where ln det changes by more than this.
_HALVINGS, _LARGEST_CHANGE = 8, 0.3


class Dispersion:
    """det[1 - C M(omega)]. For one unsoftened component, that is det[E - M] / det E."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._edges = np.unique(np.concatenate([each.edges for each in system.spectra]))
        self._plain = np.array_equal(system.gravity, np.eye(system.size))

    def response(self, frequencies: ArrayLike) -> Array:
        """M(omega) as (frequency, row, column)."""
        return self._system.matrices(lambda spectrum: spectrum.response(frequencies))

    def _gain(self, frequencies: ArrayLike) -> Array:
        """C M: the potential that the stars return, for a unit of the potential that stirs them."""
        matrices, gravity = self.response(frequencies), self._system.gravity
        return matrices if self._plain else (gravity @ matrices.view(float)).view(complex)

    def logarithm(self, frequencies: Array, mass: float = 1.0) -> Array:
        """The complex logarithm of the determinant, for a disc with this many times the `mass`."""
        values = []
        for block in np.array_split(frequencies, frequencies.size // 100 + 1):
            phase, size = np.linalg.slogdet(np.eye(self._system.size) - mass * self._gain(block))
            values.append(np.maximum(size, -1e4) + 1j * np.angle(phase))
        return np.concatenate(values)

    def real_nodes(self) -> Array:
        """Real frequencies that resolve the determinant, even beside a root near the axis."""
        places = (np.arange(_NODES_A_PANEL * (self._edges.size - 1)) + 0.5) / _NODES_A_PANEL
        nodes = np.interp(places, range(self._edges.size), self._edges)
        values = self.logarithm(nodes)
        for _ in range(_HALVINGS):
            change = np.diff(values)
            change.imag = (change.imag + np.pi) % (2 * np.pi) - np.pi
            if not (rough := np.flatnonzero(np.abs(change) > _LARGEST_CHANGE)).size:
                break
            middles = 0.501 * nodes[rough] + 0.499 * nodes[rough + 1]  # off the panels' edges
            nodes = np.insert(nodes, rough + 1, middles)
            values = np.insert(values, rough + 1, self.logarithm(middles))
        return nodes

    def growing_count(self, nodes: Array) -> int:
        """The number of growing roots, however slow, from the phase along the `real_nodes`."""
        turns = np.diff(self.logarithm(nodes).imag, prepend=0, append=0) / (2 * np.pi)
        return round(float((turns - np.rint(turns)).sum()))

    def amplification(self, frequencies: Array) -> Array:
        """The most that self-gravity multiplies a potential, in the root of its energy."""
        root, sizes = np.linalg.cholesky(self._system.overlap).T, []
        for block in np.array_split(frequencies, frequencies.size // 100 + 1):
            left = root @ (np.eye(len(root)) - self._gain(block)) @ np.linalg.inv(root)
            sizes.append(1 / np.linalg.svd(left, compute_uv=False)[:, -1])
        return np.concatenate(sizes)

    def margin(self, frequency: float) -> float:
        """The least relative change of the mass, in size, that would make this frequency a root."""
        return float(np.abs(1 - np.linalg.eigvals(self._gain(frequency)[0])).min())

    def growing_roots(self, min_growth_rate: float) -> tuple[Array, float]:
        """The roots that grow faster than this, fastest first, and the slowest growth searched.

        That is higher than was asked if ripples of the quadrature made false roots above it.
        """
        edges = self._edges
        # Far from the spectrum M fades, and no root lies where all its eigenvalues are small.
        top = max(np.abs(edges).max(), 10 * min_growth_rate)
        while np.abs(np.linalg.eigvals(self._gain(top * np.array([2, 1j, -2])))).max() > 0.2:
            top *= 2
        nodes = np.interp(np.arange(0, edges.size, 1 / _NODES_A_PANEL), range(edges.size), edges)
        nodes = np.union1d(nodes, [-2 * top, 2 * top])
        roots = np.array(ZeroFinder(self.logarithm, nodes).zeros(min_growth_rate, top), complex)
        if not self._system.turns:
            # A mode that does not turn and its mirror image -conj(omega) are one real disturbance.
            roots = roots[roots.real > -1e-3 * np.abs(roots)]
        roots = roots[np.argsort(-roots.imag)]
        genuine = np.array([self._is_genuine(root) for root in roots], bool)
        return roots[genuine], float(roots[~genuine].imag.max(initial=min_growth_rate))

    def _is_genuine(self, root: complex) -> bool:
        """Ripples in S can make a false root near the real axis. Another quadrature lacks it."""
        edges = [each.edges for each in self._system.spectra]
        spacing = max(float(np.interp(root.real, at[1:], np.diff(at))) for at in edges) / ORDER
        return root.imag > spacing or bool(polish(self._coarse.logarithm, root, root.imag / 2))

    @cached_property
    def _coarse(self) -> "Dispersion":
        system, fine = self._system, self._system.kernels
        if system.has_errors:
            return Dispersion(system.varied("quadrature"))
        kernels = (kernel_of(k.geometry, k.basis, k.accuracy.coarser(), False) for k in fine)
        return Dispersion(replace(system, kernels=tuple(kernels)))

    def projections(self, root: complex) -> Array:
        """E B of the mode at a root."""
        values, vectors = np.linalg.eig(self._gain(root)[0])
        return self.response(root)[0] @ vectors[:, np.abs(values - 1).argmin()]
