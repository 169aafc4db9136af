"""Bars and spirals in discs, in bases of every family that are given."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

import discwake as dw
from benchmarks.calibration.cases import FINE, Case, case_of, random_disc
from discwake.linear.errors import in_smaller_basis
from discwake.linear.response.experiment import Experiment
from discwake.models.bases.base import Basis
from discwake.models.discs.base import Disc
from discwake.models.perturbers.pattern import Pattern
from discwake.numerics.arrays import time_grid

SETTINGS = 10
FINE_SIZE = 112


class Rescaled:
    """A disc in other units of length and speed, as a user would write it."""

    def __init__(self, disc: Disc, length: float, speed: float) -> None:
        self.disc, self.length, self.speed, self.retrograde = disc, length, speed, disc.retrograde

    def potential(self, radius):
        return self.speed**2 * self.disc.potential.value(radius / self.length)

    def potential_derivative(self, radius):
        return self.speed**2 / self.length * self.disc.potential.derivative(radius / self.length)

    def df(self, energy, momentum):
        scaled = energy / self.speed**2, momentum / (self.length * self.speed)
        return self.disc.df(*scaled) / self.length

    def df_gradient(self, energy, momentum):
        units = self.speed**2, self.length * self.speed
        slopes = self.disc.df_gradient(energy / units[0], momentum / units[1])
        return [slope / (unit * self.length) for slope, unit in zip(slopes, units, strict=True)]


@dataclass(frozen=True)
class Setting:
    """A disc and a harmonic, with the bases and the patterns to try on them."""

    name: str
    disc: Disc
    harmonic: int
    end: float
    step: float
    fine_basis: Basis
    bases: list[Basis]
    patterns: list[Pattern]


def settings(seed: int) -> Iterator[Setting]:
    """A seeded spread of discs, bases, harmonics and patterns."""
    random = np.random.default_rng(seed)
    uniform, integers = random.uniform, random.integers
    for index in range(SETTINGS):
        disc, bulk = random_disc(random, index)
        name = type(disc).__name__
        if index % 3 == 0:
            length, speed = 10 ** random.uniform(-5, 5, 2)
            disc, bulk = dw.CustomDisc(Rescaled(disc, length, speed)), bulk * length
            name += ", rescaled"
        unit = 0.2 / float(disc.potential.circular_frequency(bulk))
        rings = dw.GaussianBasis if index % 2 else dw.GaussianDensityBasis
        bases = [
            dw.KalnajsBasis(int(integers(30, 60)), bulk * uniform(3.5, 5)),
            dw.CluttonBrockBasis(int(integers(20, 64)), bulk * uniform(0.5, 1.4)),
            rings(int(integers(30, 60)), bulk * uniform(0.02, 0.05), bulk * uniform(3, 5)),
        ]
        harmonic = int(random.choice([1, 2, 2, 2, 3, 4]))
        speeds = disc.potential.circular_frequency(bulk * random.uniform(0.4, 2, 4))
        common = {"amplitude": 1e-4, "growth_time": 2 * np.pi * unit}
        patterns = [
            dw.KalnajsBar(pattern_speed=speeds[0], radius=bulk * uniform(2, 4), **common),
            dw.Spiral(pattern_speed=speeds[1], radius=bulk, pitch_angle=uniform(15, 40), **common),
            dw.Spiral(pattern_speed=speeds[2], radius=bulk, pitch_angle=uniform(4, 12), **common),
        ]
        if harmonic == 2:
            patterns.append(dw.SormaniBar(pattern_speed=speeds[3], radius=bulk / 3, **common))
        step = unit * float(random.choice([0.125, 0.25, 0.5]))
        fine_basis = dw.CluttonBrockBasis(FINE_SIZE, 0.8 * bulk)
        yield Setting(name, disc, harmonic, 160 * unit, step, fine_basis, bases, patterns)


def _torque(setting: Setting, experiment: Experiment, split: int) -> np.ndarray:
    """At the setting's times, from steps this many times shorter."""
    times = time_grid(setting.end, setting.step / split)
    return experiment.evolve(times).torque[::split]


def truths(setting: Setting) -> Iterator[np.ndarray]:
    """Each pattern's torque, extrapolated to a vanishing step."""
    model = setting.disc, setting.fine_basis
    kernel = dw.compute_kernel(*model, setting.harmonic, FINE, errors=False)
    for pattern in setting.patterns:
        experiment = dw.pose(kernel, pattern).experiment(pattern)
        long, short = (_torque(setting, experiment, split) for split in (1, 2))
        truth = short + (short - long) / 3
        if setting.name.startswith("Kuzmin") and setting.harmonic % 2 == 0:
            # The step in its F leaves an error that goes as 1 / size, which is extrapolated too.
            smaller = experiment.changed(partial(in_smaller_basis, "basis"))
            truth += 3 * (long - _torque(setting, smaller, 1))
        yield truth


def cases(seed: int, index: int) -> Iterator[Case]:
    """Every pattern of one seeded setting, in every basis."""
    setting = list(settings(seed))[index]
    true_torques = list(truths(setting))
    for basis in setting.bases:
        kernel = dw.compute_kernel(setting.disc, basis, setting.harmonic)
        known = {"stability": {setting.harmonic: dw.assess_stability(kernel)}, "trapping": False}
        for pattern, truth in zip(setting.patterns, true_torques, strict=True):
            result = dw.respond(kernel, pattern, setting.end, setting.step, **known)
            groups = [type(basis).__name__, *setting.name.split(", ")]
            groups += ["tight spirals"] * (getattr(pattern, "pitch_angle", 90) < 12)
            yield case_of(result, truth, groups)
