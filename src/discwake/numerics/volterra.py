"""The Volterra equation by the trapezium rule, in n log^2 n operations.

Recent steps are summed directly. Whenever a block of 2^k leaves is complete, one FFT adds its
effect on the next block of that length (Hairer, Lubich & Schlichte 1985). Nothing is needed ahead
of time, so a perturber may react to the response as it unfolds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from discwake.numerics.arrays import Array

_LEAVES = (8, 9, 10, 12, 14, 15)
# A transform that is used once is made this many rows at a time, and never held whole.
_ROWS_AT_ONCE = 4


class RunningConvolution:
    """The sum over i < n of kernel[n - i] x_i, for values x_i that arrive one at a time."""

    def __init__(self, kernel: Array) -> None:
        length, rows, columns = kernel.shape
        self._kernel = kernel
        self._leaf = min(_LEAVES, key=lambda leaf: leaf << ((length - 1) // leaf).bit_length())
        self._values = np.zeros((length, columns), complex)
        self._sums = np.zeros((length, rows), complex)
        # Column-major, so that the matrix for any number of recent steps is one contiguous block.
        recent = kernel[1 : self._leaf][::-1].transpose(0, 2, 1)
        self._recent = np.ascontiguousarray(recent).reshape(-1, rows)
        self._transforms: dict[int, Array] = {}
        self.step = 0

    def past(self) -> Array:
        """The sum at the current step."""
        values = self._values[self.step - self.step % self._leaf : self.step].ravel()
        return self._sums[self.step] + values @ self._recent[len(self._recent) - values.size :]

    def append(self, value: Array) -> None:
        """Give x at the current step, and move to the next."""
        self._values[self.step] = value
        self.step += 1
        leaves, within = divmod(self.step, self._leaf)
        if within == 0 and self.step < len(self._values):
            self._spread(self._leaf * (leaves & -leaves))

    def _spread(self, size: int) -> None:
        """Add the effect of the last `size` values on the next `size` steps."""
        ahead = self._sums[self.step : self.step + size]
        block = self._values[self.step - size : self.step]
        if size in self._transforms or 3 * size < len(self._values):
            if size not in self._transforms:
                self._transforms[size] = fft.fft(self._kernel[: 2 * size], 2 * size, axis=0)
            waves = self._transforms[size] @ fft.fft(block, 2 * size, axis=0)[..., None]
        else:
            length = fft.next_fast_len(size + len(ahead))
            source = fft.fft(block, length, axis=0)[..., None]
            starts = range(0, ahead.shape[1], _ROWS_AT_ONCE)
            parts = (self._kernel[:length, start : start + _ROWS_AT_ONCE] for start in starts)
            waves = np.hstack([fft.fft(part, length, axis=0) @ source for part in parts])
        ahead += fft.ifft(waves[..., 0], axis=0)[size : size + len(ahead)]


class Block(NamedTuple):
    """Some rows and columns of a matrix, as (point, row, column). Blocks add where they meet.

    One of low rank is held as the product `left` @ `values` @ `right`.
    """

    rows: Array
    columns: Array
    values: Array
    left: Array | None = None
    right: Array | None = None

    def inward(self, vector: Array) -> Array:
        """What `values` acts on, given a vector over all the columns of the matrix."""
        return vector[self.columns] if self.right is None else self.right @ vector[self.columns]

    def outward(self, product: Array) -> Array:
        """The share of the `rows`, from what `values` gives along a last axis."""
        return product if self.left is None else product @ self.left.T


def assembled(blocks: Sequence[Block]) -> Array:
    """The whole matrix at the first point."""
    shape = max(x.rows.max() for x in blocks) + 1, max(x.columns.max() for x in blocks) + 1
    matrix = np.zeros(shape, complex)
    for each in blocks:
        values = each.values[0] if each.right is None else each.values[0] @ each.right
        matrix[np.ix_(each.rows, each.columns)] += each.outward(values.T).T
    return matrix


class _BlockConvolution:
    """A `RunningConvolution` that skips the zeros between blocks."""

    def __init__(self, blocks: Sequence[Block], rows: int) -> None:
        self._parts = [(each, RunningConvolution(each.values)) for each in blocks]
        self._rows, self.step = rows, 0

    def past(self) -> Array:
        total = np.zeros(self._rows, complex)
        for block, part in self._parts:
            total[block.rows] += block.outward(part.past())
        return total

    def append(self, value: Array) -> None:
        for block, part in self._parts:
            part.append(block.inward(value))
        self.step += 1


class Volterra:
    """Steps y(t) = K(t) a + int_0^t K(t - t') x(t') dt', where x = (feedback y, stimulus).

    `kernel` is (time, row, column), whole or in blocks. Its first columns, and the same rows,
    belong to the functions that carry self-gravity; `feedback` may be empty. The other columns
    take the stimulus and the impulse a.
    """

    def __init__(
        self,
        kernel: Array | list[Block],
        step: float,
        feedback: Array,
        impulse: Array | None = None,
    ) -> None:
        self._size = size = len(feedback)
        self._step = step
        if not isinstance(kernel, list):
            kernel = [Block(np.arange(kernel.shape[1]), np.arange(kernel.shape[2]), kernel)]
        self._now = 0.5 * step * assembled(kernel)
        self._history: RunningConvolution | _BlockConvolution = (
            _BlockConvolution(kernel, len(self._now))
            if kernel[1:] or kernel[0].right is not None
            else RunningConvolution(kernel[0].values)
        )
        self._kick = None
        if impulse is not None and impulse.any():
            self._kick = np.zeros((len(kernel[0].values), len(self._now)), complex)
            for each in kernel:
                kick = each.inward(np.append(np.zeros(size), impulse))
                self._kick[:, each.rows] += each.outward(each.values @ kick)
        self._feedback = feedback
        implicit = np.eye(size) - feedback @ self._now[:size, :size]
        self._implicit = np.linalg.solve(implicit, feedback)
        self.x = np.zeros(self._now.shape[1], complex)
        """x at the last step."""

    def advance(self, stimulus: Array, source: Array | float = 0.0) -> Array:
        """y at the next step, given its stimulus and any further `source` to add to y."""
        size, index, x = self._size, self._history.step, self.x
        reaction = self._step * self._history.past() + source
        if self._kick is not None:
            reaction += self._kick[index]
        x[size:] = stimulus
        if index == 0:
            x[:size] = self._feedback @ reaction[:size]
            self._history.append(0.5 * x)
            return reaction
        reaction += self._now[:, size:] @ stimulus
        if size:
            x[:size] = self._implicit @ reaction[:size]
            reaction += self._now[:, :size] @ x[:size]
        self._history.append(x)
        return reaction
