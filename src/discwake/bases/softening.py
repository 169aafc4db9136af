"""How a disc's own gravity is weakened at short range: by Plummer softening, or by thickness."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.numerics.arrays import Array

# The ln(b / h) of the Plummer lengths that stand for a thickness h. They give 1 / (1 + kh) to 1e-3.
_LOG_LENGTHS = np.arange(-7.0, 3.0, 0.8)


class Softening(NamedTuple):
    """A Plummer `length` b, or the exponential scale height h of a disc with that `thickness`."""

    length: float = 0.0
    thickness: float = 0.0

    @classmethod
    def of(cls, softening: float, thickness: float | None) -> Self:
        """From the two arguments that a user may give."""
        if softening and thickness:
            raise InputError("`thickness` stands in for `softening`; set one of them to 0")
        return cls(float(softening), float(thickness or 0))

    def factor(self, wavenumber: ArrayLike) -> Array:
        """exp(-kb), or 1 / (1 + kh): what is left of the gravity of a wave."""
        k = np.asarray(wavenumber)
        return np.exp(-k * self.length) / (1 + k * self.thickness)

    def plummer_lengths(self) -> list[tuple[float, float]]:
        """Lengths b and weights, whose sum of Plummer potentials is this gravity.

        That is the trapezium rule in ln b for 1 / (1 + kh) = int exp(-kb) exp(-b / h) db / h.
        """
        if not self.thickness:
            return [(self.length, 1.0)]
        ratio = np.exp(_LOG_LENGTHS)
        weight = ratio * np.exp(-ratio) * (_LOG_LENGTHS[1] - _LOG_LENGTHS[0])
        weight[0] += 1 - weight.sum()
        return list(zip((self.thickness * ratio).tolist(), weight.tolist(), strict=True))

    def attributes(self) -> dict[str, float]:
        """As a result records it."""
        return {"softening": self.length, "thickness": self.thickness}


#: The gravity of a razor-thin disc.
UNSOFTENED = Softening()
