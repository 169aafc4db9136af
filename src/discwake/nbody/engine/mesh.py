"""The mesh of the `mesh` solver: a harmonic filter on rings, and a zero-padded FFT."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, sparse

from discwake.models.softening import Softening
from discwake.nbody.engine.rings import multiplicity
from discwake.nbody.settings import NBodySettings
from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled


def _linear_shares(position: Array, nodes: int) -> list[tuple[Array, Array]]:
    """The nodes on either side of each position, with their shares."""
    below = np.clip(np.floor(position), 0, nodes - 2).astype(int)
    return [(below, below + 1 - position), (below + 1, position - below)]


class Mesh:
    """A square mesh whose first index runs along x and second along y.

    The potential of some masses in isolation is `inverse_transform(transform(mass) * green(...))`.
    """

    def __init__(self, settings: NBodySettings, harmonics: Sequence[int]) -> None:
        self.nodes = settings.mesh_nodes
        self.radius = settings.mesh_radius
        self.spacing = 2 * self.radius / (self.nodes - 1)
        self._padded_nodes = fft.next_fast_len(2 * self.nodes - 1, real=True)
        rings, angles = settings.filter_shape
        self._filters = [
            (self._to_rings(rings, angles, harmonic), self._from_rings(rings, harmonic))
            for harmonic in harmonics
        ]

    def _to_rings(self, rings: int, angles: int, harmonic: int) -> sparse.csr_array:
        """The mean of mass exp(-il phi) around each ring, with real parts above imaginary ones."""
        ring, angle = np.indices((rings, angles)).reshape(2, -1)
        azimuth = 2 * np.pi * angle / angles
        points = self.radius * ring / (rings - 1) * np.exp(1j * azimuth)
        phase = np.exp(-1j * harmonic * azimuth) / angles
        matrix = sparse.csr_array((rings, self.nodes**2), dtype=complex)
        for i, x_share in self._neighbours(points.real):
            for j, y_share in self._neighbours(points.imag):
                entries = x_share * y_share * phase, (ring, i * self.nodes + j)
                matrix = matrix + sparse.csr_array(entries, shape=matrix.shape)
        return sparse.vstack([matrix.real, matrix.imag], format="csr")

    def _neighbours(self, coordinate: Array) -> list[tuple[Array, Array]]:
        return _linear_shares((coordinate + self.radius) / self.spacing, self.nodes)

    def _from_rings(self, rings: int, harmonic: int) -> sparse.csr_array:
        """The mass at each node that those means stand for."""
        side = np.linspace(-self.radius, self.radius, self.nodes)
        points = (side[:, None] + 1j * side).ravel()
        node = np.flatnonzero(np.abs(points) <= self.radius)
        phase = multiplicity(harmonic) * np.exp(1j * harmonic * np.angle(points[node]))
        matrix = sparse.csr_array((self.nodes**2, rings), dtype=complex)
        for ring, share in _linear_shares(np.abs(points[node]) * (rings - 1) / self.radius, rings):
            matrix = matrix + sparse.csr_array((share * phase, (node, ring)), shape=matrix.shape)
        return sparse.hstack([matrix.real, -matrix.imag], format="csr")

    def filtered(self, mass: Array) -> Array:
        """The part of the masses (node, node) that lies in the chosen harmonics."""
        parts = [from_rings @ (to_rings @ mass.ravel()) for to_rings, from_rings in self._filters]
        return np.sum(parts, axis=0).reshape(mass.shape)

    def green(self, softening: Softening) -> Array:
        """The Fourier transform of the softened potential of a unit mass."""
        size = self._padded_nodes
        offsets = self.spacing * fft.fftfreq(size, 1 / size)
        potential = np.zeros((size, size))
        for length, share in softening.plummer_lengths():
            distance = np.sqrt(offsets[:, None] ** 2 + offsets**2 + length**2)
            # A cell's own potential is no deeper than that of a uniform square.
            distance[0, 0] = max(length, self.spacing / (4 * np.arcsinh(1)))
            potential -= share / distance
        return fft.rfft2(potential).real

    def transform(self, mass: Array) -> Array:
        """The Fourier transform of the masses, padded with zeros so that they have no images."""
        # One axis at a time, so that the rows of padding are never transformed.
        return fft.fft(fft.rfft(mass, self._padded_nodes), self._padded_nodes, axis=0)

    def inverse_transform(self, waves: Array) -> Array:
        """The values on the mesh that have this transform, which is overwritten."""
        rows = fft.ifft(waves, axis=0, overwrite_x=True)[: self.nodes]
        return fft.irfft(rows, self._padded_nodes)[:, : self.nodes]


@compiled
def collect_mesh(deposits: Array, mass: Array) -> None:
    """Turn deposits (part, cell, cell, corner) into masses on (node, node)."""
    nodes = len(mass)
    for index in range(mass.size):
        mass.flat[index] = 0.0
    for i in range(nodes - 1):
        for part in range(len(deposits)):
            cells = deposits[part, i]
            for j in range(nodes):
                # At j = 0 the neighbour wraps round to the last column, which holds no cell.
                mass[i, j] += cells[j, 0] + cells[j - 1, 1]
                mass[i + 1, j] += cells[j, 2] + cells[j - 1, 3]
