"""How the gravity between discs is weakened at short range: by softening, or by thickness."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.numerics.arrays import Array

# The Plummer lengths that stand for a thickness h are h times the exponentials of these numbers.
# Their sum gives `Softening.factor` to 1e-3.
_LOG_STEP = 0.7
_LOG_LENGTHS = np.arange(-7.0, 3.0, _LOG_STEP)
# A mean over a layer is the trapezium rule at these ln(|z| / h).
_LOG_HEIGHTS = np.arange(-12.0, 3.5, 0.4)


class Softening(NamedTuple):
    """The weakening of the gravity between two discs, or of a disc's own gravity.

    It is either Plummer softening of some `length`, or that between two layers whose densities
    fall as exp(-|z| / h). A `thickness` or `other_thickness` h of zero is a razor-thin disc.

    Examples
    --------
    A disc of scale height h keeps 3/8 of the gravity of a wave with k = 1 / h.

    >>> float(Softening.of(softening=0, thickness=0.5).factor(2))
    0.375
    """

    length: float = 0.0
    thickness: float = 0.0
    other_thickness: float = 0.0

    @classmethod
    def of(cls, softening: float, thickness: float | None) -> Self:
        """Return the softening of a disc's own gravity, from the two arguments that users give."""
        if softening and thickness:
            raise InputError("`thickness` stands in for `softening`; set one of them to 0")
        height = float(thickness or 0)
        return cls(float(softening), height, height)

    def factor(self, wavenumber: ArrayLike) -> Array:
        """Return the share of a wave's gravity that is left.

        For a Plummer length it is exp(-k length). Between layers of heights a and b, it is the
        mean of exp(-k |z - z'|) over both:

            T(k) = [1 + k ab / (a + b)] / [(1 + ka) (1 + kb)].
        """
        k = np.asarray(wavenumber)
        a, b = self.thickness, self.other_thickness
        reduced_height = a * b / (a + b) if a + b else 0.0
        return np.exp(-k * self.length) * (1 + k * reduced_height) / ((1 + k * a) * (1 + k * b))

    def plummer_lengths(self) -> list[tuple[float, float]]:
        """Return the lengths and weights of the Plummer potentials whose sum is this gravity.

        Two stars that lie a height s apart attract as if they were softened by s. So these are
        the nodes of the trapezium rule in ln s, for the mean over all the separations.
        """
        thicker = max(self.thickness, self.other_thickness)
        if not thicker:
            return [(self.length, 1.0)]
        lengths = thicker * np.exp(_LOG_LENGTHS)
        weights = self._chance_of_separation(lengths) * lengths * _LOG_STEP
        weights[0] += 1 - weights.sum()  # The first node stands for all smaller separations too.
        return list(zip(lengths.tolist(), weights.tolist(), strict=True))

    def _chance_of_separation(self, separation: Array) -> Array:
        """Return the probability density of |z - z'|, for one star from each layer."""
        b, a = sorted([self.thickness, self.other_thickness])
        if np.isclose(b / a, 1):
            return (1 + separation / a) * np.exp(-separation / a) / (2 * a)
        thinner_term = b * np.exp(-separation / b) if b else 0.0
        return (a * np.exp(-separation / a) - thinner_term) / (a**2 - b**2)

    def attributes(self) -> dict[str, float]:
        """Return the attributes by which a result records the softening."""
        return {"softening": self.length, "thickness": self.thickness}


def layer_nodes(thickness: float) -> tuple[Array, Array]:
    """Return the heights |z| and the weights of a mean over a layer exp(-|z| / thickness)."""
    if not thickness:
        return np.zeros(1), np.ones(1)
    heights = np.exp(_LOG_HEIGHTS)
    weights = heights * np.exp(-heights)
    return thickness * heights, weights / weights.sum()


#: The gravity of a razor-thin disc.
UNSOFTENED = Softening()
