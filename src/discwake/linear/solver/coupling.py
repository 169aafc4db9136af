"""One harmonic's linear equations: a system of components, joined to the perturbers' profiles."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from scipy.linalg import block_diag

from discwake.linear.kernel.kernel import pair_index, unpack
from discwake.linear.kernel.rows import Rows
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.kernel.system import System
from discwake.linear.kernel.variants import VARIANTS
from discwake.models.perturbers.base import Profiles
from discwake.models.perturbers.recoil import Recoil
from discwake.numerics.arrays import Array
from discwake.numerics.volterra import Block, assembled


def mixed(block: Block, mixing: Array | None) -> Block:
    """The block, if its last rows and columns are those of combinations of the profiles."""
    if mixing is None:
        return block
    left, right = (
        block_diag(np.eye(count - mixing.shape[1]), mixing).astype(complex)
        for count in block.values.shape[1:]
    )
    return block._replace(left=left, right=right.T)


def _slice_of(known: Array, times: Array) -> slice | None:
    """The slice of the `known` times that are these, if they are every one or every other."""
    parts = (slice(0, stride * times.size, stride) for stride in (1, 2))
    return next((part for part in parts if np.array_equal(known[part], times)), None)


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
    kept: dict[int, tuple[Array, Array]] | None = field(default=None, repr=False, compare=False)
    """If given, it keeps each component's last times and K(t), which its variants share."""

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
        blocks = self._blocks(lambda component: self._kernel_values(component, times))
        return [self._recoiling(each, self.recoil) for each in blocks] if self.recoil else blocks

    def _kernel_values(self, component: int, times: Array) -> Array:
        variant, left_out = self.system.variants[component], component in self.system.left_out
        if self.kept is None or left_out or variant in VARIANTS or isinstance(variant, int):
            return self._values(component, lambda spectrum: spectrum.kernel(times))
        if component in self.kept and (part := _slice_of(self.kept[component][0], times)):
            return self.kept[component][1][part]
        self.kept.pop(component, None)  # so that the two are never held at once
        values = self._values(component, lambda spectrum: spectrum.kernel(times))
        self.kept[component] = times, values
        return values

    def _recoiling(self, block: Block, recoil: Recoil) -> Block:
        count = self.profile_count
        right = np.eye(block.columns.size) if block.right is None else block.right
        uniform = right[:, :-count] @ self.system.uniform[block.columns[:-count]]
        right = right - np.outer(uniform, np.pad(recoil.slopes, (block.columns.size - count, 0)))
        return block._replace(right=right)

    def _values(self, component: int, transform: Callable[[Spectrum], Array]) -> Array:
        """One component's block of K or M, as (point, row, column)."""
        own, size = transform(self._rows[component]), self.system.bases[component].size
        count, felt = own.shape[1], size if len(self.feedback) else 0
        values = np.zeros((len(own), size + count, felt + count), complex)
        if component not in self.system.left_out:
            values[:, :size, -count:] = own[..., :-count].swapaxes(1, 2)
            values[:, size:] = own[..., -felt - count :]
            if felt:
                unpack(transform(self.system.spectra[component]), values[:, :size, :size])
        return values

    def _blocks(self, values_of: Callable[[int], Array]) -> list[Block]:
        system, blocks = self.system, []
        for index, part in enumerate(system.slices):
            rows = np.r_[part, system.size : system.size + self.profile_count]
            block = Block(rows, self.columns_of(index), values_of(index))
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
        response = partial(Spectrum.response, frequencies=frequency)
        matrix = assembled(self._blocks(lambda component: self._values(component, response)))
        size = len(self.feedback)
        potential, driven = self.potential(np.zeros(size), stimulus), self.feedback @ matrix[:size]
        potential[:size] += np.linalg.solve(np.eye(size) - driven[:, :size], driven @ potential)
        reaction = matrix @ potential
        reaction[-stimulus.size :] += self.indirect(reaction, stimulus)
        return potential, reaction
