"""The particles of a disc or of a sphere, with all that is carried along with them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from discwake.models.bases.shells import on_equator
from discwake.models.perturbers.driver import Driver
from discwake.models.spheres.base import Sphere
from discwake.nbody.diagnostics.trapping import Census, lone_pattern
from discwake.nbody.engine.blocks import MASS, VX, VY, X, Y
from discwake.nbody.engine.external import ExternalField
from discwake.nbody.engine.mesh import Mesh
from discwake.nbody.engine.sampling import Sampler, Stars, cancelling_turns, own_particles
from discwake.nbody.engine.shells import SphereSwarm
from discwake.nbody.engine.substeps import Substeps, in_like_blocks
from discwake.nbody.engine.swarm import NO_TURN, Swarm, angular_momentum_z, in_blocks, pack
from discwake.nbody.engine.team import Team
from discwake.nbody.engine.tilted import SphereSampler
from discwake.nbody.engine.weights import Weights
from discwake.nbody.plan import RunPlan
from discwake.numerics.arrays import Array
from discwake.numerics.precision import rounded

# The leapfrog's frequencies are 1% off once a circular orbit turns this far in a step.
_COARSE_ANGLE = 0.35
# An adaptive run records each ring to this many binary digits, far finer than its noise.
_RING_BITS = 10
# Each population has a stream of random numbers of its own. Separate discs count from the last.
_LONE_DISC_STREAM = 0
_SPHERE_STREAM = 1
_FIRST_DISC_STREAM = 2


class Population:
    """Particles that are drawn from one distribution function.

    Their potential and their moments have a row for each harmonic, or for each term of a sphere.

    Attributes
    ----------
    recorded_wake
        The wake at each output, over (row, output, ring).
    dipoles
        For each harmonic that can hold a uniform force: its row, and the value of that row's
        angular function on the axis of the force.
    mass_shares
        The share of the stars that start at each ring.
    unresolved_share
        The share of the stars that pass too close to the centre for the step.
    """

    count: int
    swarm: Swarm
    twin: Any = None
    """With the estimator `difference`, the same swarm without the perturbers."""
    weights: Weights | None = None
    dipoles: dict[int, tuple[int, float]]
    #: It starts the names of the population's arrays in a checkpoint.
    prefix = ""

    def __init__(
        self,
        plan: RunPlan,
        external: ExternalField,
        radius: Array,
        pericentre: Array,
        importance: Array,
    ) -> None:
        """`importance` is how much each star counts in the shares."""
        self.external = external
        self.mass_shares = plan.grid.shares(radius, importance)
        shortest_step = plan.step / plan.substeps
        angle = plan.galaxy.potential.circular_frequency(pericentre) * shortest_step
        self.unresolved_share = float(np.average(angle > _COARSE_ANGLE, weights=importance))
        shape = len(external.profiles), plan.output_count, plan.grid.cells + 1
        self.recorded_wake = np.zeros(shape, complex)

    @property
    def wake(self) -> Array:
        """The wake over (row, ring), still amplified by the `gain` of the perturbers."""
        return self.swarm.moments - self.twin.moments if self.twin else self.swarm.moments

    @property
    def angular_momentum(self) -> float:
        """The L_z of all the particles, with their true masses."""
        particles = self.swarm.particles
        mass = self.weights.mass if self.weights else particles[:, MASS]
        return float((mass * angular_momentum_z(particles)).sum())

    def record(self, output: int, wake: Array) -> None:
        """Keep the wake of one output."""
        self.recorded_wake[:, output] = wake

    def feel_perturbers(self, step: int) -> None:
        """Start the potential of this step afresh, with the perturbers' part of it."""
        self.swarm.table[:] = self.external.table(step)
        if self.twin:
            self.twin.table[:] = 0.0

    def move(self, step: int, kick: float, drift: float, measure: bool) -> None:
        """Leave this step, once all the forces have been set."""
        self.swarm.step(kick, drift, measure)
        if self.twin:
            self.twin.step(kick, drift, measure)

    def arrays(self) -> dict[str, Array]:
        """The state that is changed in place, by its names in a checkpoint."""
        return {self.prefix + name: array for name, array in self._arrays().items()}

    def _arrays(self) -> dict[str, Array]:
        arrays = {"particles": self.swarm.particles, "projections": self.recorded_wake}
        return arrays | {"twin": self.twin.particles} if self.twin else arrays

    def state(self) -> dict[str, Array]:
        """The rest of the state."""
        return {f"{self.prefix}schedule": self.weights.schedule} if self.weights else {}

    def restore(self, state: Mapping[str, Array]) -> None:
        """Go on from a `state`, once the `arrays` have been filled."""
        if self.weights:
            self.weights.restore(state[f"{self.prefix}schedule"])
        self.swarm.measure()
        if self.twin:
            self.twin.measure()


