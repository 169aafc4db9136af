"""The resonant terms of many orbits, as flat lists that the flux can be evaluated on."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from discwake.linear.quadrature.families import Refinement, orbit_families
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.survey import Survey, orbits_of
from discwake.linear.settings import Accuracy
from discwake.numerics.arrays import Array, gauss_legendre

#: A term is dropped from a quadrature if it has under this share of the mean of |m.dF/dJ| W^2 dJ.
NEGLIGIBLE = 1e-4


class Terms(NamedTuple):
    """Each term is an orbit and a resonance m, along which its stars move in (J_r, |L|)."""

    m1: Array
    m2: Array
    frequency: Array
    """m.Omega."""
    df: Array
    gradient: Array
    """m.dF/dJ."""
    weight: Array
    """In a quadrature, the volume of phase space that it stands for. On a grid, its share of it."""
    place: Array
    """On a grid, the number of its node."""
    fourier: Array
    """W of the survey's scaled functions, along a further axis."""

    def flattened(self) -> Self:
        """The same terms as a list, if their arrays are over (m1, orbit) or broadcast to that."""
        *columns, fourier = self
        flat = [np.broadcast_to(column, fourier.shape[:2]).ravel() for column in columns]
        return type(self)._make([*flat, fourier.reshape(-1, fourier.shape[-1])])

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        """Several lists as one, which is sorted by frequency."""
        terms = cls(*map(np.concatenate, zip(*parts, strict=True)))
        return terms.where(np.argsort(terms.frequency))

    @property
    def power(self) -> Array:
        """The sum of W^2 over the functions."""
        return np.einsum("tf,tf->t", self.fourier, self.fourier)

    def where(self, kept: Array) -> Self:
        return type(self)(*(column[kept] for column in self))


def quadrature_terms(survey: Survey, accuracy: Accuracy, stars: Geometry | None = None) -> Terms:
    """Terms whose weighted sums are integrals over the survey's stars, or others on its orbits."""
    stars = stars or survey.geometry
    parts = [
        Terms(
            m1=family.m1[:, None],
            m2=np.array(family.direction * family.m2),
            frequency=family.frequency,
            df=stars.df_on(family.orbits, family.direction) * (not family.on_step),
            gradient=family.df_gradient_of(stars),
            weight=family.volume,
            place=np.array(0),
            fourier=family.fourier,
        ).flattened()
        for family in orbit_families(survey, stars.needed_accuracy(accuracy), Refinement())
    ]
    importances = [part.power * np.abs(part.weight * part.gradient) for part in parts]
    least = NEGLIGIBLE * np.concatenate(importances).mean()
    # Most are dropped, and each part is let go before the rest are copied.
    return Terms.joined(parts.pop().where(size > least) for size in reversed(importances))


def summed_radial_action(geometry: Geometry) -> float:
    """The sum of mass times J_r, over the stars within their `radial_range`."""
    nodes, weights = gauss_legendre(48)
    low, high = np.log(geometry.stars.radial_range)
    log_apocentre, step = np.linspace(low, high, 400, retstep=True)
    directions = geometry.orbit_directions if geometry.turns else (1,)
    total = 0.0
    for log_radial_amplitude, width in zip(4 * nodes**2, 8 * nodes * weights, strict=True):
        orbits = orbits_of(geometry, log_apocentre, log_radial_amplitude)
        df = sum(geometry.df_on(orbits, direction) for direction in directions)
        volume = 2 * orbits.jacobian * width * step * geometry.states(orbits.angular_momentum)
        total += (2 * np.pi) ** 2 * float(np.sum(volume * df * orbits.radial_action))
    return total
