"""Stars and their perturbers, checked and joined, and their evolution in time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from discwake.discs.potentials import Potential
from discwake.errors import InputError
from discwake.linear.kernel.rows import Rows, rows_of
from discwake.linear.kernel.system import System
from discwake.linear.kernel.variants import Variant
from discwake.linear.solver.coupling import Coupling
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.numerics.volterra import Volterra
from discwake.perturbers.base import Perturber
from discwake.perturbers.driver import Driver, Perturbers, settled, torque_of
from discwake.spheres.base import MODES_ONLY

# A run stops at a response this large, while its square is still a finite number.
_OVERFLOW = 1e100


class Source(Protocol):
    """A further reaction of the disc in one harmonic, which may depend on the potential so far."""

    def reaction(self, step: int) -> Array:
        """Its share of y at this step."""

    def advance(self, step: int, potential: Array) -> None:
        """Take the total potential at this step, by column of the kernel."""


@dataclass(frozen=True)
class Evolution:
    """The reaction y (step, row) of each harmonic, at the valid steps."""

    driver: Driver
    reaction: dict[int, Array]

    @property
    def on_perturbers(self) -> dict[int, Array]:
        """The rows of the reaction that belong to the profiles."""
        return {each: y[:, -self.driver.profiles[each].size :] for each, y in self.reaction.items()}

    @property
    def torque(self) -> Array:
        """The total torque on the perturbers."""
        parts, valid = self.on_perturbers.items(), np.arange(self.driver.count)
        return np.sum([torque_of(h, self.driver.stimulus(h, valid), y) for h, y in parts], 0)


@dataclass(frozen=True)
class Experiment:
    """One coupling for each harmonic, and the perturbers that they share."""

    couplings: dict[int, Coupling]
    perturbers: dict[str, Perturber]

    @classmethod
    def assemble(
        cls,
        systems: Sequence[System],
        perturbers: Perturbers,
        self_gravity: bool,
        projection: str = "exact",
        rows: Rows | Mapping[int, Rows] | None = None,
    ) -> "Experiment":
        """Join the parts. Any `rows` that are given belong to each system's first component."""
        if systems[0].kernels[0].basis.dimensions == 3:
            raise InputError(MODES_ONLY)
        given = {rows.harmonic: rows} if isinstance(rows, Rows) else rows or {}
        potential = systems[0].kernels[0].geometry.stars.potential
        perturbers, couplings = settled(perturbers, potential, [s.harmonic for s in systems]), {}
        for perturber in perturbers.values():
            perturber.require_suited(systems[0].kernels[0].disc)
        for system in systems:
            profiles = [kernel.geometry.profiles(perturbers) for kernel in system.kernels]
            own = None
            if projection == "exact":
                own = [given[system.harmonic]] if system.harmonic in given else []
                for each in own:
                    each.require_for(system.kernels[0], perturbers)
                lacking = system.kernels[len(own) :]
                own += [rows_of(k.geometry, k.basis, perturbers, k.accuracy) for k in lacking]
            couplings[system.harmonic] = Coupling(system, profiles, own, self_gravity)
        return cls(couplings, perturbers)

    @property
    def first(self) -> Coupling:
        """Any one coupling, for what they all share."""
        return next(iter(self.couplings.values()))

    @property
    def potential(self) -> Potential:
        """The unperturbed potential, in which all the components move."""
        return self.first.system.kernels[0].geometry.stars.potential

    def varied(self, variant: Variant) -> "Experiment":
        """The same experiment with one part of the calculation made worse."""
        worse = {h: replace(c, system=c.system.varied(variant)) for h, c in self.couplings.items()}
        return replace(self, couplings=worse)

    def driver(self, times: Array, trial: bool = False) -> Driver:
        """The perturbers at their start."""
        return Driver(self.perturbers, self.potential, list(self.couplings), times, trial)

    def evolve(
        self, times: Array, progress: Progress | None = None, source: Source | None = None
    ) -> Evolution:
        """Solve the Volterra equation of every harmonic, with live perturbers in step."""
        driver = self.driver(times, trial=True)
        solvers, reaction = {}, {}
        for harmonic, coupling in self.couplings.items():
            kernel = coupling.kernel_at(times[: driver.count])
            kick = driver.impulse[harmonic]
            solvers[harmonic] = Volterra(kernel, times[1], coupling.feedback, kick)
            reaction[harmonic] = np.zeros(kernel.shape[:2], complex)
        known = {each: driver.stimulus(each, np.arange(driver.count)) for each in solvers}
        step = 0
        while step < driver.count:
            for harmonic, solver in solvers.items():
                stimulus = driver.stimulus(harmonic, step) if driver.live else known[harmonic][step]
                y = solver.advance(stimulus, source.reaction(step) if source else 0.0)
                reaction[harmonic][step] = y
                if source:
                    source.advance(step, solver.x)
                if not np.vdot(y, y).real < _OVERFLOW**2:
                    driver.stop(step, "the response overflowed")
            if driver.live and step < driver.count:
                rows = {h: y[step, -driver.profiles[h].size :] for h, y in reaction.items()}
                driver.advance(step, rows)
            step += 1
            if progress is not None and step % 200 == 0:
                progress(step / len(times))
        # The monopole is real. Its imaginary part is the quadrature's asymmetry between w and -w.
        valid = {h: (y if h else y.real + 0j)[: driver.count] for h, y in reaction.items()}
        return Evolution(driver, valid)

    def steady_stimuli(self) -> list[tuple[int, float, Array]] | None:
        """(harmonic, frequency, amplitude A) of each steady wave; None if anything is unsteady."""
        speeds = {name: p.steady_speed(self.potential) for name, p in self.perturbers.items()}
        if None in speeds.values():
            return None
        late = max(each.grown_by for each in self.perturbers.values())
        # If nothing takes time to grow, the first step will do, and the second may be any time.
        times, step = np.array([0.0, late or 1.0]), int(late > 0)
        waves: dict[tuple[int, float], Array] = {}
        for harmonic, coupling in self.couplings.items():
            start = 0
            for name, perturber in self.perturbers.items():
                if perturber.acts_on(harmonic):
                    motion = perturber.motion(self.potential, times)
                    frequency = harmonic * (speeds[name] or 0.0)
                    own = motion.coefficients(harmonic, step) * np.exp(1j * frequency * late)
                    blank = np.zeros(coupling.profile_count, complex)
                    waves.setdefault((harmonic, frequency), blank)[start : start + own.size] = own
                    start += own.size
        return [(*key, amplitude) for key, amplitude in waves.items()]

    def steady_torques(self) -> Array:
        """Each harmonic's -2 l Im(A^H y) at late times, averaged over any beats; NaN if none."""
        waves = self.steady_stimuli()
        torques = dict.fromkeys(self.couplings, np.nan if waves is None else 0.0)
        for harmonic, frequency, amplitude in waves or []:
            if harmonic:
                reaction = self.couplings[harmonic].steady(frequency, amplitude)[1]
                own = reaction[-amplitude.size :]
                torques[harmonic] += float(torque_of(harmonic, amplitude, own))
        return np.array(list(torques.values()))