class DiscParticles(Population):
    """The particles of the disc that has this `index` in the plan. Discs have equally many."""

    def __init__(
        self,
        plan: RunPlan,
        index: int,
        driver: Driver,
        realisation: int,
        team: Team,
        mesh: Mesh | None,
    ) -> None:
        self._plan = plan
        self.disc = plan.discs[index]
        is_alone = plan.stellar_count == 1
        self.prefix = "" if is_alone else f"disc_{index}_"
        sampler = plan.sampler if is_alone and plan.sampler else Sampler(self.disc)
        self.median_radius = sampler.guiding_radius(0.5)
        harmonics = sorted(plan.harmonics)
        self.dipoles = {1: (harmonics.index(1), 1.0)} if 1 in harmonics else {}

        is_quiet = plan.estimator in ("delta_f", "quiet")
        turns = cancelling_turns(harmonics) if is_quiet else NO_TURN
        stream = _LONE_DISC_STREAM if is_alone else _FIRST_DISC_STREAM + index
        random = np.random.default_rng([plan.settings.seed, realisation, stream])
        stars = self._draw(sampler, len(turns), random, is_quiet)
        self.count = len(stars.x) * len(turns)
        radius = np.hypot(stars.x, stars.y)
        super().__init__(
            plan, ExternalField(driver, plan.grid), radius, stars.pericentre, stars.mass
        )
        off_mesh = radius > plan.settings.mesh_radius
        self.off_mesh_share = float(np.average(off_mesh, weights=stars.mass))

        # The start of a low-discrepancy sequence is itself evenly spread.
        control_stars = stars.taken(slice(plan.settings.control_particles))
        stars = self._in_order(stars)
        particles = pack(stars, turns, weighted=plan.estimator == "delta_f")
        self._substeps = self._substeps_of(particles)
        self.census = self._new_census(driver, particles, control_stars, team)
        if plan.estimator == "delta_f":
            volume = in_blocks(stars.volume / len(turns), len(turns))
            self.weights = Weights(self.disc, particles, volume, team, plan.substeps)

        self.swarm = self._new_swarm(particles, harmonics, self._substeps, team, mesh)
        if plan.estimator == "difference":
            self.twin = self._new_swarm(pack(stars, turns), harmonics, self._substeps, team, mesh)

    def _draw(
        self, sampler: Sampler, copies: int, random: np.random.Generator, is_quiet: bool
    ) -> Stars:
        settings = self._plan.settings
        if settings.start == "snapshot":
            return own_particles(self.disc)
        if settings.adaptive and self._plan.estimator == "delta_f":
            sampler = sampler.favouring_the_centre()
        count = settings.particles // (copies * self._plan.stellar_count)
        return sampler.draw(max(count, 1), random, low_discrepancy=is_quiet)

    def _in_order(self, stars: Stars) -> Stars:
        return in_like_blocks(stars) if self._plan.substeps > 1 else stars

    def _substeps_of(self, particles: Array) -> Substeps | None:
        if self._plan.substeps == 1:
            return None
        return Substeps(particles, self.disc.potential, self._plan.step, self._plan.substeps)

    def _new_swarm(
        self,
        particles: Array,
        harmonics: Sequence[int],
        substeps: Substeps | None,
        team: Team | None = None,
        mesh: Mesh | None = None,
    ) -> Swarm:
        counts = substeps.counts if substeps else None
        plan = self._plan
        return Swarm(
            particles, self.disc.potential, plan.grid, harmonics, team, mesh, counts, plan.substeps
        )

    def _new_census(
        self, driver: Driver, particles: Array, control_stars: Stars, team: Team
    ) -> Census | None:
        """The count of trapped stars, if there is exactly one pattern to trap them."""
        name = lone_pattern(driver)
        if name is None:
            return None
        control_particles = pack(self._in_order(control_stars), NO_TURN)
        control = self._new_swarm(control_particles, [0], self._substeps_of(control_particles))
        return Census(driver, name, particles, control, self.median_radius, team)

    def record(self, output: int, wake: Array) -> None:
        super().record(output, rounded(wake, _RING_BITS) if self._plan.settings.adaptive else wake)

    def move(self, step: int, kick: float, drift: float, measure: bool) -> None:
        super().move(step, kick, drift, measure)
        if self.census:
            self.census.advance(step, kick, drift, has_block_steps=self._substeps is not None)
        if self._substeps and self._substeps.check_is_due(step):
            self._substeps.check(self.twin.particles if self.twin else None)

    def snapshot(self, half_kick: float) -> Array:
        """x, y, v_x, v_y, the mass and the weight of each particle, once the forces are set."""
        particles = self.swarm.synchronised(half_kick)
        mass = weight = particles[:, MASS]
        if self.weights:
            mass = self.weights.mass
            weight = self.weights.exact(particles) / self.external.gain
        columns = np.array([*(particles[:, field] for field in (X, Y, VX, VY)), mass, weight])
        return columns[:, mass > 0]

    def _arrays(self) -> dict[str, Array]:
        arrays = super()._arrays()
        if self._substeps:
            arrays["substeps"] = self._substeps.counts
        if self.census:
            arrays |= self.census.arrays()
        return arrays


class SphereParticles(Population):
    """The particles of a sphere, which always have `delta_f` weights.

    `terms` lists the (harmonic, degree) of each spherical harmonic in which they answer.
    """

    prefix = "sphere_"

    def __init__(
        self, plan: RunPlan, sphere: Sphere, driver: Driver, realisation: int, team: Team
    ) -> None:
        settings = plan.settings
        harmonics = sorted(plan.harmonics)
        self.terms = [(m, l) for m, degrees in plan.degrees.items() for l in degrees]
        self.dipoles = {
            m: (row, on_equator(1, m)) for row, (m, l) in enumerate(self.terms) if l == 1
        }

        turns = cancelling_turns(harmonics)
        asked_for = settings.halo_particles if plan.galaxy.halo else None
        star_count = max((asked_for or settings.particles) // len(turns), 1)
        self.count = star_count * len(turns)
        random = np.random.default_rng([settings.seed, realisation, _SPHERE_STREAM])
        stars = SphereSampler(sphere, plan.grid.scale).draw(star_count, random, True)

        external = ExternalField(driver, plan.grid, self.terms)
        radius = np.hypot(np.hypot(stars.x, stars.y), stars.z)
        super().__init__(plan, external, radius, stars.pericentre, np.ones(star_count))

        particles = pack(stars, turns, weighted=True)
        volume = in_blocks(stars.volume / len(turns), len(turns))
        self.weights = Weights(sphere, particles, volume, team)
        self.swarm = SphereSwarm(particles, sphere.potential, plan.grid, self.terms, team)
