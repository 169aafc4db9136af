"""The m1 that a sum runs over. Where they are faint, one stands for its neighbours as well."""

from typing import NamedTuple

import numpy as np

from discwake.numerics.arrays import Array

# An m1 stands for at most this share of its own value in neighbours.
_WIDEST = 0.25
# Those that it stands for hold at most this share of the power that the sum leaves out anyway.
_MOST_STOOD_FOR = 0.15
_GOLDEN = (5**0.5 - 1) / 2


class M1Sample(NamedTuple):
    """Rising m1, which lie symmetrically about 0, and the number of m1 that each stands for."""

    m1: Array
    counts: Array

    @classmethod
    def every(cls, largest: int) -> "M1Sample":
        return cls(np.arange(-largest, largest + 1), np.ones(2 * largest + 1, int))

    @classmethod
    def thinned(cls, power: Array, neglected: float, turn: int) -> "M1Sample":
        """A sample of the |m1| that have this `power`, which starts from m1 = 0.

        Successive values of `turn` pick different members of each group, so their errors cancel.
        """
        envelope = np.maximum.accumulate(power[::-1])[::-1] + np.finfo(float).tiny
        widths = np.minimum(_MOST_STOOD_FOR * neglected / envelope, _WIDEST * np.arange(power.size))
        starts = [1]
        while starts[-1] < power.size:
            starts.append(min(starts[-1] + max(1, int(widths[starts[-1]])), power.size))
        counts = np.diff(starts)
        m1 = starts[:-1] + (turn * _GOLDEN % 1 * counts).astype(int)
        return cls(np.r_[-m1[::-1], 0, m1], np.r_[counts[::-1], 1, counts])

    @classmethod
    def sparsest(cls, largest: int, turn: int) -> "M1Sample":
        """Enough to show how the power falls with |m1|."""
        return cls.thinned(np.ones(largest + 1), 1e9, turn)

    def by_size(self, power: Array) -> Array:
        """From the power of each row of the sample, that of every |m1| from 0."""
        every = np.repeat(power / self.counts[:, None], self.counts, axis=0)
        middle = len(every) // 2
        every[middle + 1 :] += every[:middle][::-1]
        return every[middle:]
