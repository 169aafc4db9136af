"""A set of particles that moves in the background, an external field and its own gravity."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from discwake.models.potentials.base import Potential
from discwake.models.softening import Softening
from discwake.nbody.engine import leapfrog
from discwake.nbody.engine.lanes import WIDTH
from discwake.nbody.engine.mesh import Mesh, collect_mesh
from discwake.nbody.engine.operators import Operator, aligned_zeros
from discwake.nbody.engine.rings import RingGrid, collect, multiplicity
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array

_MOST_PARTS = 64
_LEAST_PART = 10_000

Gravity = Sequence[Operator] | Mesh | None
"""Self-gravity: one `ring_gravity` operator for each harmonic, a mesh, or none."""


def ring_gravity(grid: RingGrid, harmonics: Sequence[int], softening: Softening) -> list[Operator]:
    """The operators that turn ring moments into tables of the disc's own potential."""
    parts = softening.plummer_lengths()
    greens = (np.sum([w * grid.green(each, b) for b, w in parts], axis=0) for each in harmonics)
    return [Operator(multiplicity(l) * green) for l, green in zip(harmonics, greens, strict=True)]


def in_blocks(values: Array, copies: int) -> Array:
    """One value for each star, as (block, WIDTH) for all its copies, padded with zeros."""
    return np.tile(np.pad(values, (0, -len(values) % WIDTH)).reshape(-1, WIDTH), (copies, 1))


def pack(stars: Any, turns: Array, weighted: bool = False) -> Array:
    """The particle array of the stars' turned copies, which share each star's mass."""
    fields = leapfrog.WEIGHTED_FIELDS if weighted else leapfrog.PLAIN_FIELDS
    fields = leapfrog.SPHERE_FIELDS if hasattr(stars, "z") else fields
    blocks = -(-len(stars.x) // WIDTH)
    particles = aligned_zeros(len(turns), blocks, fields, WIDTH)
    for copy, turn in zip(particles, turns, strict=True):
        for field, x, y in ((leapfrog.X, stars.x, stars.y), (leapfrog.VX, stars.vx, stars.vy)):
            # The last block is filled up with massless repeats, which have orbits like any other.
            turned = np.resize((x + 1j * y) * np.exp(1j * turn), (blocks, WIDTH))
            copy[:, field], copy[:, field + 1] = turned.real, turned.imag
        if hasattr(stars, "z"):
            for field, values in (leapfrog.Z, stars.z), (leapfrog.VZ, stars.vz):
                copy[:, field] = np.resize(values, (blocks, WIDTH))
        copy[:, leapfrog.MASS] = in_blocks(stars.mass / len(turns), 1)
    return particles.reshape(-1, fields, WIDTH)


class Swarm:
    """Steps particles, and keeps `moments`: sum weight exp(-il phi) on (harmonic, node).

    The moments leave out the axisymmetric part that the particles had at the start, as does
    their gravity, since the background already holds it. `substeps` has the number of steps that
    each block takes in the background, within one of the swarm's.
    """

    def __init__(
        self,
        particles: Array,
        potential: Potential,
        grid: RingGrid,
        harmonics: Sequence[int],
        gravity: Gravity = None,
        team: Team | None = None,
        substeps: Array | None = None,
    ) -> None:
        self.particles, self._substeps = particles, substeps
        self.moments = np.zeros((len(harmonics), grid.cells + 1), complex)
        self._team = team or Team()
        self._mesh = gravity if isinstance(gravity, Mesh) else None
        self._greens = gravity if isinstance(gravity, Sequence) else ()
        nodes = self._mesh.nodes if self._mesh else 1

        # A power of two divides well among threads. Each part has a deposit to clear and add up.
        room = len(particles) * WIDTH / max(_LEAST_PART, 4 * nodes**2)
        self._parts = min(2 ** int(math.log2(max(room, 2))), _MOST_PARTS)
        self._rings = aligned_zeros(self._parts, len(harmonics), grid.cells, 4)
        self._meshes = aligned_zeros(self._parts, nodes, nodes, 4)
        self._mesh_mass = np.zeros((nodes, nodes))
        self._mesh_force = aligned_zeros(nodes, nodes, 2)
        self._speeds = aligned_zeros(grid.cells, 4)
        self._speeds[:] = grid.squared_speeds(potential)
        table = aligned_zeros(len(harmonics), grid.cells + 1, 2)
        self._table = table.view(complex)[..., 0]

        self._on_grid = particles, float(grid.scale), self._speeds, table
        bounds = len(particles) * np.arange(self._parts + 1) // self._parts
        self._in_parts = bounds, self._rings, aligned_zeros(self._parts, 2, leapfrog.SCRATCH_SIZE)
        self._advance = self._stepper(harmonics, potential)
        self._first_moments: Array | None = None
        self._first_mass = np.zeros_like(self._mesh_mass)
        self.measure()
        if harmonics[0] == 0:
            self._first_moments, self._first_mass = self.moments[0].copy(), self._mesh_mass.copy()
            self.measure()

    def _stepper(self, harmonics: Sequence[int], potential: Potential) -> Callable[..., None]:
        """The compiled step, with all its arguments that never change."""
        flat = potential.power_law is not None and potential.power_law[1:] == (0, 1)
        weighted = self.particles.shape[1] == leapfrog.WEIGHTED_FIELDS
        blocked, meshed = self._substeps is not None, self._mesh is not None
        step = leapfrog.stepper(tuple(map(int, harmonics)), flat, weighted, meshed, blocked)
        mesh, (bounds, rings, scratch) = self._mesh.radius if self._mesh else 1.0, self._in_parts
        in_parts = bounds, rings, self._meshes, scratch
        substeps = self._substeps if blocked else np.ones(0, np.int32)
        return partial(step, *self._on_grid, mesh, self._mesh_force, *in_parts, substeps)

    def _move(self, kick: float, drift: float, deposit: bool) -> None:
        self._team.run(partial(self._advance, kick, drift, deposit), self._parts)
        if deposit:
            collect(self._rings, self.moments)
            if self._first_moments is not None:
                self.moments[0] -= self._first_moments
        if self._mesh:
            collect_mesh(self._meshes, self._mesh_mass)

    def measure(self) -> None:
        """Deposit the particles where they stand."""
        self._move(0.0, 0.0, True)

    def step(self, external: Array | None, kick: float, drift: float, measure: bool) -> None:
        """Kick, then drift. `external` is T on (harmonic, node), for Re sum T exp(il phi).

        The moments are brought up to date if `measure`, or if the next kick needs them.
        """
        if external is not None:
            self._table[:] = external
        elif self._greens:
            self._table[:] = 0.0
        for index, green in enumerate(self._greens):
            green.add_product(self.moments[index], self._table[index])
        if self._mesh:
            self._mesh.accelerate(self._mesh_mass - self._first_mass, self._mesh_force)
        self._move(kick, drift, measure or bool(self._greens))

    def in_step(self, external: Array | None, half_kick: float) -> Array:
        """A copy of the particles, with velocities at the time of the positions."""
        before = self.particles.copy()
        self.step(external, half_kick, 0.0, False)
        after = self.particles.copy()
        self.particles[...] = before
        self.measure()
        return after

    def strike(self, impulse: Array) -> None:
        """Apply the potential `impulse` delta(t), and no other force."""
        speeds = self._speeds.copy()
        self._speeds[:], self._table[:] = 0.0, impulse
        self._team.run(partial(self._advance, 1.0, 0.0, False), self._parts)
        self._speeds[:], self._table[:] = speeds, 0.0
