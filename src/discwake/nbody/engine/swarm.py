"""A set of particles that moves in the background and in a tabulated potential."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from discwake.models.potentials.base import Potential
from discwake.nbody.engine import leapfrog
from discwake.nbody.engine.blocks import (
    MASS,
    PLAIN_FIELDS,
    SCRATCH_SIZE,
    SPHERE_FIELDS,
    VX,
    VY,
    VZ,
    WEIGHTED_FIELDS,
    X,
    Y,
    Z,
)
from discwake.nbody.engine.mesh import Mesh, collect_mesh
from discwake.nbody.engine.plunges import squared_plunge_speed
from discwake.nbody.engine.rings import RingGrid, collect_rings
from discwake.nbody.engine.sampling import Stars
from discwake.nbody.engine.team import Team
from discwake.nbody.engine.tilted import TiltedStars
from discwake.numerics.arrays import Array
from discwake.numerics.lanes import WIDTH, aligned_zeros

_MOST_PARTS = 64
_FEWEST_IN_A_PART = 10_000

#: The `turns` of a sample that holds each star only once.
NO_TURN = np.zeros(1)


def in_blocks(values: Array, copies: int) -> Array:
    """One value for each star, as (block, WIDTH) for all its copies, padded with zeros."""
    return np.tile(np.pad(values, (0, -len(values) % WIDTH)).reshape(-1, WIDTH), (copies, 1))


def pack(stars: Stars | TiltedStars, turns: Array, weighted: bool = False) -> Array:
    """The array (block, field, WIDTH) of the stars' turned copies, which share each star's mass."""
    fields = WEIGHTED_FIELDS if weighted else PLAIN_FIELDS
    if isinstance(stars, TiltedStars):
        fields = SPHERE_FIELDS
    block_count = math.ceil(len(stars.x) / WIDTH)

    def padded(values: Array) -> Array:
        """The last block is filled up with massless repeats, which have orbits like any other."""
        return np.resize(values, (block_count, WIDTH))

    particles = aligned_zeros(len(turns), block_count, fields, WIDTH)
    for copy, turn in zip(particles, turns, strict=True):
        position = padded((stars.x + 1j * stars.y) * np.exp(1j * turn))
        velocity = padded((stars.vx + 1j * stars.vy) * np.exp(1j * turn))
        copy[:, X], copy[:, Y] = position.real, position.imag
        copy[:, VX], copy[:, VY] = velocity.real, velocity.imag
        copy[:, MASS] = in_blocks(stars.mass / len(turns), 1)
        if isinstance(stars, TiltedStars):
            copy[:, Z] = padded(stars.z)
            copy[:, VZ] = padded(stars.vz)
    return particles.reshape(-1, fields, WIDTH)


def angular_momentum_z(particles: Array) -> Array:
    """The L_z of each particle, over (block, WIDTH)."""
    return particles[:, X] * particles[:, VY] - particles[:, Y] * particles[:, VX]


class Swarm:
    """Steps particles with the leapfrog, and deposits them on the rings and on any `mesh`.

    `substeps` has the number of steps that each block takes in the background, within one of the
    swarm's. Left out, they all take one. None takes more than `most_substeps`.

    Attributes
    ----------
    table
        T over (harmonic, node). Besides the background, the particles feel the potential
        Re sum T exp(il phi). The caller sets it before each step.
    mesh_force
        A further acceleration, over (node, node, axis), which the caller sets if there is a mesh.
    moments
        sum weight exp(-il phi), over (harmonic, node). They leave out the axisymmetric part that
        the particles had at the start, since the background already holds it.
    """

    def __init__(
        self,
        particles: Array,
        potential: Potential,
        grid: RingGrid,
        harmonics: Sequence[int],
        team: Team | None = None,
        mesh: Mesh | None = None,
        substeps: Array | None = None,
        most_substeps: int = 1,
    ) -> None:
        self.particles = particles
        self._team = team or Team()
        self._mesh = mesh
        self._substeps = substeps
        self._scale = float(grid.scale)
        # A star near the centre takes the most substeps that any does.
        self._plunge = cache(
            lambda drift: squared_plunge_speed(potential, self._scale, drift / most_substeps)
        )
        nodes = mesh.nodes if mesh else 1

        self._squared_speeds = aligned_zeros(grid.cells, 4)
        self._squared_speeds[:] = grid.squared_speeds(potential)
        self._real_table = aligned_zeros(len(harmonics), grid.cells + 1, 2)
        self.table = self._real_table.view(complex)[..., 0]
        self.mesh_force = aligned_zeros(nodes, nodes, 2)
        self.moments = np.zeros_like(self.table)
        self._mesh_mass = np.zeros((nodes, nodes))

        self._parts = _part_count(len(particles) * WIDTH, nodes)
        self._bounds = len(particles) * np.arange(self._parts + 1) // self._parts
        self._ring_deposits = aligned_zeros(self._parts, len(harmonics), grid.cells, 4)
        self._mesh_deposits = aligned_zeros(self._parts, nodes, nodes, 4)
        self._scratch = aligned_zeros(self._parts, SCRATCH_SIZE)
        self._advance = self._stepper(harmonics, potential)

        self._first_monopole: Array | None = None
        self._first_mesh_mass = np.zeros_like(self._mesh_mass)
        self.measure()
        if harmonics[0] == 0:
            self._first_monopole = self.moments[0].copy()
            self._first_mesh_mass = self._mesh_mass.copy()
            self.measure()

    def _stepper(self, harmonics: Sequence[int], potential: Potential) -> Callable[..., None]:
        """The compiled step, with all its arguments that never change."""
        advance = leapfrog.stepper(
            tuple(map(int, harmonics)),
            flat=potential.power_law is not None and potential.power_law[1:] == (0, 1),
            weighted=self.particles.shape[1] == WEIGHTED_FIELDS,
            meshed=self._mesh is not None,
            blocked=self._substeps is not None,
        )
        return partial(
            advance,
            self.particles,
            self._scale,
            self._squared_speeds,
            self._real_table,
            self._mesh.radius if self._mesh else 1.0,
            self.mesh_force,
            self._bounds,
            self._ring_deposits,
            self._mesh_deposits,
            self._scratch,
            np.ones(0, np.int32) if self._substeps is None else self._substeps,
        )

    @property
    def mesh_wake(self) -> Array:
        """The masses on the mesh. If the harmonic 0 acts, those of the start are taken away."""
        return self._mesh_mass - self._first_mesh_mass

    def step(self, kick: float, drift: float, measure: bool = False) -> None:
        """Kick and then drift, for these times. If `measure`, bring the moments up to date."""
        advance = partial(self._advance, self._plunge(drift), kick, drift, measure)
        self._team.run(advance, self._parts)
        if measure:
            collect_rings(self._ring_deposits, self.moments)
            if self._first_monopole is not None:
                self.moments[0] -= self._first_monopole
        if self._mesh:
            collect_mesh(self._mesh_deposits, self._mesh_mass)

    def measure(self) -> None:
        """Deposit the particles where they stand."""
        self.step(0.0, 0.0, measure=True)

    def synchronised(self, half_kick: float) -> Array:
        """A copy of the particles, with their velocities at the time of their positions."""
        before = self.particles.copy()
        self.step(half_kick, 0.0)
        after = self.particles.copy()
        self.particles[...] = before
        self.measure()
        return after

    def strike(self, impulse: Array) -> None:
        """Apply the potential `impulse` delta(t), and no other force."""
        squared_speeds = self._squared_speeds.copy()
        self._squared_speeds[:] = 0.0
        self.mesh_force[:] = 0.0
        self.table[:] = impulse
        self._team.run(partial(self._advance, 0.0, 1.0, 0.0, False), self._parts)
        self._squared_speeds[:] = squared_speeds
        self.table[:] = 0.0


def _part_count(particles: int, mesh_nodes: int) -> int:
    """The number of parts that the particles are dealt into, whatever the number of threads.

    A power of two divides well among threads. Each part has a deposit to clear and to add up, so
    it must hold enough particles to be worth that.
    """
    most = particles / max(_FEWEST_IN_A_PART, 4 * mesh_nodes**2)
    return min(2 ** int(math.log2(max(most, 2))), _MOST_PARTS)
