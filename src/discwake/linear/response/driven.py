"""A channel together with the perturbers' profiles that drive it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from discwake.linear.channels import Channel
from discwake.linear.kernel.direct import DirectPerturberKernel
from discwake.linear.kernel.perturber_kernel import PerturberKernel
from discwake.models.component import Susceptibility
from discwake.models.perturbers.base import Profiles
from discwake.numerics.arrays import Array
from discwake.numerics.volterra import Block

Transform = Callable[[Susceptibility, Array], Array]
"""`in_time` or `in_frequency`."""

# Matrices are made for this many times at once, to bound the memory that it takes.
_TIMES_AT_ONCE = 128


def in_time(susceptibility: Susceptibility, times: Array) -> Array:
    """K(t)."""
    return susceptibility.kernel(times)


def in_frequency(susceptibility: Susceptibility, frequencies: Array) -> Array:
    """M(omega)."""
    return susceptibility.response_matrix(frequencies)


@dataclass(frozen=True, eq=False)
class DrivenChannel:
    """Its matrices have a row for each function of the basis, and then one for each profile."""

    channel: Channel
    profiles: Profiles
    """The radial functions through which the perturbers act on this channel."""
    perturber_kernel: PerturberKernel | DirectPerturberKernel | None
    """Their rows of the kernel. With None, their least-squares fits in the basis act instead."""

    def driving(self, channel: Channel) -> "DrivenChannel":
        """The same profiles on an alternative to its channel, which may have other stars."""
        rows = self.perturber_kernel
        if rows and channel.is_refitted:
            rows = channel.rows_of(self.profiles)
        return DrivenChannel(channel, self.profiles, rows)

    @cached_property
    def acting_profiles(self) -> Profiles:
        """The profiles, or their fits."""
        if self.perturber_kernel:
            return self.profiles
        return Profiles(self.profiles.size, lambda r: self.channel.potentials(r) @ self._fit)

    @cached_property
    def rows(self) -> Susceptibility:
        """The rows of the profiles, against the functions of the basis and then the profiles."""
        channel = self.channel
        if not self.perturber_kernel:
            return channel.susceptibility.mapped(self._rows_of_fits)
        rows = self.perturber_kernel.susceptibility(channel.kernel.basis, channel.approximation)
        return channel.weighted(rows)

    @cached_property
    def mixing(self) -> Array | None:
        """A moving satellite has many similar profiles, so only a few combinations get rows.

        This matrix gives the profiles back from those. It is None for a rigid bar.
        """
        kernel = self.perturber_kernel
        return kernel.mixing_under(self.channel.approximation) if kernel else None

    def matrices(self, transform: Transform, points: Array, basis_columns: bool) -> Array:
        """K or M at these times or frequencies, over (point, row, column).

        The columns are those of the profiles, after those of the basis if it has `basis_columns`.
        """
        size = self.channel.basis.size
        count = self.profiles.size if self.mixing is None else self.mixing.shape[1]
        width = count + (size if basis_columns else 0)
        matrices = np.empty((points.size, size + count, width), complex)
        for start in range(0, points.size, _TIMES_AT_ONCE):
            some = points[start : start + _TIMES_AT_ONCE]
            part = matrices[start : start + _TIMES_AT_ONCE]
            if self._whole:
                part[:] = transform(self._whole, some)[..., -width:]
                continue
            if basis_columns:
                part[:, :size, :size] = transform(self.channel.susceptibility, some)
            if basis_columns and not self.perturber_kernel:
                rows = self._rows_of_fits(part[:, :size, :size])  # which spares a second transform
            else:
                rows = transform(self.rows, some)
            part[:, size:] = rows[..., -width:]
            part[:, :size, -count:] = rows[..., :size].swapaxes(1, 2)
        return matrices

    @cached_property
    def _whole(self) -> Susceptibility | None:
        """All the rows at once, if the component finds them together."""
        channel = self.channel
        whole = getattr(self.perturber_kernel, "whole", None)
        return whole and channel.weighted(whole(channel.kernel.basis, channel.approximation))

    @cached_property
    def _fit(self) -> Array:
        """The coefficients of each profile in the basis, over (function, profile)."""
        return self.channel.basis.fit(self.profiles, self.channel.degree)[0]

    def _rows_of_fits(self, matrices: Array) -> Array:
        across = self._fit.T @ matrices
        return np.concatenate([across, across @ self._fit], axis=-1)


def mixed(block: Block, mixing: Array | None) -> Block:
    """The block of the profiles, from one whose last rows and columns are their combinations'."""
    if mixing is None:
        return block
    rank = mixing.shape[1]
    _, rows, columns = block.values.shape
    left = block_diag(np.eye(rows - rank), mixing).astype(complex)
    right = block_diag(np.eye(columns - rank), mixing).astype(complex)
    return block._replace(left=left, right=right.T)
