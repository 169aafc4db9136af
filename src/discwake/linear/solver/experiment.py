"""Stars and their perturbers, checked and joined, and their evolution in time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Protocol

import numpy as np

from discwake.errors import InputError
from discwake.linear.kernel.rows import Rows, rows_of
from discwake.linear.kernel.system import System
from discwake.linear.kernel.variants import Variant
from discwake.linear.solver.coupling import Coupling
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.checks import shared_harmonic
from discwake.models.perturbers.driver import Driver, Perturbers, settled, torque_of
from discwake.models.perturbers.recoil import Recoil
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress, part_of
from discwake.numerics.volterra import Volterra
from discwake.parameters.common import RECOIL_NEEDS_DIPOLE

# A run stops at a response this large, while its square is still a finite number.
_OVERFLOW = 1e100

GivenRows = Rows | Mapping[Any, Rows] | None
"""A disc's by their harmonic, and a sphere's by (harmonic, degree)."""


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
        rows: GivenRows = None,
    ) -> "Experiment":
        """Join the parts, and compute any rows that are not given."""
        given: dict[Any, Rows] = dict(rows) if isinstance(rows, Mapping) else {}
        if isinstance(rows, Rows):
            given[rows.harmonic if rows.degree is None else (rows.harmonic, rows.degree)] = rows
        potential = systems[0].kernels[0].geometry.stars.potential
        perturbers, couplings = settled(perturbers, potential, [s.harmonic for s in systems]), {}
        for perturber, kernel in product(perturbers.values(), systems[0].kernels):
            perturber.require_suited(kernel.disc)
        if systems[0].recoil and not any(system.recoils for system in systems):
            raise InputError(RECOIL_NEEDS_DIPOLE)
        for system in systems:
            profiles = [k.geometry.profiles(perturbers, system.harmonic) for k in system.kernels]
            own = _rows(system, perturbers, given) if projection == "exact" else None
            recoil = Recoil(system.recoil or 0, perturbers, potential) if system.recoils else None
            couplings[system.harmonic] = Coupling(system, profiles, own, self_gravity, recoil)
        return cls(couplings, perturbers)

    @property
    def rows(self) -> dict[Any, Rows]:
        """Those in use, in the form in which they can be given again."""
        every = (rows for coupling in self.couplings.values() for rows in coupling.rows or ())
        return {r.harmonic if r.degree is None else (r.harmonic, r.degree): r for r in every}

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

    def keeping_kernels(self, times: Array) -> "Experiment":
        """The same, to be solved several times. It keeps K(t) if one solve holds all of it."""
        if len(self.couplings) > 1 and not self.driver(times, trial=True).live:
            return self
        return replace(self, couplings={h: replace(c, kept={}) for h, c in self.couplings.items()})

    def driver(self, times: Array, trial: bool = False) -> Driver:
        """The perturbers at their start."""
        return Driver(self.perturbers, self.potential, list(self.couplings), times, trial)

    def evolve(
        self, times: Array, progress: Progress | None = None, source: Source | None = None
    ) -> Evolution:
        """Solve the Volterra equation of every harmonic, with live perturbers in step."""
        driver = self.driver(times, trial=True)
        # Only a live perturber couples the harmonics. Otherwise one kernel is held at a time.
        groups = [[*self.couplings]] if driver.live else [[each] for each in self.couplings]
        reaction: dict[int, Array] = {}
        for done, harmonics in enumerate(groups):
            own = part_of(progress, done / len(groups), (done + 1) / len(groups))
            reaction |= self._reactions(driver, harmonics, own, source)
        # The monopole is real. Its imaginary part is the quadrature's asymmetry between w and -w.
        valid = {h: (y if h else y.real + 0j)[: driver.count] for h, y in reaction.items()}
        return Evolution(driver, valid)

    def _reactions(
        self, driver: Driver, harmonics: list[int], progress: Progress | None, source: Source | None
    ) -> dict[int, Array]:
        solvers, reaction, times = {}, {}, driver.times[: driver.count]
        for harmonic in harmonics:
            coupling, kick = self.couplings[harmonic], driver.impulse[harmonic]
            kernel = coupling.kernel_at(times)
            solvers[harmonic] = Volterra(kernel, driver.times[1], coupling.feedback, kick)
            reaction[harmonic] = np.zeros((times.size, coupling.system.size + kick.size), complex)
        known = {each: driver.stimulus(each, np.arange(driver.count)) for each in solvers}
        step = 0
        while step < driver.count:
            for harmonic, solver in solvers.items():
                stimulus = driver.stimulus(harmonic, step) if driver.live else known[harmonic][step]
                y = solver.advance(stimulus, source.reaction(step) if source else 0.0)
                if (coupling := self.couplings[harmonic]).recoil:
                    y[-stimulus.size :] += coupling.indirect(y, stimulus)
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
                progress(step / times.size)
        return reaction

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


def _rows(system: System, perturbers: dict[str, Perturber], given: dict[Any, Rows]) -> list[Rows]:
    """Those of each component. A sphere's are added to `given`, for its other harmonics."""
    found = []
    for index, kernel in enumerate(system.kernels):
        harmonic = system.harmonic
        key: Any = None if index else harmonic
        if index in system.degrees:
            harmonic = shared_harmonic(perturbers, harmonic, kernel.harmonic)
            key = harmonic, kernel.harmonic
        if (rows := given.get(key)) is None:
            rows = rows_of(kernel.geometry, kernel.basis, perturbers, harmonic, kernel.accuracy)
            given |= {key: rows} if index in system.degrees else {}
        else:
            rows.require_for(kernel, perturbers, harmonic)
        found.append(rows.in_harmonic(system.harmonic))
    return found
