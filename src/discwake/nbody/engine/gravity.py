"""The gravity of the wakes: between discs, on rings or on a mesh, and of a sphere, on shells.

The gravity between discs takes a matrix of `softenings`, with a row and a column for each disc.
Its `add` takes their swarms in the same order, and adds to the forces on each.
"""

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

import numpy as np
import scipy

from discwake.models.bases.shells import in_plane, layer_points
from discwake.models.perturbers.plummer import plummer_multipole
from discwake.models.softening import Softening
from discwake.nbody.engine.mesh import Mesh
from discwake.nbody.engine.operators import Operator
from discwake.nbody.engine.rings import RingGrid, multiplicity
from discwake.nbody.engine.shells import Terms
from discwake.nbody.engine.swarm import Swarm
from discwake.numerics.arrays import Array

Softenings = Sequence[Sequence[Softening]]


class RingGravity:
    """The `rings` solver. In each harmonic, disc a feels the potential sum_b G_ab m_b.

    Here m_b are the moments of disc b, and G_ab is the Green's matrix of their softening.
    """

    def __init__(self, grid: RingGrid, harmonics: Sequence[int], softenings: Softenings) -> None:
        @cache
        def greens(plummer_lengths: tuple[tuple[float, float], ...]) -> list[Operator]:
            operators = []
            for harmonic in harmonics:
                parts = [share * grid.green(harmonic, length) for length, share in plummer_lengths]
                operators.append(Operator(multiplicity(harmonic) * np.sum(parts, axis=0)))
            return operators

        self._greens = [
            [greens(tuple(softening.plummer_lengths())) for softening in row] for row in softenings
        ]

    def add(self, swarms: Sequence[Swarm]) -> None:
        for target, greens_by_source in zip(swarms, self._greens, strict=True):
            for source, greens in zip(swarms, greens_by_source, strict=True):
                for row, green in enumerate(greens):
                    green.add_product(source.moments[row], target.table[row])


class MeshGravity:
    """The `mesh` solver. It filters each disc's masses, and convolves them with each potential."""

    def __init__(self, mesh: Mesh, softenings: Softenings) -> None:
        self._mesh = mesh
        self._greens = [[mesh.green(softening) for softening in row] for row in softenings]

    def add(self, swarms: Sequence[Swarm]) -> None:
        mesh = self._mesh
        sources = [mesh.transform(mesh.filtered(swarm.mesh_wake)) for swarm in swarms]
        for target, greens in zip(swarms, self._greens, strict=True):
            potential = mesh.inverse_transform(reduce(np.add, map(np.multiply, sources, greens)))
            force = target.mesh_force
            force[..., 0], force[..., 1] = np.gradient(potential, -mesh.spacing)


class ShellGravity:
    """The unsoftened gravity of a sphere's wake on itself, and between it and a disc's wake.

    Stars inside the `cusp` radius turn too fast for the kicks to follow. Their own gravity would
    make them numerically unstable, so they add none.
    """

    def __init__(self, grid: RingGrid, terms: Terms, cusp: float) -> None:
        self._is_source = grid.radii >= cusp
        harmonics = sorted({m for m, _ in terms})
        greens = {degree: _shell_green(grid, degree) for degree in {l for _, l in terms}}
        self._greens = [greens[l] for _, l in terms]
        self._multiplicities = [multiplicity(m) for m, _ in terms]
        self._disc_rows = [harmonics.index(m) for m, _ in terms]
        even = {term: (l, m) for term, (m, l) in enumerate(terms) if (l - m) % 2 == 0}
        self._in_layer = cache(
            lambda height: {term: _layer_mean(grid, l, m, height) for term, (l, m) in even.items()}
        )
        self._potentials = np.zeros((len(terms), grid.cells + 1), complex)

    def add(self, sphere: Swarm) -> None:
        """Add the sphere's own gravity to the potential that it feels."""
        for term, green in enumerate(self._greens):
            source = self._is_source * sphere.moments[term]
            self._potentials[term] = self._multiplicities[term] * (green @ source)
        sphere.table += self._potentials

    def couple(self, sphere: Swarm, disc_wake: Array, disc_table: Array, thickness: float) -> None:
        """After `add`, let the sphere and a disc of this scale height feel each other's wakes."""
        for term, (to_disc, to_sphere) in self._in_layer(thickness).items():
            row = self._disc_rows[term]
            source = self._multiplicities[term] * (to_sphere @ disc_wake[row])
            self._greens[term].add_product(source, sphere.table[term])
            disc_table[row] += to_disc @ self._potentials[term]


def _layer_mean(grid: RingGrid, degree: int, order: int, thickness: float) -> tuple[Any, Any]:
    """The matrix that averages f(r) Y_lm over a disc's layer at each ring, and its transpose."""
    matrix: Any
    if not thickness:
        matrix = in_plane(degree, order) * scipy.sparse.eye_array(grid.cells + 1)
    else:
        distance, weights = layer_points(degree, order, thickness, grid.radii)
        pairs = zip(distance.T, weights.T, strict=True)
        matrix = sum(grid.interpolation(r).multiply(weight[:, None]) for r, weight in pairs)
    return matrix.tocsr(), matrix.T.tocsr()


def _shell_green(grid: RingGrid, degree: int) -> Operator:
    """The potential on each shell, for a unit moment of this degree on each other one."""
    # The first node stands for a small ball, and only the monopole is felt at its centre.
    radii = np.maximum(grid.radii, grid.radii[1] / 2)
    green = plummer_multipole(radii[:, None], radii, 0.0, degree)
    if degree:
        green[0] = green[:, 0] = 0.0
    return Operator(green)
