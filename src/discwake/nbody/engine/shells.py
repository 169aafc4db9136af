"""A sphere's particles, whose field is a sum of spherical harmonics on the grid of the rings."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from discwake.models.bases.shells import on_equator
from discwake.models.potentials.base import Potential
from discwake.nbody.engine import spherical
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.engine.swarm import Swarm
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array

#: The (harmonic m, degree l) of each Y_lm, in rising order.
Terms = Sequence[tuple[int, int]]


class SphereSwarm(Swarm):
    """Its `moments` are sum weight conj(Y_lm), and its `table` T gives Re sum T Y_lm."""

    def __init__(
        self, particles: Array, potential: Potential, grid: RingGrid, terms: Terms, team: Team
    ) -> None:
        self._terms = terms
        super().__init__(particles, potential, grid, [m for m, _ in terms], team)

    def _stepper(self, harmonics: Sequence[int], potential: Potential) -> Callable[..., None]:
        """Y_lm is Q(cos^2 theta) sin^m theta exp(im phi), times cos theta if l - m is odd."""
        q_degrees, parities = np.divmod([l - m for m, l in self._terms], 2)
        q_coefficients = np.zeros((len(q_degrees), q_degrees.max() + 1))
        for row, (m, l), parity in zip(q_coefficients, self._terms, parities, strict=True):
            q: Array = Legendre.basis(l).deriv(m).convert(kind=Polynomial).coef[parity::2]
            row[: q.size] = on_equator(l, m) * q / q[0]
        return partial(
            spherical.advance,
            np.array(harmonics),
            q_degrees,
            parities,
            q_coefficients,
            self.particles,
            self._scale,
            self._squared_speeds,
            self._real_table,
            self._bounds,
            self._ring_deposits,
            self._scratch,
        )
