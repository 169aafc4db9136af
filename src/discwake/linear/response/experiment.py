"""A galaxy under its perturbers, and its evolution in time."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from discwake.linear.coupling import CoupledChannels
from discwake.linear.errors import Change
from discwake.linear.response.equations import Equations
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.driver import Driver, torque_of
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress, part_of
from discwake.numerics.volterra import Volterra

# A run stops at a response this large, while its square is still a finite number.
_OVERFLOW = 1e100
_STEPS_BETWEEN_REPORTS = 200


class FurtherReaction(Protocol):
    """A term that is added to y in one harmonic, and may depend on the potential so far."""

    def reaction(self, step: int) -> Array:
        """Its share of y at this step."""

    def advance(self, step: int, potential: Array) -> None:
        """Take the potential x at this step."""


class SteadyWave(NamedTuple):
    """A part of the stimulus that varies as amplitude exp(-i frequency t) at late times."""

    harmonic: int
    frequency: float
    amplitude: Array


@dataclass(frozen=True)
class Evolution:
    """The course of the perturbers, and the reaction y of each harmonic over (step, row)."""

    driver: Driver
    reaction: dict[int, Array]

    def stimulus(self, harmonic: int) -> Array:
        """A, over (step, profile)."""
        return self.driver.stimulus(harmonic, np.arange(self.driver.count))

    @property
    def on_perturbers(self) -> dict[int, Array]:
        """The profiles' part of the reaction."""
        return {m: y[:, -self.driver.views[m].total :] for m, y in self.reaction.items()}

    def drags(self) -> tuple[Array, Array]:
        """The force and the torque on the perturbers that leave the plane, over (step, axis).

        The last axis holds the three components of one perturber after those of another.
        """
        force, torque = self.driver.drags(np.arange(self.driver.count), self.on_perturbers)
        off_plane = np.isfinite(force[:, 0, 0])
        return np.hstack(list(force[off_plane])), np.hstack(list(torque[off_plane]))

    @property
    def torque(self) -> Array:
        """The total torque on the perturbers, which is the sum over m of -2 m Im(A^H y)."""
        torques = [torque_of(m, self.stimulus(m), y) for m, y in self.on_perturbers.items()]
        return np.sum(torques, axis=0)


@dataclass(frozen=True)
class Experiment:
    """The equations of each harmonic, and the perturbers that they share."""

    equations: dict[int, Equations]
    perturbers: dict[str, Perturber]

    @property
    def harmonics(self) -> list[CoupledChannels]:
        return [equations.coupled for equations in self.equations.values()]

    @property
    def galaxy(self) -> Galaxy:
        return self.harmonics[0].galaxy

    @property
    def self_gravity(self) -> bool:
        return all(equations.self_gravity for equations in self.equations.values())

    @property
    def projection(self) -> str:
        """How the perturbers meet the basis."""
        driven = next(iter(self.equations.values())).driven[0]
        return "exact" if driven.perturber_kernel else "least_squares"

    def driver(self, times: Array, trial: bool = False) -> Driver:
        """The perturbers at their start."""
        degrees = {m: equations.sphere_degrees for m, equations in self.equations.items()}
        galaxy = self.galaxy
        recoils = bool(galaxy.recoil_radius)
        return Driver(
            self.perturbers, galaxy.potential, list(degrees), times, trial, degrees, recoils
        )

    def evolve(
        self, times: Array, progress: Progress | None = None, further: FurtherReaction | None = None
    ) -> Evolution:
        """Solve y(t) = int_0^t K(t - t') x(t') dt' in every harmonic, at these uniform times."""
        driver = self.driver(times, trial=True)
        if driver.live or further:
            steppers = {m: _Stepper(eq, driver, further) for m, eq in self.equations.items()}
            _step_together(steppers, driver, progress)
            reaction = {m: stepper.reaction for m, stepper in steppers.items()}
        else:  # Nothing couples the harmonics, so one kernel is held at a time.
            reaction = {}
            count = len(self.equations)
            for done, (m, equations) in enumerate(self.equations.items()):
                report = part_of(progress, done / count, (done + 1) / count)
                reaction[m] = _reaction_of(equations, driver, report)
        if 0 in reaction:  # it is real, but for the quadrature's asymmetry between w and -w
            reaction[0] = reaction[0].real + 0j
        return Evolution(driver, {m: y[: driver.count] for m, y in reaction.items()})

    def steady_waves(self) -> list[SteadyWave] | None:
        """The waves that make up the stimulus at late times, or None if anything is unsteady."""
        potential = self.galaxy.potential
        if any(body.steady_speed(potential) is None for body in self.perturbers.values()):
            return None
        amplitudes: dict[tuple[int, float], Array] = {}
        for harmonic, equations in self.equations.items():
            start = 0
            for frequency, coefficients in self._late_coefficients(harmonic):
                blank = np.zeros(equations.profile_count, complex)
                amplitude = amplitudes.setdefault((harmonic, frequency), blank)
                amplitude[start : start + coefficients.size] = coefficients
                start += coefficients.size
        return [SteadyWave(m, omega, amplitude) for (m, omega), amplitude in amplitudes.items()]

    def steady_torques(self) -> Array:
        """Each harmonic's torque at late times, averaged over any beats. It is NaN if unsteady."""
        waves = self.steady_waves()
        torques = dict.fromkeys(self.equations, np.nan if waves is None else 0.0)
        for harmonic, frequency, amplitude in waves or []:
            if harmonic:
                _, reaction = self.equations[harmonic].steady(frequency, amplitude)
                on_profiles = reaction[-amplitude.size :]
                torques[harmonic] += float(torque_of(harmonic, amplitude, on_profiles))
        return np.array(list(torques.values()))

    def changed(self, change: Change) -> "Experiment":
        """The same experiment on an alternative to its channels."""
        equations = {m: eq.changed(change(eq.coupled)) for m, eq in self.equations.items()}
        return replace(self, equations=equations)

    def keeping_kernels(self, times: Array) -> "Experiment":
        """The same, to be solved several times.

        It keeps each K(t) that is slow to find, and the others too if one solve holds them all.
        """
        holds_all = len(self.equations) == 1 or self.driver(times, trial=True).live
        equations = {}
        for m, eq in self.equations.items():
            kept = [ch for ch in eq.coupled.channels if holds_all or ch.kernel.is_slow]
            equations[m] = replace(eq, kept=eq.kept or dict.fromkeys(kept))
        return replace(self, equations=equations)

    def _late_coefficients(self, harmonic: int) -> Iterator[tuple[float, Array]]:
        """The frequency and the amplitude of each steady perturber that acts on a harmonic."""
        potential = self.galaxy.potential
        late = max(perturber.grown_by for perturber in self.perturbers.values())
        # If nothing takes time to grow, the first step will do, and the second may be any time.
        times = np.array([0.0, late or 1.0])
        step = int(late > 0)
        for perturber in self.perturbers.values():
            if perturber.acts_on(harmonic):
                frequency = harmonic * (perturber.steady_speed(potential) or 0.0)
                coefficients = perturber.motion(potential, times).coefficients(harmonic, step)
                yield frequency, coefficients * np.exp(1j * frequency * late)


