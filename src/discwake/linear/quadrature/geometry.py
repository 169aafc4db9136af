"""All that the sum over orbits knows of a component's shape: its resonances and their measure.

The stars of a disc or of a sphere move in a plane under a central force, and resonate at the
frequencies w = m1 Omega_1 + m2 Omega_2. Omega_1 is the radial frequency, and Omega_2 is the mean
angular speed in that plane.

Orbits are only computed for L > 0 and m2 >= 0. Every other term is the *mirror image* of such a
one: it has the same W, at the opposite frequency. Its `direction` is -1.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from discwake.linear.settings import Accuracy
from discwake.models.discs.base import Disc
from discwake.models.extent import Extent
from discwake.models.orbits.quadrature import Orbits
from discwake.numerics.arrays import Array

# F is taken to have its limit at L = 0 at this share of an orbit's own L.
_TINY_SHARE = 1e-24


@dataclass(frozen=True)
class Geometry(ABC):
    """The stars of one component, as they respond to one harmonic of a disturbance.

    Parameters
    ----------
    stars
        Their model, which has a `potential`, a `df`, an `extent` and the `features` of its F.
    harmonic
        A disc's azimuthal harmonic, or the degree of a sphere's spherical harmonic.
    """

    stars: Any
    harmonic: int

    turns: ClassVar[bool] = True
    """Whether the stars rotate. If not, a mode and its mirror image -conj(omega) are one."""

    is_odd: ClassVar[bool] = False
    """Whether S(-w) = -S(w), so that the mirror images need no sum of their own."""

    @property
    def degree(self) -> int:
        """The l at which the radial functions of a basis are taken."""
        return self.harmonic

    @property
    def extent(self) -> Extent:
        """Roughly how the mass is spread in radius."""
        return self.stars.extent

    @property
    def members(self) -> "list[tuple[Geometry, float]]":
        """The stars for which a sum over these orbits is done, each with a size to divide it by.

        There are several only if discs share their orbits, as in an `Envelope`.
        """
        return [(self, 1.0)]

    @property
    @abstractmethod
    def m2_values(self) -> tuple[int, ...]:
        """The values of m2, none of them negative, of the resonances that act."""

    @property
    @abstractmethod
    def orbit_directions(self) -> tuple[int, ...]:
        """The direction 1, and also -1 if the mirror images have stars."""

    @abstractmethod
    def measure(self, orbits: Orbits, m2: int) -> Array | float:
        """The factor by which (2 pi)^2 dJ_r dL is multiplied, in the sum that gives S."""

    @abstractmethod
    def df_gradient(self, orbits: Orbits, direction: int) -> tuple[Array, Array]:
        """The factors of m.Omega and of m2 in m.dF/dJ. For a disc they are dF/dE and dF/dL."""

    def df_on(self, orbits: Orbits, direction: int) -> Array:
        """F on these orbits, or on their mirror images."""
        sign = direction if self.turns else 1
        return self.stars.df(orbits.energy, sign * orbits.angular_momentum)

    def states(self, angular_momentum: Array) -> Array:
        """The volume of phase space in a unit of (2 pi)^2 dJ_r dL."""
        return np.ones_like(angular_momentum)

    def df_step(self, orbits: Orbits) -> Array:
        """The step in F at L = 0, at the energies of these orbits."""
        return np.zeros_like(orbits.energy)

    @property
    def binding(self) -> Callable[[Array, Array], Array] | None:
        """If F may end sharply, a function of E and L that falls through zero where it does."""
        return None

    def strongest(self, m2: int) -> float:
        """The largest potential that any orbit feels from the term m2, divided by its W."""
        return 1.0

    def needed_accuracy(self, accuracy: Accuracy) -> Accuracy:
        """The accuracy that these stars' kernel needs, for a result to have the given one."""
        return accuracy


@dataclass(frozen=True)
class DiscGeometry(Geometry):
    """A razor-thin disc has m2 = l alone, and its mirror images are its retrograde orbits."""

    stars: Disc

    @property
    def m2_values(self) -> tuple[int, ...]:
        return (self.harmonic,)

    @property
    def orbit_directions(self) -> tuple[int, ...]:
        return (1, -1) if self.stars.retrograde else (1,)

    def measure(self, orbits: Orbits, m2: int) -> float:
        return 1.0

    def df_gradient(self, orbits: Orbits, direction: int) -> tuple[Array, Array]:
        return self.stars.df_gradient(orbits.energy, direction * orbits.angular_momentum)

    def df_step(self, orbits: Orbits) -> Array:
        nearly_zero = _TINY_SHARE * orbits.angular_momentum
        prograde = self.stars.df(orbits.energy, nearly_zero)
        retrograde = self.stars.df(orbits.energy, -nearly_zero)
        return prograde - retrograde
