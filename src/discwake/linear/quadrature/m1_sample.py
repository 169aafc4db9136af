"""The values of m1 that a sum runs over.

An eccentric orbit has hundreds of faint terms at high |m1|, which vary slowly with m1. To save
time, we gather neighbouring ones into groups, compute one term of each, and count it several times.
"""

from typing import NamedTuple, Self

import numpy as np

from discwake.numerics.arrays import Array

# A group is at most this share of its own |m1| wide.
_WIDEST = 0.25
# A group holds at most this share of the power that the sum leaves out anyway.
_MOST_POWER = 0.15
# The multiples of this number spread evenly between 0 and 1, once their whole parts are dropped.
_GOLDEN = (5**0.5 - 1) / 2


class M1Sample(NamedTuple):
    """Rising m1, and the number of m1 that each stands for."""

    m1: Array
    counts: Array

    @classmethod
    def every(cls, largest: int) -> Self:
        """Every m1 from -largest to largest."""
        return cls(np.arange(-largest, largest + 1), np.ones(2 * largest + 1, int))

    @classmethod
    def thinned(cls, power: Array, neglected: float, family_number: int) -> Self:
        """A sample whose groups are wider where the terms are fainter.

        Parameters
        ----------
        power
            The size of the terms at each |m1|, from 0.
        neglected
            The power that the sum leaves out anyway.
        family_number
            Successive families pick different members of each group, so that their errors cancel.
        """
        envelope = np.maximum.accumulate(power[::-1])[::-1] + np.finfo(float).tiny
        widths = np.minimum(_MOST_POWER * neglected / envelope, _WIDEST * np.arange(power.size))
        starts = [1]
        while starts[-1] < power.size:
            width = max(1, int(widths[starts[-1]]))
            starts.append(min(starts[-1] + width, power.size))
        counts = np.diff(starts)
        place_in_group = family_number * _GOLDEN % 1
        m1 = starts[:-1] + (place_in_group * counts).astype(int)
        return cls(np.r_[-m1[::-1], 0, m1], np.r_[counts[::-1], 1, counts])

    @classmethod
    def sparsest(cls, largest: int, family_number: int) -> Self:
        """A sample with the widest groups, which is enough to show how the power falls."""
        return cls.thinned(np.ones(largest + 1), 1e9, family_number)

    def folded(self) -> Self:
        """The m1 from 0 up, each of which stands for its negative as well."""
        is_kept = self.m1 >= 0
        return type(self)(self.m1[is_kept], (self.counts * np.where(self.m1, 2, 1))[is_kept])

    def by_size(self, power: Array) -> Array:
        """Turn a power over (sampled m1, orbit) into one over (every |m1| from 0, orbit)."""
        by_m1 = np.repeat(power / self.counts[:, None], self.counts, axis=0)
        zero = len(by_m1) // 2
        by_m1[zero + 1 :] += by_m1[:zero][::-1]
        return by_m1[zero:]
