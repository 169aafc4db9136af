"""A sphere, as a weighted sum of disc-like terms on the same orbits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from discwake.linear.quadrature.families import Family
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.settings import Accuracy
from discwake.models.bases.shells import in_plane
from discwake.models.orbits.quadrature import Orbits
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array

# A halo's own gravity is weak, and falls as the inverse square of the degree. So its kernels take
# these multiples of the resolution and of the tolerance. They are then good to 1% up to the degree
# 2, and to 2% beyond, which moves the torque on a bar by 1e-3.
_LOW_DEGREES = {"resolution": 0.7, "tolerance": 10}
_HIGH_DEGREES = {"resolution": 0.5, "tolerance": 30}


@dataclass(frozen=True)
class SphereGeometry(Geometry):
    """A sphere's response to the spherical harmonics of one degree l, which is its `harmonic`.

    It is the same for every order. The mean over the orientations of the orbits' planes leaves
    terms like those of a disc (Polyachenko & Shukhman 1981):

        S = (2 pi)^3 sum over m2 of 2 Y_lm2(pi / 2, 0)^2 / (2l + 1)
            sum over m1 of int dJ_r dL L (m.dF/dJ) W_p W_q delta(w - m.Omega).

    Here m2 runs from -l to l in steps of 2. The negative m2 are the mirror images of the rest, so S
    is odd in w. With `only_m2`, the sum holds that m2 and its mirror image alone.
    """

    stars: Sphere
    only_m2: int | None = None
    turns = False
    is_odd = True

    @property
    def m2_values(self) -> tuple[int, ...]:
        if self.only_m2 is not None:
            return (self.only_m2,)
        return tuple(range(self.degree % 2, self.degree + 1, 2))

    @property
    def orbit_directions(self) -> tuple[int, ...]:
        return 1, -1

    def measure(self, orbits: Orbits, m2: int) -> Array:
        share = 2 * in_plane(self.degree, m2) ** 2 / (2 * self.degree + 1)
        # The terms of m2 = 0 are their own mirror images, and must not count twice.
        return 2 * np.pi * share * orbits.angular_momentum / (1 if m2 else 2)

    def df_gradient(self, orbits: Orbits, direction: int) -> tuple[Array, Array]:
        by_energy, by_angular_momentum = self.stars.df_gradient(
            orbits.energy, orbits.angular_momentum
        )
        return by_energy, direction * by_angular_momentum

    def states(self, angular_momentum: Array) -> Array:
        return 4 * np.pi * angular_momentum

    @property
    def binding(self) -> Callable[[Array, Array], Array]:
        return self.stars.binding

    def strongest(self, m2: int) -> float:
        return abs(in_plane(self.degree, m2))

    def needed_accuracy(self, accuracy: Accuracy) -> Accuracy:
        if self.stars.host is None:
            return accuracy
        return accuracy.relaxed(**(_HIGH_DEGREES if self.degree > 2 else _LOW_DEGREES))


def spin_gradient(geometry: Geometry, family: Family) -> Array:
    """What a unit of spin times the order adds to m.dF/dJ, in the mean over the orbits' planes.

    If F is multiplied by 1 + alpha L_z / L, and mu = m2 / [l (l + 1)], then m.dF/dJ gains

        alpha m [mu m.dF/dJ + (1 - m2 mu) F / L].

    That is the same for a term and its mirror image, so its spectrum is even in w.
    """
    orbits = family.orbits
    m2 = family.direction * family.m2
    mu = m2 / (geometry.degree * (geometry.degree + 1))
    unit = geometry.stars.with_spin(1.0)
    df, by_energy, by_l = unit.spinning_df(orbits.energy, orbits.angular_momentum)
    gradient = family.frequency * by_energy + m2 * by_l
    return mu * gradient + (1 - m2 * mu) * df / orbits.angular_momentum
