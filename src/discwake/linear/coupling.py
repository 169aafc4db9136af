"""One harmonic's linear system: the basis, the perturbers' profiles, and the disc's own gravity."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from discwake.arrays import Array
from discwake.bases.base import Basis
from discwake.linear.kernel import Kernel, pair_index
from discwake.linear.rows import Rows
from discwake.linear.spectrum import Spectrum
from discwake.linear.variants import Variant
from discwake.perturbers.base import Profiles


def gravity(basis: Basis, harmonic: int, softening: float) -> Array:
    """E^-1 E^b E^-1: from the wake's projections E B to the potential that its stars feel."""
    inverse = np.linalg.inv(basis.overlap(harmonic))
    return inverse @ basis.overlap(harmonic, softening) @ inverse if softening else inverse


@dataclass(frozen=True)
class Coupling:
    """Matrices here have a row for each basis function and then for each profile.

    The columns are the same with self-gravity, and the profiles alone without it. Without `rows`,
    the profiles are replaced by their least-squares fits.
    """

    kernel: Kernel
    rows: Rows | None
    profiles: Profiles
    self_gravity: bool
    softening: float
    variant: Variant = "best"

    def varied(self, variant: Variant) -> "Coupling":
        """The same system with one part made worse."""
        # Below one function there is only the absence of self-gravity.
        bare = variant == "basis" and self.kernel.basis.size == 1
        return replace(self, variant=variant, self_gravity=self.self_gravity and not bare)

    @property
    def harmonic(self) -> int:
        """l."""
        return self.kernel.harmonic

    @property
    def basis(self) -> Basis:
        """The basis of this variant."""
        return self.kernel.basis_of(self.variant)

    @cached_property
    def feedback(self) -> Array:
        """The matrix from the basis's rows to its columns; empty for test particles."""
        if not self.self_gravity:
            return np.zeros((0, 0))
        return gravity(self.basis, self.harmonic, self.softening)

    @cached_property
    def _fit(self) -> Array:
        return self.basis.fit(self.profiles, self.harmonic)[0]

    @cached_property
    def _rows(self) -> Spectrum:
        if self.rows is not None:
            return self.rows.spectrum(self.kernel.basis, self.variant)
        packed = self.kernel.packed(self.variant)
        index = pair_index(self.basis.size)
        across = np.array([self._fit.T @ panel[:, index] for panel in packed.coefficients])
        return Spectrum(packed.edges, np.concatenate([across, across @ self._fit], axis=-1))

    def functions(self, radius: Array) -> Array:
        """The radial function of each row, along a new last axis."""
        own = self.basis.potential(radius, self.harmonic)
        external = own @ self._fit if self.rows is None else self.profiles(radius)
        return np.concatenate([own, external], axis=-1)

    def kernel_at(self, times: Array) -> Array:
        """K(t) as (time, row, column)."""
        packed = self.kernel.packed(self.variant).kernel(times) if self.self_gravity else None
        return self._matrices(packed, self._rows.kernel(times))

    def response_at(self, frequencies: ArrayLike) -> Array:
        """M(omega) as (frequency, row, column)."""
        packed = (
            self.kernel.packed(self.variant).response(frequencies) if self.self_gravity else None
        )
        return self._matrices(packed, self._rows.response(frequencies))

    def _matrices(self, packed: Array | None, rows: Array) -> Array:
        if packed is None:
            return rows.swapaxes(1, 2)
        size = self.basis.size
        full = np.empty((len(rows), rows.shape[2], rows.shape[2]), complex)
        index = pair_index(size)
        for matrix, pairs in zip(full, packed, strict=True):
            matrix[:size, :size] = pairs[index]
        full[:, size:] = rows
        full[:, :size, size:] = rows[:, :, :size].swapaxes(1, 2)
        return full

    def steady(self, frequency: float, stimulus: Array) -> tuple[Array, Array]:
        """What the stars feel (by column) and their reaction (by row), once transients have died.

        Solves (E - M) B = M A, with the softened B inside the product.
        """
        matrix, size = self.response_at(frequency)[0], len(self.feedback)
        driven = self.feedback @ matrix[:size]
        own = np.linalg.solve(np.eye(size) - driven[:, :size], driven[:, size:] @ stimulus)
        felt = np.append(own, stimulus)
        return felt, matrix @ felt
