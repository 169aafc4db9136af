"""The Volterra equation by the trapezium rule, in n log^2 n operations.

The steps are grouped in short runs, the leaves. The steps of the current leaf are summed directly.
Whenever a stretch of 2^k leaves is complete, one FFT adds its effect on the next stretch of that
length (Hairer, Lubich & Schlichte 1985). Nothing is needed ahead of time, so a perturber may react
to the response as it unfolds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from discwake.numerics.arrays import Array

# The numbers of steps that a leaf may have. FFTs of these times a power of two are quick.
_LEAF_LENGTHS = (8, 9, 10, 12, 14, 15)
# A transform that is used once is made this many rows at a time, and never held whole.
_ROWS_AT_ONCE = 4


def _leaf_length(steps: int) -> int:
    """Choose the length of leaf for which 2^k leaves cover these steps with the least to spare."""

    def steps_covered(leaf: int) -> int:
        return leaf * 2 ** ((steps - 1) // leaf).bit_length()

    return min(_LEAF_LENGTHS, key=steps_covered)


class RunningConvolution:
    """The sum over i < n of kernel[n - i] x_i, for values x_i that arrive one at a time."""

    def __init__(self, kernel: Array) -> None:
        length, rows, columns = kernel.shape
        self._kernel = kernel
        self._leaf = _leaf_length(length)
        self._values = np.zeros((length, columns), complex)
        self._sums = np.zeros((length, rows), complex)
        # This layout makes the matrix for any number of recent steps one contiguous piece.
        recent = kernel[1 : self._leaf][::-1].transpose(0, 2, 1)
        self._recent = np.ascontiguousarray(recent).reshape(-1, rows)
        self._transforms: dict[int, Array] = {}
        self.step = 0

    def past(self) -> Array:
        """Return the sum at the current step."""
        leaf_start = self.step - self.step % self._leaf
        values = self._values[leaf_start : self.step].ravel()
        return self._sums[self.step] + values @ self._recent[len(self._recent) - values.size :]

    def append(self, value: Array) -> None:
        """Give x at the current step, and move to the next."""
        self._values[self.step] = value
        self.step += 1
        leaves, steps_into_leaf = divmod(self.step, self._leaf)
        if steps_into_leaf == 0 and self.step < len(self._values):
            completed = leaves & -leaves  # This is the largest power of two that divides `leaves`.
            self._spread(self._leaf * completed)

    def _spread(self, size: int) -> None:
        """Add the effect of the last `size` values on the next `size` steps."""
        ahead = self._sums[self.step : self.step + size]
        values = self._values[self.step - size : self.step]
        size_recurs = 3 * size < len(self._values)
        if size_recurs:
            product = self._kept_transform(size) @ fft.fft(values, 2 * size, axis=0)[..., None]
        else:
            product = self._product_by_rows(values, fft.next_fast_len(size + len(ahead)))
        ahead += fft.ifft(product[..., 0], axis=0)[size : size + len(ahead)]

    def _kept_transform(self, size: int) -> Array:
        """Return the kernel's transform for stretches of this size, which is computed once."""
        if size not in self._transforms:
            self._transforms[size] = fft.fft(self._kernel[: 2 * size], 2 * size, axis=0)
        return self._transforms[size]

    def _product_by_rows(self, values: Array, length: int) -> Array:
        """Multiply the transforms of the kernel and of these values, a few rows at a time."""
        transformed_values = fft.fft(values, length, axis=0)[..., None]
        products = []
        for start in range(0, self._kernel.shape[1], _ROWS_AT_ONCE):
            rows = self._kernel[:length, start : start + _ROWS_AT_ONCE]
            products.append(fft.fft(rows, length, axis=0) @ transformed_values)
        return np.hstack(products)


class Block(NamedTuple):
    """Some `rows` and `columns` of a matrix, with `values` over (point, row, column).

    A point is a time or a frequency. Blocks add where they overlap. A block of low rank is held as
    the product `left` @ `values` @ `right`.
    """

    rows: Array
    columns: Array
    values: Array
    left: Array | None = None
    right: Array | None = None

    def inward(self, vector: Array) -> Array:
        """Turn a vector over all the columns of the matrix into the one that `values` acts on."""
        return vector[self.columns] if self.right is None else self.right @ vector[self.columns]

    def outward(self, product: Array) -> Array:
        """Turn what `values` gives, along a last axis, into the contribution to the `rows`."""
        return product if self.left is None else product @ self.left.T


