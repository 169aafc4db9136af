"""The particles of a disc, and those of a sphere, with the perturbers' field on each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from discwake.models.bases.base import Basis
from discwake.models.bases.shells import in_plane
from discwake.models.perturbers.driver import Driver
from discwake.models.softening import Softening
from discwake.models.spheres.base import Sphere
from discwake.models.spheres.halo import degrees_met
from discwake.nbody.diagnostics.trapping import Census, lone_pattern
from discwake.nbody.engine.external import ExternalField
from discwake.nbody.engine.leapfrog import MASS, VX, VY, X, Y
from discwake.nbody.engine.mesh import Mesh
from discwake.nbody.engine.operators import Operator
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.engine.sampling import Sampler, Stars, cancelling_turns, own_particles
from discwake.nbody.engine.shells import Cloud
from discwake.nbody.engine.substeps import KICKS_BETWEEN_CHECKS, Substeps, in_like_blocks
from discwake.nbody.engine.swarm import Gravity, Swarm, in_blocks, pack, ring_gravity
from discwake.nbody.engine.team import Team
from discwake.nbody.engine.tilted import SphereSampler
from discwake.nbody.engine.weights import Weights, spin
from discwake.nbody.settings import NBodySettings
from discwake.numerics.arrays import Array
from discwake.numerics.precision import rounded

# The leapfrog's frequencies are 1% off once a circular orbit turns this far in a step.
_COARSE_ANGLE = 0.35
# An adaptive run records each ring to this many binary digits, far finer than its noise.
_RING_BITS = 10


@dataclass(frozen=True)
class Model:
    """What all realisations of an experiment share. Outputs are `stride` steps apart.

    With no basis, a run records its wake on the rings, from which any basis can be filled later.
    """

    disc: Any
    """Or the sphere."""
    basis: Basis | None
    settings: NBodySettings
    self_gravity: bool
    softening: Softening
    stride: int
    halo: Sphere | None = None
    halo_basis: Basis | None = None
    max_degree: int | None = None
    recoil: float | None = None
    substeps: int | None = None
    """With block steps, the number of the shortest steps in each of the run's."""


def disc_grid(model: Model, sampler: Sampler) -> RingGrid:
    settings = model.settings
    return RingGrid(settings.rings, settings.ring_scale or sampler.guiding_radius(0.5) / 2)


def projector(grid: RingGrid, basis: Basis, harmonic: int) -> Operator:
    """Turns the rings' moments, sum weight exp(-il phi), into E B = -sum weight U exp(-il phi)."""
    return Operator(-grid.tabulate(lambda radius: basis.potential(radius, harmonic), harmonic)[0].T)


class Population:
    """One component's particles. Its tables and moments have a row for each harmonic or term."""

    prefix = ""
    """Of the names of its arrays in a checkpoint."""
    grid: RingGrid
    external: ExternalField
    swarm: Swarm
    weights: Weights | None = None
    projections: Array
    """On (row, output, function or ring): E B, or with no basis the rings' moments."""
    dipole: tuple[int, float] | None = None
    """The row that a uniform force is in, and its angular function on the x axis."""

    def _take_stock(
        self, stars: Any, copies: int, model: Model, driver: Driver, mass: Array
    ) -> None:
        """`mass` is how much each star counts in the shares that warnings go by."""
        self.count = len(stars.x) * copies
        shortest = driver.times[1] / (model.substeps or 1)
        turning = driver.potential.circular_frequency(stars.pericentre) * shortest
        self.unresolved_share = float(np.average(turning > _COARSE_ANGLE, weights=mass))
        radius = np.hypot(np.hypot(stars.x, stars.y), getattr(stars, "z", 0.0))
        self.shares = self.grid.shares(radius, mass)

    @property
    def wake(self) -> Array:
        """The wake on (row, ring) as the particles hold it, with the perturbers' `gain`."""
        return self.swarm.moments

    def record(self, output: int, moments: Array) -> None:
        self.projections[:, output] = moments

    def step(self, table: Array, step: int, kick: float, drift: float, measure: bool) -> None:
        self.swarm.step(table, kick, drift, measure)

    @property
    def angular_momentum(self) -> float:
        """The L_z of all its particles, with their true masses."""
        particles = self.swarm.particles
        mass = self.weights.mass if self.weights else particles[:, MASS]
        return float((mass * spin(particles)).sum())

    def arrays(self) -> dict[str, Array]:
        """The state that is changed in place."""
        arrays = {"particles": self.swarm.particles, "projections": self.projections}
        return {self.prefix + name: each for name, each in arrays.items()}

    def state(self) -> dict[str, Array]:
        """The rest of its state."""
        return {f"{self.prefix}schedule": self.weights.schedule} if self.weights else {}

    def restore(self, state: Mapping[str, Array]) -> None:
        """Go on from a `state`, once its `arrays` have been filled."""
        if self.weights:
            self.weights.restore(state[f"{self.prefix}schedule"])
        self.swarm.measure()


