"""A disc and its perturbers, checked and joined, and their evolution in time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from discwake.arrays import Array
from discwake.discs.base import Disc
from discwake.errors import InputError, require_non_negative
from discwake.linear.coupling import Coupling
from discwake.linear.kernel import Kernel
from discwake.linear.projection import Progress
from discwake.linear.rows import Rows, column_bases, compute_rows
from discwake.linear.variants import Variant
from discwake.linear.volterra import Volterra
from discwake.perturbers.base import Perturber
from discwake.perturbers.driver import Driver, Perturbers, joint_profiles, named, torque_of

# Far beyond any meaning, yet its square is still a number.
_OVERFLOW = 1e100


class Source(Protocol):
    """A further reaction of the disc in one harmonic, which may depend on what it has felt."""

    def reaction(self, step: int) -> Array:
        """Its share of y at this step."""

    def feel(self, step: int, felt: Array) -> None:
        """Take x at this step."""


@dataclass(frozen=True)
class Evolution:
    """The reaction y (step, row) of each harmonic, at the valid steps."""

    driver: Driver
    reaction: dict[int, Array]

    @property
    def steps(self) -> Array:
        """The indices of the valid steps."""
        return np.arange(self.driver.count)

    @property
    def on_perturbers(self) -> dict[int, Array]:
        """The rows of the reaction that belong to the profiles."""
        return {each: y[:, -self.driver.profiles[each].size :] for each, y in self.reaction.items()}

    @property
    def torque(self) -> Array:
        """The total torque on the perturbers."""
        parts = self.on_perturbers.items()
        return np.sum([torque_of(h, self.driver.stimulus(h, self.steps), y) for h, y in parts], 0)


@dataclass(frozen=True)
class Experiment:
    """One coupling for each harmonic, and the perturbers that they share."""

    couplings: dict[int, Coupling]
    perturbers: dict[str, Perturber]

    @classmethod
    def assemble(
        cls,
        kernels: Kernel | Sequence[Kernel],
        perturbers: Perturbers,
        self_gravity: bool,
        softening: float,
        projection: str,
        rows: Rows | Mapping[int, Rows] | None,
    ) -> "Experiment":
        """Check that the parts fit, and compute any rows that are needed and not given."""
        listed = [kernels] if isinstance(kernels, Kernel) else list(kernels)
        require_non_negative(softening=softening)
        if projection not in ("exact", "least_squares"):
            raise InputError(f"projection must be exact or least_squares, not {projection!r}")
        if not listed or len({each.harmonic for each in listed}) < len(listed):
            raise InputError("give exactly one kernel for each harmonic")
        disc, basis = listed[0].disc, listed[0].basis
        if any(each.disc != disc or each.basis != basis for each in listed):
            raise InputError("the kernels of one experiment must share their disc and basis")
        given = {rows.harmonic: rows} if isinstance(rows, Rows) else rows or {}
        couplings = {}
        for kernel in listed:
            harmonic, own = kernel.harmonic, None
            profiles = joint_profiles(perturbers, harmonic, disc.potential)
            if projection == "exact":
                own = given.get(harmonic) or compute_rows(
                    disc, basis, perturbers, harmonic, kernel.accuracy
                )
                width = profiles.size + sum(each.size for each in column_bases(basis))
                if own.harmonic != harmonic or own.shape != (profiles.size, width):
                    raise InputError("the rows belong to another basis, harmonic or perturber")
            couplings[harmonic] = Coupling(kernel, own, profiles, self_gravity, softening)
        return cls(couplings, named(perturbers))

    @property
    def first(self) -> Coupling:
        """Any one coupling, for what they all share."""
        return next(iter(self.couplings.values()))

    @property
    def disc(self) -> Disc:
        """The disc."""
        return self.first.kernel.disc

    def varied(self, variant: Variant) -> "Experiment":
        """The same experiment with one part of the calculation made worse."""
        return replace(self, couplings={h: c.varied(variant) for h, c in self.couplings.items()})

    def driver(self, times: Array) -> Driver:
        """The perturbers at their start."""
        return Driver(self.perturbers, self.disc.potential, list(self.couplings), times)

    def evolve(
        self, times: Array, progress: Progress | None = None, source: Source | None = None
    ) -> Evolution:
        """Solve the Volterra equation of every harmonic, with live perturbers in step."""
        driver = self.driver(times)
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
                    source.feel(step, solver.felt)
                if not np.vdot(y, y).real < _OVERFLOW**2:
                    driver.stop(step, "the response overflowed")
            if driver.live and step < driver.count:
                rows = {h: y[step, -driver.profiles[h].size :] for h, y in reaction.items()}
                driver.advance(step, rows)
            step += 1
            if progress is not None and step % 200 == 0:
                progress(step / len(times))
        # The monopole is real, but for the quadrature's asymmetry between w and -w.
        valid = {h: (y if h else y.real + 0j)[: driver.count] for h, y in reaction.items()}
        return Evolution(driver, valid)

    def steady_stimuli(self) -> list[tuple[int, float, Array]] | None:
        """(harmonic, frequency, amplitude A) of each steady wave; None if anything is unsteady."""
        speeds = {name: p.steady_speed(self.disc.potential) for name, p in self.perturbers.items()}
        if None in speeds.values():
            return None
        late = 1 + max(each.grown_by for each in self.perturbers.values())
        waves: dict[tuple[int, float], Array] = {}
        for harmonic, coupling in self.couplings.items():
            start = 0
            for name, perturber in self.perturbers.items():
                if perturber.acts_on(harmonic):
                    motion = perturber.motion(self.disc.potential, np.array([0.0, late]))
                    frequency = harmonic * (speeds[name] or 0.0)
                    own = motion.coefficients(harmonic, 1) * np.exp(1j * frequency * late)
                    blank = np.zeros(coupling.profiles.size, complex)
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
                torques[harmonic] += float(
                    torque_of(harmonic, amplitude, reaction[-amplitude.size :])
                )
        return np.array(list(torques.values()))