def assembled(blocks: Sequence[Block], shape: tuple[int, int] | None = None) -> Array:
    """Return the whole matrix at the first point. Left out, its shape just holds the blocks."""
    rows = max(block.rows.max() for block in blocks) + 1
    columns = max(block.columns.max() for block in blocks) + 1
    matrix = np.zeros(shape or (rows, columns), complex)
    for block in blocks:
        values = block.values[0] if block.right is None else block.values[0] @ block.right
        matrix[np.ix_(block.rows, block.columns)] += block.outward(values.T).T
    return matrix


class _BlockConvolution:
    """A `RunningConvolution` that skips the zeros between blocks."""

    def __init__(self, blocks: Sequence[Block], rows: int) -> None:
        self._convolutions = [(block, RunningConvolution(block.values)) for block in blocks]
        self._rows = rows
        self.step = 0

    def past(self) -> Array:
        total = np.zeros(self._rows, complex)
        for block, convolution in self._convolutions:
            total[block.rows] += block.outward(convolution.past())
        return total

    def append(self, value: Array) -> None:
        for block, convolution in self._convolutions:
            convolution.append(block.inward(value))
        self.step += 1


def _times_vector(blocks: Sequence[Block], vector: Array, rows: int) -> Array:
    """Return the product of the matrix with a vector, over (point, row)."""
    product = np.zeros((len(blocks[0].values), rows), complex)
    for block in blocks:
        product[:, block.rows] += block.outward(block.values @ block.inward(vector))
    return product


class Volterra:
    """Steps y(t) = K(t) a + int_0^t K(t - t') x(t') dt', where x = (feedback y, stimulus).

    Parameters
    ----------
    kernel : array or list of Block
        K over (time, row, column), whole or in blocks. Its first columns, and the same rows, belong
        to the functions that carry self-gravity. Its other columns take the stimulus.
    step : float
        The time between the kernel's samples.
    feedback : array
        The square matrix that turns the first part of y into the first part of x. It is empty if
        there is no self-gravity.
    impulse : array, optional
        The strength a of a stimulus a delta(t).
    shape : tuple, optional
        The lengths of y and of x, if the blocks may not reach to their ends.

    Examples
    --------
    With K = 1, a unit stimulus and no feedback, y is the time.

    >>> solver = Volterra(np.ones((4, 1, 1)), step=0.5, feedback=np.eye(0))
    >>> [float(solver.advance(np.ones(1))[0].real) for _ in range(4)]
    [0.0, 0.5, 1.0, 1.5]
    """

    def __init__(
        self,
        kernel: Array | list[Block],
        step: float,
        feedback: Array,
        impulse: Array | None = None,
        shape: tuple[int, int] | None = None,
    ) -> None:
        if not isinstance(kernel, list):
            kernel = [Block(np.arange(kernel.shape[1]), np.arange(kernel.shape[2]), kernel)]
        self._step = step
        self._feedback = feedback
        # The trapezium rule gives the present value of x the weight K(0) step / 2.
        self._present = 0.5 * step * assembled(kernel, shape)
        rows, columns = self._present.shape
        size = len(feedback)
        # So y appears on both sides of the equation, and this matrix solves for its feedback.
        self._implicit_feedback = np.linalg.solve(
            np.eye(size) - feedback @ self._present[:size, :size], feedback
        )
        self._history: RunningConvolution | _BlockConvolution
        if (
            kernel[0].values.shape[1:] == (rows, columns)
            and len(kernel) == 1
            and kernel[0].right is None
        ):
            self._history = RunningConvolution(kernel[0].values)
        else:
            self._history = _BlockConvolution(kernel, rows)
        self._kick = None
        if impulse is not None and impulse.any():
            self._kick = _times_vector(kernel, np.append(np.zeros(size), impulse), rows)
        self.x = np.zeros(columns, complex)
        """x at the last step."""

    def advance(self, stimulus: Array, source: Array | float = 0.0) -> Array:
        """Return y at the next step, given its stimulus and any further `source` to add to y."""
        size = len(self._feedback)
        index = self._history.step
        y = self._step * self._history.past() + source
        if self._kick is not None:
            y += self._kick[index]
        x = self.x
        x[size:] = stimulus
        if index == 0:
            # The integral is empty now. In later ones, the trapezium rule halves this end's weight.
            x[:size] = self._feedback @ y[:size]
            self._history.append(0.5 * x)
            return y
        y += self._present[:, size:] @ stimulus
        if size:
            x[:size] = self._implicit_feedback @ y[:size]
            y += self._present[:, :size] @ x[:size]
        self._history.append(x)
        return y
