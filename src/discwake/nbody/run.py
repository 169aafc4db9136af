"""One realisation in progress: the particles, the perturbers, and what has been measured."""

import hashlib
from collections.abc import Iterable, Mapping

import numpy as np

from discwake.models.perturbers.driver import Driver
from discwake.models.perturbers.recoil import Recoil, slope_of_rings
from discwake.nbody.engine.sampling import Sampler
from discwake.nbody.engine.shells import ShellGravity
from discwake.nbody.engine.team import Team
from discwake.nbody.populations import DiscParticles, Model, Population, SphereParticles
from discwake.numerics.arrays import Array
from discwake.numerics.scales import binary_unit

# A potential below this share of v_c^2 would drown in the round-off of the stars' E and L. It is
# amplified to about this share, at which the response is still linear, and the wake scaled back.
_FAINTEST = 1e-10


class Run:
    """Holds a realisation at the start of step `step`, before anything is measured there."""

    def __init__(
        self,
        model: Model,
        driver: Driver,
        realisation: int,
        team: Team,
        snapshot_steps: Iterable[int] = (),
        sampler: Sampler | None = None,
    ) -> None:
        self.model, self.driver = model, driver
        self._snapshot_steps = set(snapshot_steps)
        self.snapshots: dict[int, Array] = {}
        """By step: x, y, v_x, v_y, the mass and the weight of each of the disc's particles."""
        self.step = 0
        self.harmonics = sorted(driver.harmonics)
        self._dt = float(driver.times[1])
        start = model, driver, realisation, team
        flat = model.disc.dimensions == 2
        self.disc = DiscParticles(*start, sampler or Sampler(model.disc)) if flat else None
        self.sphere, self._gravity = None, None
        if model.halo or not self.disc:
            self.sphere = SphereParticles(*start, self.disc.grid if self.disc else None)
            if model.self_gravity:
                self._gravity = ShellGravity(self.sphere.grid, self.sphere.terms)
        self.populations: list[Population] = [x for x in (self.disc, self.sphere) if x]
        self.first_momenta = [x.angular_momentum for x in self.populations if self.sphere]
        first = self.populations[0]
        self.grid = first.grid

        radius = model.disc.scale_radius
        speed = float(driver.potential.circular_speed(radius))
        self.frequency = speed / radius
        self.strength = first.external.strength(first.shares, self.frequency) / speed**2
        """The perturbers' rms potential on the stars, over v_c^2."""
        self.gain = binary_unit(_FAINTEST / self.strength) if 0 < self.strength < _FAINTEST else 1.0
        for each in self.populations:
            each.external.gain = self.gain

        self._recoil = None
        if model.recoil:
            self._recoil = Recoil(model.recoil, driver.perturbers, driver.potential)
            self._uniform = self.grid.tabulate(lambda radius: radius, 1)[0]
            self._pull = model.self_gravity * slope_of_rings(self.grid.radii, model.recoil)
        outputs, sizes = first.projections.shape[1], {h: p.size for h, p in driver.profiles.items()}
        self.reactions = {
            each: np.zeros((outputs, sizes[each]), complex) for each in self.harmonics
        }

    @property
    def finished(self) -> bool:
        """Whether the run has passed its last valid step."""
        return self.step >= self.driver.count

    def advance(self) -> None:
        """Measure the stars at this step, push any live perturbers, and move to the next."""
        step, driver, stride = self.step, self.driver, self.model.stride
        if driver.live or step % stride == 0:
            self._measure()
        if step in self._snapshot_steps and self.disc and not self.finished:
            self.snapshots[step] = self.disc.snapshot(
                self._tables(step)[0], self._dt / 2 * (step > 0)
            )
        self.step += 1
        struck = step == 0 and self._strike()
        for each in self.populations:
            if each.weights:
                each.weights.update(step, force=struck or self.finished)
        if self.finished:
            return
        kick = self._dt if step else self._dt / 2
        measure = bool(driver.live or self._gravity or self._recoil) or self.step % stride == 0
        for each, table in zip(self.populations, self._tables(step), strict=True):
            each.step(table, step, kick, self._dt, measure)

    def _strike(self) -> bool:
        """Apply the kick, if there is one."""
        tables = [t for each in self.populations if (t := each.external.impulse()) is not None]
        if tables and self._recoil:
            self._add_indirect(tables, self.gain * self.driver.impulse[1] @ self._recoil.slopes)
        for each, table in zip(self.populations, tables, strict=False):
            each.swarm.strike(table)
        return bool(tables)

    def _tables(self, step: int) -> list[Array]:
        """The potential on each population of all but the background and a disc's own wake."""
        tables = [each.external.table(step) for each in self.populations]
        if self.sphere and self._gravity:
            rows = zip(self.disc.wake, tables[0], strict=True) if self.disc else ()
            self._gravity.add(
                self.sphere.wake, tables[-1], dict(zip(self.harmonics, rows, strict=False))
            )
        if self._recoil:
            direct = self.gain * self.driver.stimulus(1, step) @ self._recoil.slopes
            self._add_indirect(tables, direct + self._slope_of_wake())
        return tables

    def _slope_of_wake(self) -> Array:
        dipoles = (
            each.wake[each.dipole[0]] / each.dipole[1] for each in self.populations if each.dipole
        )
        return np.sum([(self._pull * each).sum() for each in dipoles])

    def _add_indirect(self, tables: list[Array], slope: Array) -> None:
        for each, table in zip(self.populations, tables, strict=True):
            if each.dipole:
                table[each.dipole[0]] -= 2 * slope / each.dipole[1] * self._uniform

    def _measure(self) -> None:
        wakes = [each.wake / self.gain for each in self.populations]
        if not all(np.isfinite(each.sum()) for each in wakes):
            self.driver.stop(self.step, "the response overflowed")
            return
        reaction, *others = (
            x.external.reaction(y) for x, y in zip(self.populations, wakes, strict=True)
        )
        output, between = divmod(self.step, self.model.stride)
        for other in others:
            reaction = {each: reaction[each] + other[each] for each in self.harmonics}
        if self._recoil:
            stimulus = self.driver.stimulus(1, self.step)
            reaction[1] += self._recoil.reaction(stimulus, self._slope_of_wake() / self.gain)
        if not between:
            for harmonic in self.harmonics:
                self.reactions[harmonic][output] = reaction[harmonic]
            for each, wake in zip(self.populations, wakes, strict=True):
                each.record(output, wake)
        if self.driver.live:
            self.driver.advance(self.step, reaction)

    def _stimulus_so_far(self) -> str:
        """A hash of it. Near a jump, a sampled history may depend on where the run ends."""
        steps = slice(self.step)
        parts = (self.driver.stimulus(each, steps) + 0.0 for each in self.harmonics)
        return hashlib.sha256(b"".join(each.tobytes() for each in parts)).hexdigest()

    def _arrays(self) -> dict[str, Array]:
        """The state that is changed in place."""
        arrays = {name: array for each in self.populations for name, array in each.arrays().items()}
        return arrays | {f"reaction_{each}": values for each, values in self.reactions.items()}

    def state(self) -> dict[str, Array]:
        """Everything that `restore` needs to carry on bit for bit."""
        state = self._arrays() | self.driver.state() | {"step": np.array(self.step)}
        state |= {f"snapshot_{step}": each for step, each in self.snapshots.items()}
        state["stimulus"] = np.array(self._stimulus_so_far())
        return state | {k: v for each in self.populations for k, v in each.state().items()}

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
        for each in self.populations:
            each.restore(state)
        same = "stimulus" not in state or str(state["stimulus"]) == self._stimulus_so_far()
        return same and len(self.snapshots) == len(wanted)
