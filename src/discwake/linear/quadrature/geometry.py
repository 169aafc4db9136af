"""All that the sum over orbits knows of a component's shape: its resonances and their measure.

The stars of any component move in a plane under a central force, and resonate at
w = m1 Omega_1 + m2 Omega_2. Code outside this file sees them only through a `Geometry`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from discwake.linear.settings import Accuracy
from discwake.models.discs.base import Disc
from discwake.models.extent import Extent, find_extent
from discwake.models.orbits.quadrature import Orbits
from discwake.numerics.arrays import Array

# F is taken to have its limit at L = 0 at this share of an orbit's own L.
_TINY_SHARE = 1e-24


@dataclass(frozen=True)
class Geometry(ABC):
    """One component, as it answers disturbances that vary in azimuth as exp(i harmonic phi).

    `stars` is its model, which has a `potential`, a `df`, and the `features` of its F.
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
        return find_extent(self.stars.potential, self.stars.df)

    @property
    def members(self) -> "list[tuple[Geometry, float]]":
        """Those that a sum over its orbits serves, with the sizes that make them comparable."""
        return [(self, 1.0)]

    @property
    @abstractmethod
    def m2_values(self) -> tuple[int, ...]:
        """The values of m2, none of them negative, of the resonances that act."""

    @property
    @abstractmethod
    def orbit_directions(self) -> tuple[int, ...]:
        """1, and also -1 if each term has a mirror image: the same W, at the opposite frequency."""

    @abstractmethod
    def measure(self, orbits: Orbits, m2: int) -> Array | float:
        """The factor of (2 pi)^2 dJ_r dL in an integral over action space."""

    @abstractmethod
    def df_gradient(self, orbits: Orbits, direction: int) -> tuple[Array, Array]:
        """The factors a and b in m.dF/dJ = a m.Omega + b m2."""

    def df_on(self, orbits: Orbits, direction: int) -> Array:
        """F on these orbits, or on their mirror images."""
        return self.stars.df(
            orbits.energy, (direction if self.turns else 1) * orbits.angular_momentum
        )

    def states(self, angular_momentum: Array) -> Array:
        """The volume of phase space in a unit of (2 pi)^2 dJ_r dL."""
        return np.ones_like(angular_momentum)

    def df_step(self, orbits: Orbits) -> Array:
        """The step in F at L = 0, at the energies of these orbits."""
        return np.zeros_like(orbits.energy)

    def binding(self, orbits: Orbits) -> Array:
        """This is positive on orbits that have stars, and falls through zero where F ends."""
        return np.ones_like(orbits.energy)

    def strongest(self, m2: int) -> float:
        """The most that an orbit feels of the term m2, over its W."""
        return 1.0

    def needed(self, accuracy: Accuracy) -> Accuracy:
        """The settings at which these stars' kernel serves a result of this accuracy."""
        return accuracy


@dataclass(frozen=True)
class DiscGeometry(Geometry):
    """A razor-thin disc has m2 = l alone, and its mirror images are its retrograde orbits."""

    stars: Disc

    @property
    def extent(self) -> Extent:
        return self.stars.extent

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
        tiny = _TINY_SHARE * orbits.angular_momentum
        return self.stars.df(orbits.energy, tiny) - self.stars.df(orbits.energy, -tiny)