class DiscParticles(Population):
    """They feel their own gravity by the settings' solver."""

    def __init__(
        self, model: Model, driver: Driver, realisation: int, team: Team, sampler: Sampler
    ) -> None:
        settings, disc, harmonics = model.settings, model.disc, sorted(driver.harmonics)
        self.median_radius = sampler.guiding_radius(0.5)
        self.grid = disc_grid(model, sampler)
        self.external = ExternalField(driver, self.grid)
        self.dipole = (harmonics.index(1), 1.0) if 1 in harmonics else None

        self.estimator = estimator = settings.estimator_for(bool(driver.perturbers))
        plain = estimator in ("difference", "noisy")
        turns = np.zeros(1) if plain else cancelling_turns(harmonics)
        random = np.random.default_rng([settings.seed, realisation])
        if settings.start == "snapshot":
            stars = own_particles(disc)
        else:
            if settings.adaptive and estimator == "delta_f":
                sampler = sampler.favouring_the_centre()
            stars = sampler.draw(max(settings.particles // len(turns), 1), random, not plain)
        self._take_stock(stars, len(turns), model, driver, stars.mass)
        off_mesh = np.hypot(stars.x, stars.y) > settings.mesh_radius
        self.off_mesh_share = float(np.average(off_mesh, weights=stars.mass))

        def substeps_of(particles: Array) -> Substeps | None:
            most = model.substeps
            return Substeps(particles, disc.potential, driver.times[1], most) if most else None

        # The start of a low-discrepancy sequence is itself evenly spread.
        few = Stars(*(each[: settings.control_particles].copy() for each in stars))
        if model.substeps:
            stars, few = in_like_blocks(stars), in_like_blocks(few)
        particles = pack(stars, turns, weighted=estimator == "delta_f")
        self._substeps = substeps_of(particles)
        self.census: Census | None = None
        if (name := lone_pattern(driver)) is not None:
            own = substeps_of(packed := pack(few, np.zeros(1)))
            control = Swarm(
                packed, disc.potential, self.grid, [0], substeps=own.counts if own else None
            )
            self.census = Census(driver, name, particles, control, self.median_radius, team)
        if estimator == "delta_f":
            volume = in_blocks(stars.volume / len(turns), len(turns))
            self.weights = Weights(disc, particles, volume, team, model.substeps or 1)
        shared = disc.potential, self.grid, harmonics, self._gravity(model, harmonics), team
        counts = self._substeps.counts if self._substeps else None
        self.swarm = Swarm(particles, *shared, counts)
        twinned = estimator == "difference"
        self._twin = Swarm(pack(stars, turns), *shared, counts) if twinned else None

        basis, self._rounds = model.basis, settings.adaptive
        self._projectors = [projector(self.grid, basis, l) for l in harmonics] if basis else []
        width = basis.size if basis else self.grid.cells + 1
        self.projections = np.zeros((len(harmonics), _outputs(model, driver), width), complex)

    def _gravity(self, model: Model, harmonics: list[int]) -> Gravity:
        if not model.self_gravity:
            return None
        if model.settings.solver == "mesh":
            return Mesh(model.settings, harmonics, model.softening)
        return ring_gravity(self.grid, harmonics, model.softening)

    @property
    def wake(self) -> Array:
        return self.swarm.moments - self._twin.moments if self._twin else self.swarm.moments

    def record(self, output: int, moments: Array) -> None:
        if self._rounds:
            moments = rounded(moments, _RING_BITS)
        for index, own in enumerate(moments):
            self.projections[index, output] = (
                self._projectors[index] @ own if self._projectors else own
            )

    def step(self, table: Array, step: int, kick: float, drift: float, measure: bool) -> None:
        self.swarm.step(table, kick, drift, measure)
        if self._twin:
            self._twin.step(None, kick, drift, measure)
        if self.census:
            self.census.advance(step, kick, drift, self._substeps is not None)
        if self._substeps and step % KICKS_BETWEEN_CHECKS == KICKS_BETWEEN_CHECKS - 1:
            self._substeps.check(*[self._twin.particles] if self._twin else [])

    def snapshot(self, table: Array, half_kick: float) -> Array:
        """x, y, v_x, v_y, the mass and the weight of each particle."""
        particles = self.swarm.in_step(table, half_kick)
        mass = weight = particles[:, MASS]
        if self.weights:
            mass, weight = self.weights.masses_and_weights(particles)
            weight = weight / self.external.gain
        columns = np.array([*(particles[:, each] for each in (X, Y, VX, VY)), mass, weight])
        return columns[:, mass > 0]

    def arrays(self) -> dict[str, Array]:
        arrays = super().arrays() | ({"twin": self._twin.particles} if self._twin else {})
        arrays |= {"substeps": self._substeps.counts} if self._substeps else {}
        return arrays | (self.census.arrays() if self.census else {})

    def restore(self, state: Mapping[str, Array]) -> None:
        super().restore(state)
        if self._twin:
            self._twin.measure()


class SphereParticles(Population):
    """They always have `delta_f` weights. A halo shares the grid of its disc."""

    prefix = "sphere_"

    def __init__(
        self, model: Model, driver: Driver, realisation: int, team: Team, grid: RingGrid | None
    ) -> None:
        settings, sphere, harmonics = model.settings, model.halo or model.disc, driver.harmonics
        self.grid = grid or RingGrid(settings.rings, settings.ring_scale or sphere.scale_radius)
        highest = model.max_degree or 0
        self.terms = [(m, l) for m in sorted(harmonics) for l in degrees_met(m, highest)]
        self.external = ExternalField(driver, self.grid, self.terms)
        self.dipole = (self.terms.index((1, 1)), in_plane(1, 1)) if 1 in harmonics else None

        turns = cancelling_turns(harmonics)
        random = np.random.default_rng([settings.seed, realisation, 1])
        count = max(
            ((model.halo and settings.halo_particles) or settings.particles) // len(turns), 1
        )
        stars = SphereSampler(sphere, self.grid.scale).draw(count, random, True)
        self._take_stock(stars, len(turns), model, driver, np.ones(count))
        particles = pack(stars, turns, weighted=True)
        volume = in_blocks(stars.volume / len(turns), len(turns))
        self.weights = Weights(sphere, particles, volume, team)
        self.swarm = Cloud(particles, sphere.potential, self.grid, self.terms, team)
        shape = len(self.terms), _outputs(model, driver), self.grid.cells + 1
        self.projections = np.zeros(shape, complex)


def _outputs(model: Model, driver: Driver) -> int:
    return (len(driver.times) - 1) // model.stride + 1
