"""Real matrices applied to complex vectors, with the same bits however BLAS is threaded."""

import numpy as np

from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled
from discwake.numerics.lanes import WIDTH, aligned_zeros, filled, load, store


@compiled
def _multiply(blocks: Array, vector: Array, scratch: Array, result: Array) -> None:
    """Add the product to `result`. The matrix lies in `blocks` over (block, column, row in it)."""
    for block in range(len(blocks)):
        real, imag = filled(0.0), filled(0.0)
        for column in range(len(vector)):
            entries = load(blocks, (block * len(vector) + column) * WIDTH)
            real += entries * vector[column].real
            imag += entries * vector[column].imag
        store(scratch, 0, real)
        store(scratch, WIDTH, imag)
        for lane in range(min(WIDTH, len(result) - block * WIDTH)):
            result[block * WIDTH + lane] += complex(scratch[lane], scratch[WIDTH + lane])


class Operator:
    """A real matrix, stored so that a product reads it straight through."""

    def __init__(self, matrix: Array) -> None:
        self._shape = matrix.shape
        rows, columns = matrix.shape
        padded = np.pad(matrix, ((0, -rows % WIDTH), (0, 0)))
        self._blocks = aligned_zeros(len(padded) // WIDTH, columns, WIDTH)
        self._blocks[:] = padded.reshape(-1, WIDTH, columns).transpose(0, 2, 1)
        self._scratch = np.zeros(2 * WIDTH)

    def add_product(self, vector: Array, result: Array) -> None:
        """Add matrix @ vector to `result`. Both vectors must be contiguous and complex."""
        if (len(result), len(vector)) != self._shape:
            raise ValueError(f"the vectors do not fit a matrix of shape {self._shape}")
        _multiply(self._blocks, vector, self._scratch, result)

    def __matmul__(self, vector: Array) -> Array:
        result = np.zeros(self._shape[0], complex)
        self.add_product(np.ascontiguousarray(vector, complex), result)
        return result
