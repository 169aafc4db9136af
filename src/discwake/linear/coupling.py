"""The channels of one harmonic, coupled by their gravity.

Each channel's wake has coefficients B in its basis, and projections y = E B. Stack those of all the
channels. Their susceptibilities then lie along the diagonal of one K(t) or M(omega), and one matrix
C turns y into the potential that each channel feels. Under an external potential A,

    y = K * (A + C y),    and the modes are the roots of det[1 - C M(omega)].
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from discwake.linear.channels import Channel
from discwake.models.bases.base import Basis
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.recoil import basis_slopes
from discwake.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class CoupledChannels:
    """All the channels of a galaxy that answer one azimuthal harmonic. Those of discs are first."""

    galaxy: Galaxy
    channels: tuple[Channel, ...]
    recoil: float | None = None
    """The radius of the mass that the origin falls with. None unless this harmonic moves it."""
    without_gravity: tuple[int, ...] = ()
    """The places in the stack of any functions whose gravity is left out."""

    @property
    def first(self) -> Channel:
        """The first channel. Its basis is the one that results call their `basis`."""
        return self.channels[0]

    @property
    def harmonic(self) -> int:
        return self.first.order

    @property
    def degree(self) -> int:
        """The number that a search lists it under: a disc's harmonic, or a lone sphere's degree."""
        return self.first.degree

    @property
    def turns(self) -> bool:
        """Whether its modes are patterns that turn."""
        return self.harmonic > 0 and self.first.turns

    @cached_property
    def slices(self) -> list[slice]:
        """Where each channel's functions lie in the stack."""
        ends = accumulate((channel.basis.size for channel in self.channels), initial=0)
        return [slice(start, end) for start, end in pairwise(ends)]

    @property
    def size(self) -> int:
        """The number of functions in the stack."""
        return self.slices[-1].stop

    @cached_property
    def overlap(self) -> Array:
        """E, which has a block for each channel."""
        return block_diag(*(channel.basis.overlap(channel.degree) for channel in self.channels))

    @cached_property
    def gravity(self) -> Array:
        """C = E^-1 X E^-1, where X holds the overlaps of all the functions with each other.

        For one razor-thin component, X = E. If the origin recoils, C holds the indirect term too.
        """
        mutual = np.block(
            [[a.overlap_with(b, self.galaxy) for b in self.channels] for a in self.channels]
        )
        inverse = np.linalg.inv(self.overlap)
        # This form is exact where X = E, even if E is nearly singular.
        gravity = inverse + inverse @ (mutual - self.overlap) @ inverse
        if self.recoil:
            gravity -= np.outer(self.uniform_field, self.indirect_acceleration)
        gravity[list(self.without_gravity)] = 0
        gravity[:, list(self.without_gravity)] = 0
        return gravity

    @cached_property
    def uniform_field(self) -> Array:
        """The stacked coefficients of the potential R exp(i phi), whose force is uniform."""
        return np.concatenate([channel.uniform_field() for channel in self.channels])

    @cached_property
    def indirect_acceleration(self) -> Array:
        """This times y is the mean slope of the wake's potential over the mass that recoils."""
        assert self.recoil
        slopes = [basis_slopes(ch.basis, ch.degree, ch.order, self.recoil) for ch in self.channels]
        return self.wake(np.concatenate(slopes))

    def response_matrix(self, frequencies: Any) -> Array:
        """M(omega) of the whole stack, over (frequency, row, column)."""
        omega = np.atleast_1d(frequencies)
        blocks = [channel.susceptibility.response_matrix(omega) for channel in self.channels]
        if len(blocks) == 1:
            return np.ascontiguousarray(blocks[0], complex)
        matrices = np.zeros((omega.size, self.size, self.size), complex)
        for part, block in zip(self.slices, blocks, strict=True):
            matrices[:, part, part] = block
        return matrices

    def wake(self, projections: Array) -> Array:
        """The stacked coefficients B = E^-1 y, from y along the last axis."""
        return np.linalg.solve(self.overlap, projections.T).T

    def summed_wakes(self, projections: Array) -> dict[tuple[str, int], Array]:
        """The coefficients B, summed over the channels of each `space`."""
        wake = self.wake(projections)
        sums: dict[tuple[str, int], Array] = {}
        for channel, part in zip(self.channels, self.slices, strict=True):
            sums[channel.space] = sums.get(channel.space, 0) + wake[..., part]
        return sums

    def with_each(self, change: Callable[[Channel], Channel]) -> "CoupledChannels":
        """The same, with this change made to every channel."""
        return replace(self, channels=tuple(map(change, self.channels)))

    @property
    def sphere_channels(self) -> list[Channel]:
        """The channels of any sphere. They come last, and their degrees rise."""
        return [channel for channel in self.channels if channel.name not in self.galaxy.discs]

    @property
    def has_errors(self) -> bool:
        """Whether all of its kernels can give error bars."""
        return all(channel.kernel.has_errors for channel in self.channels)

    @property
    def bases(self) -> dict[str, Basis]:
        """Its `basis`, and any `halo_basis`."""
        return {channel.basis_name: channel.kernel.basis for channel in self.channels}

    @property
    def models(self) -> dict[str, Any]:
        """The models that a result records."""
        return self.galaxy.models | self.bases

    @property
    def attributes(self) -> dict[str, Any]:
        """The attributes that tell it from others with the same models."""
        attributes = {"harmonic": self.degree} | self.galaxy.attributes
        if self.galaxy.halo:
            attributes["max_degree"] = self.channels[-1].degree
        if self.recoil:
            attributes["recoil"] = self.recoil
        return attributes
