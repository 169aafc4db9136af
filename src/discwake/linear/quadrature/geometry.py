"""All that linear theory knows of a component's shape: its resonances, measure and overlaps.

The stars of any component move in a plane under a central force, and resonate at
w = m1 Omega_1 + m2 Omega_2. Code outside this file sees them only through a `Geometry`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from discwake.linear.settings import Accuracy
from discwake.models.bases.base import MAX_SIZE, Basis
from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.bases.poisson import hankel_transform
from discwake.models.discs.base import Disc
from discwake.models.extent import Extent, find_extent
from discwake.models.orbits.quadrature import Orbits
from discwake.models.perturbers.base import Profiles
from discwake.models.perturbers.driver import Perturbers, joint_profiles
from discwake.models.softening import Softening
from discwake.numerics.arrays import Array

# F is taken to have its limit at L = 0 at this share of an orbit's own L.
_TINY_SHARE = 1e-24
# The step in ln R of a force, and the cut-off of a fit, which keeps it from amplifying the errors
# of a kernel in single precision.
_NUDGE, _LEAST_SINGULAR = 1e-5, 1e-3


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

    @abstractmethod
    def interaction(
        self, basis: Basis, other: "Geometry", theirs: Basis, softening: Softening
    ) -> Array:
        """Minus the mutual energy of each function of `basis` with each of another component's."""

    @abstractmethod
    def profiles(self, perturbers: Perturbers, harmonic: int) -> Profiles:
        """The radial functions through which one azimuthal harmonic acts on these stars."""

    def strongest(self, m2: int) -> float:
        """The most that an orbit feels of the term m2, over its W."""
        return 1.0

    def needed(self, accuracy: Accuracy) -> Accuracy:
        """The settings at which these stars' kernel serves a result of this accuracy."""
        return accuracy

    def uniform(self, basis: Basis) -> Array:
        """The coefficients of R exp(i phi): a fit of its force, wherever stars soon answer it."""
        radius = basis.radii()[basis.radii() > 0]
        mass = np.interp(np.log(radius), *self.extent[:2], left=0, right=0)
        weight = mass * self.stars.potential.circular_frequency(radius) * np.gradient(radius)
        weight = np.tile(np.sqrt(weight / radius), 2)
        inner, outer = (basis.potential(radius * (1 + x), 1) for x in (-_NUDGE, _NUDGE))
        forces = np.vstack([(outer - inner) / _NUDGE, outer + inner]) / np.tile(radius, 2)[:, None]
        design = weight[:, None] * forces / 2
        scale = np.linalg.norm(design, axis=0)
        return np.linalg.lstsq(design / scale, weight, rcond=_LEAST_SINGULAR)[0] / scale

    @abstractmethod
    def better_basis(self, basis: Basis, coefficients: Array) -> Basis:
        """A larger basis that is finest where the disturbance with these coefficients lives."""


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

    def interaction(
        self, basis: Basis, other: Geometry, theirs: Basis, softening: Softening
    ) -> Array:
        """E^b_pq = 4 pi^2 int H_p H_q exp(-kb) dk, where H is the Hankel transform of D."""
        if not isinstance(other, DiscGeometry):
            return other.interaction(theirs, self, basis, softening).T
        if basis == theirs:
            return basis.overlap(self.harmonic, softening)
        step = min(basis.log_step, theirs.log_step)
        grid = step, float(np.sqrt(basis.scale_radius * theirs.scale_radius))
        k, first = hankel_transform(lambda r: basis.density(r, self.harmonic), self.harmonic, *grid)
        _, second = hankel_transform(lambda r: theirs.density(r, self.degree), self.degree, *grid)
        return (first.T * 4 * np.pi**2 * step * k * softening.factor(k)) @ second

    def profiles(self, perturbers: Perturbers, harmonic: int) -> Profiles:
        return joint_profiles(perturbers, harmonic, self.stars.potential)

    def better_basis(self, basis: Basis, coefficients: Array) -> Basis:
        radii = basis.radii()
        potential = basis.potential(radii, self.harmonic) @ coefficients
        density = basis.density(radii, self.harmonic) @ coefficients
        energy = np.abs(potential * density) * radii * np.gradient(radii)
        scale = np.exp(energy @ np.log(radii) / energy.sum())
        size = int(np.clip(1.3 * basis.size, 56, max(128, basis.size + 16)))
        return CluttonBrockBasis(min(size, MAX_SIZE), float(f"{1.5 * scale:.2g}"))
