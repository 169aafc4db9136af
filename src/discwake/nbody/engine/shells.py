"""A sphere's particles, and their gravity in spherical harmonics on the grid of the rings."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from discwake.models.bases.shells import in_plane
from discwake.models.perturbers.plummer import plummer_multipole
from discwake.models.potentials.base import Potential
from discwake.nbody.engine import spherical
from discwake.nbody.engine.operators import Operator
from discwake.nbody.engine.rings import RingGrid, multiplicity
from discwake.nbody.engine.swarm import Swarm
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array

Terms = Sequence[tuple[int, int]]
"""The (harmonic m, degree l) of each Y_lm, in rising order. Each l - m is even."""


class Cloud(Swarm):
    """Its `moments` are sum weight conj(Y_lm), and its tables T give Re sum T Y_lm."""

    def __init__(
        self, particles: Array, potential: Potential, grid: RingGrid, terms: Terms, team: Team
    ) -> None:
        self._terms = terms
        super().__init__(particles, potential, grid, [m for m, _ in terms], None, team)

    def _stepper(self, harmonics: Sequence[int], potential: Potential) -> Callable[..., None]:
        powers = np.array([(m, (l - m) // 2) for m, l in self._terms])
        polynomials = np.zeros((len(powers), powers[:, 1].max() + 1))
        for row, (m, l) in zip(polynomials, self._terms, strict=True):
            even: Array = Legendre.basis(l).deriv(m).convert(kind=Polynomial).coef[::2]
            row[: even.size] = in_plane(l, m) * even / even[0]
        return partial(spherical.advance, powers, polynomials, *self._on_grid, *self._in_parts)


class ShellGravity:
    """The unsoftened gravity of a sphere's wake on itself, and between it and a disc's."""

    def __init__(self, grid: RingGrid, terms: Terms) -> None:
        radii, greens = grid.radii, {}
        for degree in {degree for _, degree in terms}:
            # Only the monopole is felt at the centre, where the first node stands for a small ball.
            softened = np.maximum(radii, radii[1] / 2)
            green = plummer_multipole(softened[:, None], softened, 0.0, degree)
            if degree:
                green[0] = green[:, 0] = 0.0
            greens[degree] = Operator(green)
        self._parts = [(m, greens[l], in_plane(l, m)) for m, l in terms]

    def add(
        self, moments: Array, table: Array, disc: dict[int, tuple[Array, Array]] | None
    ) -> None:
        """Add to the sphere's table. `disc` has the moments and the table of each harmonic."""
        for (harmonic, green, in_equator), own, row in zip(
            self._parts, moments, table, strict=True
        ):
            potential = multiplicity(harmonic) * (green @ own)
            row += potential
            if disc:
                rings, in_disc = disc[harmonic]
                green.add_product(multiplicity(harmonic) * in_equator * rings, row)
                in_disc += in_equator * potential
