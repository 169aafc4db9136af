"""One realisation in progress: the particles, the perturbers, and what has been measured."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from discwake.bases.base import Basis
from discwake.bases.softening import Softening
from discwake.discs.base import Disc
from discwake.nbody.diagnostics.trapping import Census, lone_pattern
from discwake.nbody.engine.external import ExternalField
from discwake.nbody.engine.leapfrog import MASS, VX, VY, X, Y
from discwake.nbody.engine.mesh import Mesh
from discwake.nbody.engine.operators import Operator
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.engine.sampling import Sampler, Stars, cancelling_turns, own_particles
from discwake.nbody.engine.swarm import Gravity, Swarm, in_blocks, pack, ring_gravity
from discwake.nbody.engine.team import Team
from discwake.nbody.engine.weights import Weights
from discwake.nbody.settings import NBodySettings
from discwake.numerics.arrays import Array
from discwake.numerics.scales import binary_unit
from discwake.perturbers.driver import Driver

# The leapfrog's frequencies are 1% off once a circular orbit turns this far in a step.
_COARSE_ANGLE = 0.35
# A potential below this share of v_c^2 would drown in the round-off of the stars' E and L. It is
# amplified to about this share, at which the response is still linear, and the wake scaled back.
_FAINTEST = 1e-10


@dataclass(frozen=True)
class Model:
    """What all realisations of an experiment share. Outputs are `stride` steps apart.

    With no basis, a run records its wake on the rings, from which any basis can be filled later.
    """

    disc: Disc
    basis: Basis | None
    settings: NBodySettings
    self_gravity: bool
    softening: Softening
    stride: int


def projector(grid: RingGrid, basis: Basis, harmonic: int) -> Operator:
    """Turns the rings' moments, sum weight exp(-il phi), into E B = -sum weight U exp(-il phi)."""
    return Operator(-grid.tabulate(lambda radius: basis.potential(radius, harmonic), harmonic)[0].T)


