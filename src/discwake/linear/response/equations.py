"""The linear equations of one harmonic under its perturbers.

The *stimulus* A holds the coefficients of the perturbers' profiles. The *reaction* y holds the
projections of the wake on every basis function, and then on every profile. The *potential* x holds
the coefficients C y of the wake's own gravity, and then A. So y = K * x, and the torque on the
perturbers is -2 m Im(A^H y), with the profiles' part of y.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from discwake.linear.channels import Channel
from discwake.linear.coupling import CoupledChannels
from discwake.linear.response.driven import DrivenChannel, in_frequency, in_time, mixed
from discwake.models.perturbers.recoil import Recoil
from discwake.models.perturbers.views import Views
from discwake.numerics.arrays import Array
from discwake.numerics.volterra import Block, assembled


@dataclass(frozen=True)
class Equations:
    """y = K * x, or in a steady state y = M x. Without self-gravity, x is the stimulus alone."""

    coupled: CoupledChannels
    drives: Mapping[tuple[str, int], DrivenChannel]
    """How the perturbers drive each channel, by its name and degree."""
    views: Views
    self_gravity: bool
    recoil: Recoil | None = None
    """If the harmonic pulls on the origin. Its indirect term acts through the basis functions."""
    kept: dict[Channel, tuple[Array, Array] | None] = field(default_factory=dict, repr=False)
    """The channels whose K(t) is kept between solves, with its last times and values."""
    solved: dict[bytes, Array] = field(default_factory=dict, init=False, repr=False)
    """Its last reaction, under a hash of what drove it. Most alternatives change few harmonics."""

    @cached_property
    def driven(self) -> list[DrivenChannel]:
        """Each of the coupled channels, as the perturbers drive it."""
        return [self.drives[ch.name, ch.degree].driving(ch) for ch in self.coupled.channels]

    def changed(self, coupled: CoupledChannels) -> "Equations":
        """The equations of an alternative to its channels."""
        if coupled is self.coupled:
            return self
        recoil = self.recoil and coupled.recoil and self.recoil.at_radius(coupled.recoil)
        return replace(self, coupled=coupled, recoil=recoil or None)

    @property
    def profile_count(self) -> int:
        """The length of the stimulus."""
        return self.views.total

    @property
    def shape(self) -> tuple[int, int]:
        """The lengths of y and of x."""
        return self.coupled.size + self.profile_count, len(self.feedback) + self.profile_count

    @property
    def sphere_degrees(self) -> list[int]:
        """The degrees that the perturbers drive, with any that an alternative leaves out."""
        views = (driven.channel.view for driven in self.drives.values())
        return [degree for degree in views if degree is not None]

    def places_of(self, index: int) -> Array:
        """The places in the stimulus of the coefficients that drive one channel."""
        return np.r_[self.views.places(self.coupled.channels[index].view)]

    @cached_property
    def feedback(self) -> Array:
        """C, with self-gravity. Without it, an empty matrix, or zeros if the origin recoils."""
        if self.self_gravity:
            return self.coupled.gravity
        size = self.coupled.size if self.recoil else 0
        return np.zeros((size, size))

    def columns_of(self, index: int) -> Array:
        """The places in x of the potentials that one channel feels."""
        of_profiles = len(self.feedback) + self.places_of(index)
        if not self.feedback.size:
            return of_profiles
        return np.r_[self.coupled.slices[index], of_profiles]

    def functions(self, index: int, radius: Array) -> Array:
        """The radial function of each place in y, as one channel feels it, along a last axis."""
        size = self.coupled.size
        values = np.zeros((*radius.shape, size + self.profile_count))
        values[..., self.coupled.slices[index]] = self.coupled.channels[index].potentials(radius)
        values[..., size + self.places_of(index)] = self.driven[index].acting_profiles(radius)
        return values

    def kernel_at(self, times: Array) -> list[Block]:
        """K(t), with a block for each channel. The profiles' columns have their indirect term."""
        blocks = self._blocks([self._kernel_values(driven, times) for driven in self.driven])
        return [self._with_indirect_term(block) for block in blocks]

    def rows_at(self, driven: DrivenChannel, times: Array) -> Array:
        """The profiles' rows of K(t) in one channel, against the potentials that it feels."""
        size = driven.channel.basis.size
        if driven in self.driven and driven.channel in self.kept:
            return self._kernel_values(driven, times)[:, size:]
        return driven.rows.kernel(times)[..., 0 if self.feedback.size else size :]

    def potential(self, reaction: Array, stimulus: Array) -> Array:
        """x, from y and A. All three lie along the last axis."""
        of_wake = reaction[..., : len(self.feedback)] @ self.feedback.T
        if self.recoil:
            acceleration = stimulus @ self.recoil.slopes
            of_wake = of_wake - np.multiply.outer(acceleration, self.coupled.uniform_field)
        return np.concatenate([of_wake, stimulus], axis=-1)

    def indirect_reaction(self, reaction: Array, stimulus: Array) -> Array:
        """What the acceleration of the origin adds to the profiles' part of y."""
        if not self.recoil:
            return np.zeros_like(stimulus)
        by_wake = reaction[..., : self.coupled.size] @ self.coupled.indirect_acceleration
        return self.recoil.reaction(stimulus, by_wake if self.self_gravity else 0 * by_wake)

    def steady(self, frequency: float, stimulus: Array) -> tuple[Array, Array]:
        """The potential x and the reaction y = M(omega) x, once the transients have died."""
        size = len(self.feedback)
        omega = np.array([frequency])
        values = [driven.matrices(in_frequency, omega, size > 0) for driven in self.driven]
        matrix = assembled(self._blocks(values))
        gain = self.feedback @ matrix[:size]
        potential = self.potential(np.zeros(size), stimulus)
        potential[:size] += np.linalg.solve(np.eye(size) - gain[:, :size], gain @ potential)
        reaction = matrix @ potential
        reaction[-stimulus.size :] += self.indirect_reaction(reaction, stimulus)
        return potential, reaction

    def _blocks(self, values: list[Array]) -> list[Block]:
        """Each channel's matrices, in their places among those of y and x."""
        blocks = []
        for index, part in enumerate(self.coupled.slices):
            of_profiles = self.coupled.size + self.places_of(index)
            block = Block(np.r_[part, of_profiles], self.columns_of(index), values[index])
            blocks.append(mixed(block, self.driven[index].mixing))
        return blocks

    def _kernel_values(self, driven: DrivenChannel, times: Array) -> Array:
        """One channel's K(t), from what is `kept` if that has these times, or twice as many."""
        channel = driven.channel
        if channel not in self.kept:
            return driven.matrices(in_time, times, self.feedback.size > 0)
        known_times, values = self.kept[channel] or (times[:0], times[:0])
        for stride in (1, 2):
            part = slice(0, stride * times.size, stride)
            if np.array_equal(known_times[part], times):
                return values[part]
        del values  # so that the old and the new are never held at once
        self.kept[channel] = None
        values = driven.matrices(in_time, times, self.feedback.size > 0)
        self.kept[channel] = times, values
        return values

    def _with_indirect_term(self, block: Block) -> Block:
        """The block, with the uniform field that each profile adds by pulling on the origin."""
        if not self.recoil:
            return block
        size = len(self.feedback)
        own = np.eye(block.columns.size) if block.right is None else block.right
        right = np.zeros((len(own), self.shape[1]), own.dtype)
        right[:, block.columns] = own
        right[:, size:] -= np.outer(
            right[:, :size] @ self.coupled.uniform_field, self.recoil.slopes
        )
        columns = np.flatnonzero(right.any(axis=0))
        return block._replace(columns=columns, right=right[:, columns])
