"""One realisation in progress: the particles, the perturbers, and what has been measured."""

import hashlib
import re
from collections.abc import Iterable, Mapping

import numpy as np

from discwake.models.perturbers.views import recoiling_harmonics
from discwake.nbody.engine.gravity import MeshGravity, RingGravity, ShellGravity
from discwake.nbody.engine.mesh import Mesh
from discwake.nbody.engine.plunges import cusp_radius
from discwake.nbody.engine.team import Team
from discwake.nbody.gas import GasPopulation
from discwake.nbody.indirect import IndirectTerm
from discwake.nbody.plan import RunPlan
from discwake.nbody.populations import DiscParticles, Population, SphereParticles
from discwake.numerics.arrays import Array
from discwake.numerics.scales import binary_unit
from discwake.parameters.kinds import ParameterError

# A potential below this share of v_c^2 would drown in the round-off of the stars' E and L. It is
# amplified to about this share, at which the response is still linear, and the wake scaled back.
_FAINTEST = 1e-10


class Run:
    """A realisation at the start of the step `step`, before anything is measured there.

    Attributes
    ----------
    layers
        The populations that lie in the plane: the `discs` of particles, and any gas.
    populations
        Those, and then any `sphere`.
    frequency
        The circular frequency at the galaxy's scale radius.
    strength
        The perturbers' largest rms potential on the stars, over v_c^2.
    gain
        The factor by which very faint perturbers are amplified.
    reactions
        The wake's projection on each of the perturbers' profiles. For each harmonic, it is an
        array over (output, profile).
    snapshots
        The `snapshot` of the discs at each of the `snapshot_steps` that has been passed. A last row
        holds the number of each particle's disc.
    """

    def __init__(
        self, plan: RunPlan, realisation: int, team: Team, snapshot_steps: Iterable[int] = ()
    ) -> None:
        if plan.settings.start == "snapshot" and realisation:
            problem = "must be 0, since a snapshot is only one sample"
            raise ParameterError((("realisation",), problem))
        self.plan = plan
        self.realisation = realisation
        self.driver = plan.new_driver()
        self.step = 0
        self._harmonics = sorted(plan.harmonics)

        mesh = Mesh(plan.settings, self._harmonics) if plan.uses_mesh else None
        self._draw_populations(team, mesh)
        self._amplify_faint_perturbers()
        self._set_up_gravity(mesh)

        self.reactions = {
            harmonic: np.zeros((plan.output_count, views.total), complex)
            for harmonic, views in self.driver.views.items()
        }
        self._snapshot_steps = set(snapshot_steps)
        self.snapshots: dict[int, Array] = {}

    def _draw_populations(self, team: Team, mesh: Mesh | None) -> None:
        plan = self.plan
        self.layers: list[Population] = [
            DiscParticles(plan, index, self.driver, self.realisation, team, mesh)
            if disc.is_stellar
            else GasPopulation(plan, index, self.driver)
            for index, disc in enumerate(plan.discs)
        ]
        self.discs = [layer for layer in self.layers if isinstance(layer, DiscParticles)]
        self.populations = [*self.layers]
        self.sphere = None
        if sphere := plan.galaxy.sphere:
            self.sphere = SphereParticles(plan, sphere, self.driver, self.realisation, team)
            self.populations.append(self.sphere)
        self.first_angular_momenta = self.angular_momenta()

    def _amplify_faint_perturbers(self) -> None:
        radius = self.plan.galaxy.stars.scale_radius
        speed = float(self.driver.potential.circular_speed(radius))
        self.frequency = speed / radius
        potentials = [
            stars.external.strength(stars.mass_shares, self.frequency) for stars in self.main_stars
        ]
        self.strength = max(potentials) / speed**2
        self.gain = binary_unit(_FAINTEST / self.strength) if 0 < self.strength < _FAINTEST else 1.0
        for population in self.populations:
            population.external.gain = self.gain

    def _set_up_gravity(self, mesh: Mesh | None) -> None:
        plan = self.plan
        self._disc_gravity: RingGravity | MeshGravity | None = None
        if mesh:
            self._disc_gravity = MeshGravity(mesh, plan.softenings)
        elif self.discs and plan.self_gravity:
            self._disc_gravity = RingGravity(plan.grid, self._harmonics, plan.softenings)
        self._sphere_gravity = None
        if self.sphere and plan.self_gravity:
            cusp = cusp_radius(plan.galaxy.potential, plan.grid.scale, plan.step)
            self._sphere_gravity = ShellGravity(plan.grid, self.sphere.terms, cusp)
        self._indirect: list[IndirectTerm] = []
        if recoil := plan.galaxy.recoil_radius:
            self._indirect = [
                IndirectTerm(plan, self.driver, harmonic, recoil, self.populations, self.gain)
                for harmonic in recoiling_harmonics(plan.perturbers)
                if harmonic in plan.harmonics
            ]
        on_rings = isinstance(self._disc_gravity, RingGravity) or self._sphere_gravity
        self._always_needs_moments = bool(on_rings or self._indirect or self.driver.live)

    @property
    def main_stars(self) -> list[Population]:
        """The discs, or the sphere if there is no disc."""
        return [*self.discs] or self.populations

    @property
    def finished(self) -> bool:
        """Whether the run has passed its last valid step."""
        return self.step >= self.driver.count

    def angular_momenta(self) -> Array:
        """The L_z of each population."""
        return np.array([population.angular_momentum for population in self.populations])

    def advance(self) -> None:
        """Measure the stars at this step, push any live perturbers, and move to the next."""
        step = self.step
        if self.driver.live or step % self.plan.stride == 0:
            self._measure()
        if step in self._snapshot_steps and not self.finished:
            self._take_snapshot()
        self.step += 1
        was_struck = step == 0 and self._strike()
        for population in self.populations:
            if population.weights:
                population.weights.update(step, force=was_struck or self.finished)
        if not self.finished:
            self._move_from(step)

    def _move_from(self, step: int) -> None:
        """Kick and drift. The first kick is a half, which sets the velocities half a step apart."""
        drift = self.plan.step
        kick = drift if step else drift / 2
        measure = self._always_needs_moments or (step + 1) % self.plan.stride == 0
        self._set_forces(step)
        for population in self.populations:
            population.move(step, kick, drift, measure)

    def _set_forces(self, step: int) -> None:
        """Give each population all the forces on it but the background's, before any moves."""
        for population in self.populations:
            population.feel_perturbers(step)
        if self.sphere and self._sphere_gravity:
            self._sphere_gravity.add(self.sphere.swarm)
            for index, disc in enumerate(self.layers):
                height = self.plan.softenings[index][index].thickness
                self._sphere_gravity.couple(self.sphere.swarm, disc.wake, disc.swarm.table, height)
        for indirect in self._indirect:
            indirect.add(self.driver.stimulus(indirect.harmonic, step))
        if self._disc_gravity:
            self._disc_gravity.add([disc.swarm for disc in self.layers])
            if twins := [disc.twin for disc in self.layers if disc.twin]:
                self._disc_gravity.add(twins)

    def _strike(self) -> bool:
        """Apply the perturbers' impulse, and say whether there was one."""
        if not any(impulse.any() for impulse in self.driver.impulse.values()):
            return False
        impulses = [population.external.impulse() for population in self.populations]
        if self._indirect:  # a kick has no part across the plane
            self._indirect[-1].add_to_impulses(impulses, self.driver.impulse[1])
        for population, impulse in zip(self.populations, impulses, strict=True):
            population.swarm.strike(impulse)
        return True

    def _measure(self) -> None:
        wakes = [population.wake / self.gain for population in self.populations]
        if not all(np.isfinite(wake.sum()) for wake in wakes):
            self.driver.stop(self.step, "the response overflowed")
            return
        reaction = self._reaction(wakes)
        output, steps_since_output = divmod(self.step, self.plan.stride)
        if steps_since_output == 0:
            for harmonic, projections in reaction.items():
                self.reactions[harmonic][output] = projections
            for population, wake in zip(self.populations, wakes, strict=True):
                population.record(output, wake)
        if self.driver.live:
            self.driver.advance(self.step, reaction)

    def _reaction(self, wakes: list[Array]) -> dict[int, Array]:
        """The projections of all the wakes on the perturbers' profiles, for each harmonic."""
        total, *others = (
            population.external.reaction(wake)
            for population, wake in zip(self.populations, wakes, strict=True)
        )
        for other in others:
            for harmonic in total:
                total[harmonic] += other[harmonic]
        for indirect in self._indirect:
            stimulus = self.driver.stimulus(indirect.harmonic, self.step)
            total[indirect.harmonic] += indirect.reaction(stimulus)
        return total

    def _take_snapshot(self) -> None:
        self._set_forces(self.step)
        half_kick = self.plan.step / 2 if self.step else 0.0
        parts = []
        for number, disc in enumerate(self.discs):
            columns = disc.snapshot(half_kick)
            parts.append(np.vstack([columns, np.full(columns.shape[1], number)]))
        self.snapshots[self.step] = np.hstack(parts)

    def fingerprint(self) -> str:
        """A hash of the run at its start, which does not depend on its end or on its basis.

        The particles and the profiles vouch for any models whose code is the user's own.
        """
        plan = self.plan
        models = plan.galaxy.models, plan.perturbers, plan.settings
        gravity = plan.self_gravity, plan.softenings, plan.galaxy.recoil_radius, plan.max_degree
        steps = plan.step, plan.stride, plan.substeps
        description = repr((models, plan.harmonics, gravity, steps, float(self.gain)))
        # A user's object may show its address in memory, which differs in every process.
        digest = hashlib.sha256(re.sub(r" at 0x\w+", "", description).encode())
        for population in self.populations:
            for array in population.swarm.particles, *population.external.profiles:
                digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def state(self) -> dict[str, Array]:
        """Everything that `restore` needs to carry on bit for bit."""
        state = self._arrays() | self.driver.state()
        state["step"] = np.array(self.step)
        state["stimulus"] = np.array(self._hash_of_past_stimulus())
        for step, snapshot in self.snapshots.items():
            state[f"snapshot_{step}"] = snapshot
        for population in self.populations:
            state |= population.state()
        return state

    def restore(self, state: Mapping[str, Array]) -> bool:
        """Go on from a `state` of a run that had the same arguments, but perhaps an earlier end.

        If that cannot give what a whole run would, this returns False, and the run is spoilt.
        """
        for name, array in self._arrays().items():
            common_part = tuple(map(slice, np.minimum(array.shape, state[name].shape)))
            array[common_part] = state[name][common_part]
        self.step = int(state["step"])
        self.driver.restore(state)
        for population in self.populations:
            population.restore(state)
        for step in self._snapshot_steps:
            if step < self.step:
                if f"snapshot_{step}" not in state:
                    return False
                self.snapshots[step] = state[f"snapshot_{step}"]
        return str(state["stimulus"]) == self._hash_of_past_stimulus()

    def _arrays(self) -> dict[str, Array]:
        """The state that is changed in place."""
        arrays = {f"reaction_{harmonic}": array for harmonic, array in self.reactions.items()}
        for population in self.populations:
            arrays |= population.arrays()
        return arrays

    def _hash_of_past_stimulus(self) -> str:
        """Near a jump, a sampled history may depend on where the run ends. This shows if it has."""
        digest = hashlib.sha256()
        for harmonic in self._harmonics:
            # Adding zero turns any -0 into +0.
            digest.update((self.driver.stimulus(harmonic, slice(self.step)) + 0.0).tobytes())
        return digest.hexdigest()