class _Stepper:
    """Fills in the reaction of one harmonic, a step at a time."""

    def __init__(self, equations: Equations, driver: Driver, further: FurtherReaction | None):
        self._equations = equations
        self._driver = driver
        self._further = further
        self._harmonic = equations.coupled.harmonic
        kernel = equations.kernel_at(driver.times[: driver.count])
        kick = driver.impulse[self._harmonic]
        self._volterra = Volterra(
            kernel, driver.times[1], equations.feedback, kick, equations.shape
        )
        self._stimuli = driver.stimulus(self._harmonic, np.arange(driver.count))
        self.reaction = np.zeros((driver.count, equations.coupled.size + kick.size), complex)

    def advance(self, step: int) -> Array:
        """Find y at this step, and return the profiles' part of it."""
        driver = self._driver
        stimulus = driver.stimulus(self._harmonic, step) if driver.live else self._stimuli[step]
        y = self._volterra.advance(stimulus, self._further.reaction(step) if self._further else 0.0)
        if self._equations.recoil:
            y[-stimulus.size :] += self._equations.indirect_reaction(y, stimulus)
        self.reaction[step] = y
        if self._further:
            self._further.advance(step, self._volterra.x)
        if not np.vdot(y, y).real < _OVERFLOW**2:
            driver.stop(step, "the response overflowed")
        return y[-stimulus.size :]


def _reaction_of(equations: Equations, driver: Driver, progress: Progress | None) -> Array:
    """The reaction of one harmonic to perturbers whose course is known."""
    harmonic = equations.coupled.harmonic
    drive = driver.times, driver.stimulus(harmonic, slice(driver.count)), driver.impulse[harmonic]
    key = hashlib.sha256(b"".join(array.tobytes() for array in drive)).digest()
    if key in equations.solved:
        return equations.solved[key]
    stepper = _Stepper(equations, driver, None)
    _step_together({harmonic: stepper}, driver, progress)
    equations.solved.clear()
    if not driver.stopped:
        equations.solved[key] = stepper.reaction
    return stepper.reaction


def _step_together(
    steppers: dict[int, _Stepper], driver: Driver, progress: Progress | None
) -> None:
    """Step these harmonics to the end of the run, and any live perturbers with them."""
    step = 0
    while step < driver.count:  # which falls if the run has to stop
        on_profiles = {harmonic: stepper.advance(step) for harmonic, stepper in steppers.items()}
        if driver.live and step < driver.count:
            driver.advance(step, on_profiles)
        step += 1
        if progress and step % _STEPS_BETWEEN_REPORTS == 0:
            progress(step / len(driver.times))
