"""The `mesh` solver: a harmonic filter on rings, then Poisson's equation by a zero-padded FFT."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, sparse

from discwake.models.softening import Softening
from discwake.nbody.engine.compiling import compiled
from discwake.nbody.engine.rings import multiplicity
from discwake.nbody.settings import NBodySettings
from discwake.numerics.arrays import Array


def _linear_shares(position: Array, nodes: int) -> list[tuple[Array, Array]]:
    """The nodes on either side of each position, with their shares."""
    below = np.clip(np.floor(position), 0, nodes - 2).astype(int)
    return [(below, below + 1 - position), (below + 1, position - below)]


class Mesh:
    """A square mesh whose first index runs along x and second along y."""

    def __init__(
        self, settings: NBodySettings, harmonics: Sequence[int], softening: Softening
    ) -> None:
        self.nodes, self.radius = settings.mesh_cells, settings.mesh_radius
        self.spacing = 2 * self.radius / (self.nodes - 1)
        rings, angles = settings.filter_shape
        self._forth = [self._to_rings(rings, angles, each) for each in harmonics]
        self._back = [self._from_rings(rings, each) for each in harmonics]
        self._padded = fft.next_fast_len(2 * self.nodes - 1, real=True)
        offsets = self.spacing * fft.fftfreq(self._padded, 1 / self._padded)
        green = np.zeros((self._padded, self._padded))
        for length, weight in softening.plummer_lengths():
            distance = np.sqrt(offsets[:, None] ** 2 + offsets**2 + length**2)
            # A cell's own potential is no deeper than that of a uniform square.
            distance[0, 0] = max(length, self.spacing / (4 * np.arcsinh(1)))
            green -= weight / distance
        self._green = fft.rfft2(green).real

    def _to_rings(self, rings: int, angles: int, harmonic: int) -> sparse.csr_array:
        """The mean of mass exp(-il phi) around each ring: real parts above imaginary ones."""
        ring, angle = (each.ravel() for each in np.indices((rings, angles)))
        azimuth = 2 * np.pi * angle / angles
        points = self.radius * ring / (rings - 1) * np.exp(1j * azimuth)
        phase = np.exp(-1j * harmonic * azimuth) / angles
        shape = rings, self.nodes**2
        matrix = sparse.csr_array(shape, dtype=complex)
        for i, across in _linear_shares((points.real + self.radius) / self.spacing, self.nodes):
            for j, along in _linear_shares((points.imag + self.radius) / self.spacing, self.nodes):
                entries = across * along * phase, (ring, i * self.nodes + j)
                matrix = matrix + sparse.csr_array(entries, shape=shape)
        return sparse.vstack([matrix.real, matrix.imag], format="csr")

    def _from_rings(self, rings: int, harmonic: int) -> sparse.csr_array:
        """The mass at each node that those means stand for."""
        side = np.linspace(-self.radius, self.radius, self.nodes)
        points = (side[:, None] + 1j * side).ravel()
        node = np.flatnonzero(np.abs(points) <= self.radius)
        phase = multiplicity(harmonic) * np.exp(1j * harmonic * np.angle(points[node]))
        shape = self.nodes**2, rings
        matrix = sparse.csr_array(shape, dtype=complex)
        for ring, share in _linear_shares(np.abs(points[node]) * (rings - 1) / self.radius, rings):
            matrix = matrix + sparse.csr_array((share * phase, (node, ring)), shape=shape)
        return sparse.hstack([matrix.real, -matrix.imag], format="csr")

    def filtered(self, mass: Array) -> Array:
        """The part of the masses (node, node) that lies in the chosen harmonics."""
        parts = [b @ (f @ mass.ravel()) for f, b in zip(self._forth, self._back, strict=True)]
        return np.sum(parts, axis=0).reshape(mass.shape)

    def potential(self, mass: Array) -> Array:
        """The softened potential of the masses in isolation."""
        # One axis at a time, so that the rows of padding are never transformed.
        waves = fft.fft(fft.rfft(mass, self._padded), self._padded, axis=0)
        waves *= self._green
        waves = fft.ifft(waves, axis=0, overwrite_x=True)[: self.nodes]
        return fft.irfft(waves, self._padded)[:, : self.nodes]

    def accelerate(self, mass: Array, acceleration: Array) -> None:
        """Fill (node, node, 2) with the pull of the filtered masses, by central differences."""
        potential = self.potential(self.filtered(mass))
        acceleration[..., 0], acceleration[..., 1] = np.gradient(potential, -self.spacing)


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
