"""The dispersion relation det[1 - C M(omega)] = 0, and its growing roots."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from discwake.linear.channels import Channel
from discwake.linear.coupling import CoupledChannels
from discwake.linear.quadrature.panels import ORDER
from discwake.numerics.arrays import Array
from discwake.numerics.roots import ZeroFinder, polish
from discwake.numerics.threads import in_order, on_one_thread

# The real axis starts with this many nodes between each pair of a susceptibility's `frequencies`.
# With half as many, a search misses a mode of some galaxies that have a sharp ring of gas.
_NODES_A_PANEL = 4
# Those are halved up to this often, wherever ln det changes by more than this.
_HALVINGS = 8
_LARGEST_CHANGE = 0.3
_FREQUENCIES_AT_ONCE = 64


class Dispersion:
    """det[1 - C M(omega)]. For one razor-thin component, that is det[E - M] / det E."""

    def __init__(self, coupled: CoupledChannels) -> None:
        self._coupled = coupled
        self._panels = [channel.susceptibility.frequencies for channel in coupled.channels]
        self._edges = _finest_edges(self._panels)
        self._identity = np.eye(coupled.size)
        self._gravity_is_identity = np.array_equal(coupled.gravity, self._identity)

    def gain(self, frequencies: Any) -> Array:
        """C M: the potential that the wake returns, for a unit of the potential that stirs it."""
        coupled = self._coupled
        if self._gravity_is_identity:
            return coupled.response_matrix(frequencies)
        omega = np.atleast_1d(frequencies)
        gain = np.empty((omega.size, coupled.size, coupled.size), complex)
        for channel, part in zip(coupled.channels, coupled.slices, strict=True):
            # M has a block for each channel. C is real, so one real product does both parts of it.
            block = np.ascontiguousarray(channel.susceptibility.response_matrix(omega), complex)
            np.matmul(coupled.gravity[:, part], block.view(float), out=gain[..., part].view(float))
        return gain

    def logarithm(self, frequencies: Array) -> Array:
        """The complex logarithm of the determinant."""
        if frequencies.size < _FREQUENCIES_AT_ONCE:
            with on_one_thread():
                return self._logarithm(frequencies)
        blocks = (partial(self._logarithm, block) for block in _blocks(frequencies))
        return np.concatenate(list(in_order(blocks)))

    def _logarithm(self, frequencies: Array) -> Array:
        gain = self.gain(frequencies)
        phase, log_size = np.linalg.slogdet(np.subtract(self._identity, gain, out=gain))
        return np.maximum(log_size, -1e4) + 1j * np.angle(phase)

    def growing_roots(self, min_growth_rate: float, check_all: bool = True) -> tuple[Array, float]:
        """The roots that grow faster than this, fastest first, and the slowest growth searched.

        That is higher than was asked if ripples of the quadrature made false roots above it.
        Unless we `check_all`, only the first root is sure not to be a false one.
        """
        # Far from the spectrum M fades, and no root lies where all its eigenvalues are small.
        top = max(np.abs(self._edges).max(), 10 * min_growth_rate)
        while np.abs(np.linalg.eigvals(self.gain(top * np.array([2, 1j, -2])))).max() > 0.2:
            top *= 2
        places = np.arange(0, self._edges.size, 1 / _NODES_A_PANEL)
        nodes = np.union1d(self._frequencies_at(places), [-2 * top, 2 * top])
        roots = np.array(ZeroFinder(self.logarithm, nodes).zeros(min_growth_rate, top), complex)
        if not self._coupled.turns:
            # A mode that does not turn and its mirror image -conj(omega) are one real disturbance.
            roots = roots[roots.real > -1e-3 * np.abs(roots)]
        roots = roots[np.argsort(-roots.imag)]
        genuine = np.zeros(roots.size, bool)
        for index, root in enumerate(roots):
            genuine[index] = (genuine.any() and not check_all) or self._is_genuine(root)
        return roots[genuine], float(roots[~genuine].imag.max(initial=min_growth_rate))

    def grows(self, min_growth_rate: float, guesses: Array) -> bool:
        """Whether any root grows faster than this. One near a guess spares the whole search."""
        near_guesses = (self.followed(guess)[0] for guess in guesses[:, None])
        if any(root.imag > min_growth_rate and self._is_genuine(root) for root in near_guesses):
            return True
        return bool(self.growing_roots(min_growth_rate, check_all=False)[0].size)

    def followed(self, roots: Array) -> Array:
        """The roots that lie near those of another calculation. One that is not found is NaN."""
        moved = [polish(self.logarithm, root, 0.3 * abs(root) + root.imag) for root in roots]
        return np.array([root or np.nan for root in moved], complex)

    def projections(self, root: complex) -> Array:
        """The projections y = E B of the mode at a root."""
        eigenvalues, potentials = np.linalg.eig(self.gain(root)[0])
        potential = potentials[:, np.abs(eigenvalues - 1).argmin()]
        return self._coupled.response_matrix(root)[0] @ potential

    def real_nodes(self) -> Array:
        """Real frequencies that resolve the determinant, even beside a root near the axis."""
        count = _NODES_A_PANEL * (self._edges.size - 1)
        nodes = self._frequencies_at((np.arange(count) + 0.5) / _NODES_A_PANEL)
        values = self.logarithm(nodes)
        for _ in range(_HALVINGS):
            change = np.diff(values)
            change.imag = (change.imag + np.pi) % (2 * np.pi) - np.pi
            rough = np.flatnonzero(np.abs(change) > _LARGEST_CHANGE)
            if not rough.size:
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
        to_orthonormal = np.linalg.cholesky(self._coupled.overlap).T
        from_orthonormal = np.linalg.inv(to_orthonormal)
        largest = []
        for block in _blocks(frequencies):
            matrices = to_orthonormal @ (self._identity - self.gain(block)) @ from_orthonormal
            largest.append(1 / np.linalg.svd(matrices, compute_uv=False)[:, -1])
        return np.concatenate(largest)

    def margin(self, frequency: float) -> float:
        """The least relative change of the mass, in size, that would make this frequency a root."""
        return float(np.abs(1 - np.linalg.eigvals(self.gain(frequency)[0])).min())

    def _frequencies_at(self, places: Array) -> Array:
        """Real frequencies, from their places in the list of the panels' edges."""
        return np.interp(places, range(self._edges.size), self._edges)

    def _is_genuine(self, root: complex) -> bool:
        """Ripples in S can make a false root near the real axis. Another quadrature lacks it."""
        widths = (np.interp(root.real, edges[1:], np.diff(edges)) for edges in self._panels)
        if root.imag > max(map(float, widths)) / ORDER:
            return True
        return bool(polish(self._on_fewer_nodes.logarithm, root, root.imag / 2))

    @cached_property
    def _on_fewer_nodes(self) -> "Dispersion":
        return Dispersion(self._coupled.with_each(Channel.on_fewer_nodes))


def _finest_edges(panels: list[Array]) -> Array:
    """Edges that lie as close together as those of the finest channel do, at every frequency."""
    if len(panels) == 1:
        return panels[0]
    edges = np.unique(np.concatenate(panels))
    places = [np.interp(edges, own_edges, range(own_edges.size)) for own_edges in panels]
    place = np.append(0, np.cumsum(np.diff(places).max(axis=0)))
    return np.interp(np.linspace(0, place[-1], round(place[-1]) + 1), place, edges)


def _blocks(frequencies: Array) -> list[Array]:
    return np.array_split(frequencies, frequencies.size // _FREQUENCIES_AT_ONCE + 1)
