"""One harmonic's linear equations: a system of components, joined to the perturbers' profiles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from discwake.linear.kernel.kernel import pair_index, unpack
from discwake.linear.kernel.rows import Rows
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.kernel.system import System
from discwake.numerics.arrays import Array
from discwake.numerics.volterra import Block, assembled
from discwake.perturbers.base import Profiles
from discwake.perturbers.recoil import Recoil


def mixed(block: Block, mixing: Array | None) -> Block:
    """The block, if its last rows and columns are those of combinations of the profiles."""
    if mixing is None:
        return block
    left, right = (
        block_diag(np.eye(count - mixing.shape[1]), mixing).astype(complex)
        for count in block.values.shape[1:]
    )
    return block._replace(left=left, right=right.T)


@dataclass(frozen=True)
class Coupling:
    """Matrices here have a row for each basis function of the system, and then for each profile.

    The columns are the same with self-gravity, and the profiles alone without it. `profiles` and
    `rows` are given for each component. Without `rows`, the profiles are fitted in its basis.
    """

    system: System
    profiles: list[Profiles]
    rows: list[Rows] | None
    self_gravity: bool
    recoil: Recoil | None = None
    """Only in the harmonic 1. Its indirect term acts through the basis's columns."""

    @property
    def profile_count(self) -> int:
        return self.profiles[0].size

    @property
    def feedback(self) -> Array:
        """The matrix from the basis's rows to its columns, which is empty if it has none."""
        size = self.system.size if self.recoil else 0
        return self.system.gravity if self.self_gravity else np.zeros((size, size))

    @cached_property
    def _fits(self) -> list[Array]:
        parts = zip(self.system.kernels, self.system.bases, self.profiles, strict=True)
        return [basis.fit(profiles, k.geometry.degree)[0] for k, basis, profiles in parts]

    @cached_property
    def _rows(self) -> list[Spectrum]:
        if self.rows is not None:
            parts = zip(self.system.kernels, self.rows, self.system.variants, strict=True)
            return [rows.spectrum(kernel.basis, variant) for kernel, rows, variant in parts]
        found = []
        for spectrum, fit in zip(self.system.spectra, self._fits, strict=True):
            index = pair_index(len(fit))
            across = np.array([fit.T @ panel[:, index] for panel in spectrum.coefficients])
            found.append(Spectrum(spectrum.edges, np.concatenate([across, across @ fit], -1)))
        return found

    def acting_profiles(self, component: int) -> Profiles:
        """The perturbers' profiles for one component's stars: themselves, or their fits."""
        if self.rows:
            return self.profiles[component]
        basis, degree = self.system.bases[component], self.system.kernels[component].geometry.degree
        return Profiles(
            self.profile_count, lambda r: basis.potential(r, degree) @ self._fits[component]
        )

    def functions(self, component: int, radius: Array) -> Array:
        """The radial function of each row for one component's stars, along a new last axis."""
        system = self.system
        own = system.bases[component].potential(radius, system.kernels[component].geometry.degree)
        values = np.zeros((*radius.shape, system.size + self.profile_count))
        values[..., system.slices[component]] = own
        values[..., system.size :] = self.acting_profiles(component)(radius)
        return values

    def kernel_at(self, times: Array) -> list[Block]:
        """K(t), with a block for each component. The profiles' columns have their indirect term."""
        blocks = self._blocks(lambda spectrum: spectrum.kernel(times))
        return [self._recoiling(each, self.recoil) for each in blocks] if self.recoil else blocks

    def _recoiling(self, block: Block, recoil: Recoil) -> Block:
        count = self.profile_count
        right = np.eye(block.columns.size) if block.right is None else block.right
        uniform = right[:, :-count] @ self.system.uniform[block.columns[:-count]]
        right = right - np.outer(uniform, np.pad(recoil.slopes, (block.columns.size - count, 0)))
        return block._replace(right=right)

    def _blocks(self, transform: Callable[[Spectrum], Array]) -> list[Block]:
        system, blocks = self.system, []
        for index, part in enumerate(system.slices):
            own, size = transform(self._rows[index]), part.stop - part.start
            count, felt = own.shape[1], size if len(self.feedback) else 0
            values = np.zeros((len(own), size + count, felt + count), complex)
            if index not in system.left_out:
                values[:, :size, -count:] = own[..., :-count].swapaxes(1, 2)
                values[:, size:] = own[..., -felt - count :]
                if felt:
                    unpack(transform(system.spectra[index]), values[:, :size, :size])
            rows = np.r_[part, system.size : system.size + self.profile_count]
            block = Block(rows, self.columns_of(index), values)
            blocks.append(mixed(block, self._mixing(index)))
        return blocks

    def _mixing(self, component: int) -> Array | None:
        variant = self.system.variants[component]
        return self.rows[component].mixing_of(variant) if self.rows else None

    def columns_of(self, component: int) -> Array:
        """The columns that one component meets."""
        own = np.r_[self.system.slices[component]] if len(self.feedback) else np.arange(0)
        return np.append(own, len(self.feedback) + np.arange(self.profile_count))

    def rows_of(self, component: int) -> tuple[Spectrum, Array | None]:
        """One component's share of the profiles' rows, and their `mixing`."""
        return self._rows[component], self._mixing(component)

    def potential(self, reaction: Array, stimulus: Array) -> Array:
        """The total potential A + C y by column, along the last axis of both."""
        own = reaction[..., : len(self.feedback)] @ self.feedback.T
        if self.recoil:
            own = own - np.multiply.outer(stimulus @ self.recoil.slopes, self.system.uniform)
        return np.concatenate([own, stimulus], axis=-1)

    def indirect(self, reaction: Array, stimulus: Array) -> Array:
        """What the origin's acceleration adds to the rows of the profiles."""
        if not self.recoil:
            return np.zeros_like(stimulus)
        of_wake = reaction[..., : self.system.size] @ self.system.pull * self.self_gravity
        return self.recoil.reaction(stimulus, of_wake)

    def steady(self, frequency: float, stimulus: Array) -> tuple[Array, Array]:
        """Solve y = M(omega) (A + C y), which holds once the transients have died.

        Returns the total potential A + C y by column, and the reaction y by row.
        """
        matrix = assembled(self._blocks(lambda spectrum: spectrum.response(frequency)))
        size = len(self.feedback)
        potential, driven = self.potential(np.zeros(size), stimulus), self.feedback @ matrix[:size]
        potential[:size] += np.linalg.solve(np.eye(size) - driven[:, :size], driven @ potential)
        reaction = matrix @ potential
        reaction[-stimulus.size :] += self.indirect(reaction, stimulus)
        return potential, reaction
