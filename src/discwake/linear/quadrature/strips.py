"""The sums over nodes of g_k W_p W_q, which take most of a kernel's time.

They are symmetric in p and q. So we cut the rows p into strips, and give each strip only the
columns q that lie before its end. That nearly halves the work, and leaves one large matrix product
for each strip.
"""

from itertools import pairwise

import numpy as np

from discwake.numerics.arrays import Array

# A strip has this many rows. Fewer would waste less beyond the diagonal, but run slower.
_STRIP = 16


class Strips:
    """The elements (k, p, q), packed into one flat array: strip by strip, each as (p, k, q).

    k runs up to `order`, q up to `function_count`, and p from `first_row` up to that.
    """

    def __init__(self, order: int, first_row: int, function_count: int) -> None:
        self._order = order
        self._first_row = first_row
        self._function_count = function_count
        ends = range(function_count, first_row + _STRIP // 2, -_STRIP)
        bounds = [first_row, *reversed(ends[1:]), function_count]

        #: The length of the flat array.
        self.size = 0
        self._strips: list[tuple[int, int, slice]] = []
        for start, end in pairwise(bounds):
            packed = slice(self.size, self.size + (end - start) * order * end)
            self._strips.append((start, end, packed))
            self.size = packed.stop

    def sum_products(self, factors: Array, fourier: Array, out: Array) -> None:
        """Fill a flat array with the sums, from g over (k, node) and W over (node, function)."""
        node_count = len(fourier)
        by_row = np.ascontiguousarray(fourier[:, self._first_row :].T)
        for start, end, packed in self._strips:
            weighted = by_row[start - self._first_row : end - self._first_row, None] * factors
            sums = out[packed].reshape(-1, end)
            np.matmul(weighted.reshape(-1, node_count), fourier[:, :end], out=sums)

    def places(self) -> Array:
        """The index of each element in the flat array, over (k, p - first_row, q)."""
        places = np.zeros((self._order, self._function_count, self._function_count), int)
        for start, end, packed in self._strips:
            indices = np.arange(packed.start, packed.stop).reshape(-1, self._order, end)
            places[:, start:end, :end] = indices.swapaxes(0, 1)
        symmetric = np.tril(places) + np.tril(places, -1).swapaxes(1, 2)
        return symmetric[:, self._first_row :]