class Run:
    """Holds a realisation at the start of step `step`, before anything is measured there."""

    def __init__(
        self,
        model: Model,
        driver: Driver,
        realisation: int,
        team: Team,
        snapshot_steps: Iterable[int] = (),
    ) -> None:
        self.model, self.driver = model, driver
        self._snapshot_steps = set(snapshot_steps)
        self.snapshots: dict[int, Array] = {}
        """By step: x, y, v_x, v_y, the mass and the weight of each particle."""
        self.step = 0
        settings, disc = model.settings, model.disc
        self.harmonics = sorted(driver.harmonics)
        self._dt = float(driver.times[1])
        sampler = Sampler(disc)
        self.median_radius = sampler.guiding_radius(0.5)
        self.grid = RingGrid(settings.rings, settings.ring_scale or self.median_radius / 2)
        self.external = ExternalField(driver, self.grid)

        self.estimator = estimator = settings.estimator_for(bool(driver.perturbers))
        plain = estimator in ("difference", "noisy")
        turns = np.zeros(1) if plain else cancelling_turns(self.harmonics)
        random = np.random.default_rng([settings.seed, realisation])
        if settings.start == "snapshot":
            stars = own_particles(disc)
        else:
            stars = sampler.draw(max(settings.particles // len(turns), 1), random, not plain)
        self.particle_count = len(stars.x) * len(turns)
        too_fast = disc.potential.circular_frequency(stars.pericentre) * self._dt > _COARSE_ANGLE
        self.unresolved_share = float(np.average(too_fast, weights=stars.mass))
        radius = np.hypot(stars.x, stars.y)
        self.off_mesh_share = float(np.average(radius > settings.mesh_radius, weights=stars.mass))
        felt = self.external.strength(self.grid.shares(radius, stars.mass), disc.scale_frequency)
        self.strength = felt / disc.scale_speed**2
        """The perturbers' rms potential on the stars, over v_c^2."""
        if 0 < self.strength < _FAINTEST:
            self.external.gain = binary_unit(_FAINTEST / self.strength)

        particles = pack(stars, turns, weighted=estimator == "delta_f")
        self.census: Census | None = None
        self.weights = None
        if (name := lone_pattern(driver)) is not None:
            # The start of a low-discrepancy sequence is itself evenly spread.
            few = Stars(*(each[: settings.control_particles] for each in stars))
            control = Swarm(pack(few, np.zeros(1)), disc.potential, self.grid, [0])
            self.census = Census(driver, name, particles, control, self.median_radius, team)
        if estimator == "delta_f":
            volume = in_blocks(stars.volume / len(turns), len(turns))
            self.weights = Weights(disc, particles, volume, team)
        shared = disc.potential, self.grid, self.harmonics, self._gravity(), team
        self.swarm = Swarm(particles, *shared)
        self._twin = Swarm(pack(stars, turns), *shared) if estimator == "difference" else None

        basis = model.basis
        self._projectors = [projector(self.grid, basis, l) for l in self.harmonics] if basis else []
        outputs = (len(driver.times) - 1) // model.stride + 1
        width = basis.size if basis else self.grid.cells + 1
        self.projections = np.zeros((len(self.harmonics), outputs, width), complex)
        """On (harmonic, output, function or ring): E B, or with no basis the rings' moments."""
        sizes = {each: driver.profiles[each].size for each in self.harmonics}
        self.reactions = {each: np.zeros((outputs, size), complex) for each, size in sizes.items()}

    def _gravity(self) -> Gravity:
        model = self.model
        if not model.self_gravity:
            return None
        if model.settings.solver == "mesh":
            return Mesh(model.settings, self.harmonics, model.softening)
        return ring_gravity(self.grid, self.harmonics, model.softening)

    @property
    def finished(self) -> bool:
        """Whether the run has passed its last valid step."""
        return self.step >= self.driver.count

    def advance(self) -> None:
        """Measure the disc at this step, push any live perturbers, and move to the next."""
        step, driver, stride = self.step, self.driver, self.model.stride
        if driver.live or step % stride == 0:
            self._measure()
        if step in self._snapshot_steps and not self.finished:
            self.snapshots[step] = self._snapshot()
        self.step += 1
        if step == 0 and (impulse := self.external.impulse()) is not None:
            self.swarm.strike(impulse)
            if self.weights:
                self.weights.update(step, force=True)
        elif self.weights:
            self.weights.update(step, force=self.finished)
        if self.finished:
            return
        kick = self._dt if step else self._dt / 2
        measure = driver.live or self.step % stride == 0
        self.swarm.step(self.external.table(step), kick, self._dt, measure)
        if self._twin:
            self._twin.step(None, kick, self._dt, measure)
        if self.census:
            self.census.advance(step, kick, self._dt)

    @property
    def wake(self) -> Array:
        """The wake on (harmonic, ring) as the particles hold it, with the perturbers' `gain`."""
        return self.swarm.moments - self._twin.moments if self._twin else self.swarm.moments

    def _measure(self) -> None:
        moments = self.wake / self.external.gain
        if not np.isfinite(moments.sum()):
            self.driver.stop(self.step, "the response overflowed")
            return
        reaction = self.external.reaction(moments)
        output, between = divmod(self.step, self.model.stride)
        if not between:
            for index, harmonic in enumerate(self.harmonics):
                self.reactions[harmonic][output] = reaction[harmonic]
                own = moments[index]
                wake = self._projectors[index] @ own if self._projectors else own
                self.projections[index, output] = wake
        if self.driver.live:
            self.driver.advance(self.step, reaction)

    def _snapshot(self) -> Array:
        half_kick = self._dt / 2 if self.step else 0.0
        particles = self.swarm.in_step(self.external.table(self.step), half_kick)
        mass = weight = particles[:, MASS]
        if self.weights:
            mass, weight = self.weights.masses_and_weights(particles)
            weight = weight / self.external.gain
        columns = np.array([*(particles[:, each] for each in (X, Y, VX, VY)), mass, weight])
        return columns[:, mass > 0]

    def _stimulus_so_far(self) -> str:
        """A hash of it. Near a jump, a sampled history may depend on where the run ends."""
        steps = slice(self.step)
        parts = (self.driver.stimulus(each, steps) + 0.0 for each in self.harmonics)
        return hashlib.sha256(b"".join(each.tobytes() for each in parts)).hexdigest()

    def _arrays(self) -> dict[str, Array]:
        """The state that is changed in place."""
        arrays = {"particles": self.swarm.particles, "projections": self.projections}
        arrays |= {f"reaction_{each}": values for each, values in self.reactions.items()}
        if self._twin:
            arrays["twin"] = self._twin.particles
        return arrays | (self.census.arrays() if self.census else {})

    def state(self) -> dict[str, Array]:
        """Everything that `restore` needs to carry on bit for bit."""
        state = self._arrays() | self.driver.state() | {"step": np.array(self.step)}
        state |= {f"snapshot_{step}": each for step, each in self.snapshots.items()}
        state["stimulus"] = np.array(self._stimulus_so_far())
        return state | (self.weights.state() if self.weights else {})

    def restore(self, state: Mapping[str, Array]) -> bool:
        """Go on from a `state` of a run that had the same arguments, but perhaps an earlier end.

        If that cannot give what a whole run would, this returns False, and the run is spoilt.
        """
        for name, array in self._arrays().items():
            common = tuple(map(slice, map(min, array.shape, state[name].shape)))
            array[common] = state[name][common]
        self.step = int(state["step"])
        self.driver.restore(state)
        wanted = {step: f"snapshot_{step}" for step in self._snapshot_steps if step < self.step}
        self.snapshots = {step: state[name] for step, name in wanted.items() if name in state}
        if self.weights:
            self.weights.restore(state)
        self.swarm.measure()
        if self._twin:
            self._twin.measure()
        same = "stimulus" not in state or str(state["stimulus"]) == self._stimulus_so_far()
        return same and len(self.snapshots) == len(wanted)
