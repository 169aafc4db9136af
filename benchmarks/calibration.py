"""Are the error bars honest? Run `python -m benchmarks.calibration [SEED]`.

Each case is solved as a user would, and again with a far larger basis, finer quadrature and a
shorter step. The largest difference is then set beside the largest `torque_error`.
"""

import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

import discwake as dw
from discwake.linear.errors import in_smaller_basis
from discwake.linear.response.experiment import Experiment
from discwake.models.bases.base import Basis
from discwake.models.discs.base import Disc
from discwake.models.perturbers.pattern import Pattern
from discwake.numerics.arrays import time_grid

SETTINGS = 10
FINE_SIZE = 112
FINE = dw.Accuracy(resolution=1.3, tolerance=3e-4, max_m1=48)
TOLERANCE = 0.05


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


def _disc(random: np.random.Generator, index: int) -> tuple[Disc, float]:
    """A disc, and the radius of its bulk."""
    uniform = random.uniform
    if index % 5 == 3:
        return dw.ExponentialDisc(total_mass=uniform(0.1, 0.2), toomre_q=uniform(1.8, 2.5)), 0.7
    if index % 5 == 4:
        fractions = {"retrograde_fraction": uniform(0.2, 0.5), "active_fraction": uniform(0.3, 0.5)}
        return dw.KuzminDisc(index=int(random.integers(3, 7)), **fractions), 1.5
    tapers = dw.Taper(uniform(0.8, 1.5), uniform(2, 4)), dw.Taper(uniform(8, 12), uniform(4, 6))
    return dw.MestelDisc(uniform(0.3, 0.48), uniform(0.3, 0.5), *tapers), 5.0


def settings(seed: int) -> Iterator[Setting]:
    """A seeded spread of discs, bases, harmonics and patterns."""
    random = np.random.default_rng(seed)
    uniform, integers = random.uniform, random.integers
    for index in range(SETTINGS):
        disc, bulk = _disc(random, index)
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


class Case(NamedTuple):
    """The true error of a response and its estimate, both over the true peak torque."""

    groups: tuple[str, ...]
    error: float
    estimate: float
    warned: bool


def _torque(setting: Setting, experiment: Experiment, split: int) -> np.ndarray:
    """At the setting's times, from steps this many times shorter."""
    times = time_grid(setting.end, setting.step / split)
    return experiment.evolve(times).torque[::split]


def truths(setting: Setting) -> Iterator[np.ndarray]:
    """Each pattern's torque, extrapolated to a vanishing step."""
    model = setting.disc, setting.fine_basis
    problem = dw.pose(dw.compute_kernel(*model, setting.harmonic, FINE, errors=False))
    for pattern in setting.patterns:
        experiment = problem.experiment(pattern)
        long, short = (_torque(setting, experiment, split) for split in (1, 2))
        truth = short + (short - long) / 3
        if setting.name.startswith("Kuzmin") and setting.harmonic % 2 == 0:
            # The step in its F leaves an error that goes as 1 / size, which is extrapolated too.
            smaller = experiment.changed(partial(in_smaller_basis, "basis"))
            truth += 3 * (long - _torque(setting, smaller, 1))
        yield truth


def cases(setting: Setting, true_torques: list[np.ndarray]) -> Iterator[Case]:
    """Every pattern in every basis."""
    for basis in setting.bases:
        kernel = dw.compute_kernel(setting.disc, basis, setting.harmonic)
        known = {"stability": {setting.harmonic: dw.assess_stability(kernel)}, "trapping": False}
        for pattern, truth in zip(setting.patterns, true_torques, strict=True):
            result = dw.respond(kernel, pattern, setting.end, setting.step, **known)
            peak = np.abs(truth).max()
            error = np.abs(result.torque.values - truth).max() / peak
            groups = [type(basis).__name__, *setting.name.split(", "), "All"]
            groups += ["tight spirals"] * (getattr(pattern, "pitch_angle", 90) < 12)
            warned = result.attrs["relative_error"] > TOLERANCE
            yield Case(tuple(groups), float(error), float(result.torque_error.max() / peak), warned)


def report(found: list[Case]) -> None:
    """Print the table that the docs hold."""
    print(
        "| Cases | Number | Median error | Within the estimate | Median estimate / error "
        "| Largest error / estimate, with no warning |"
    )
    print("| --- " * 6 + "|")
    names = {name for case in found for name in case.groups}
    for name in sorted(names, key=lambda n: (n == "All", "Basis" not in n, n)):
        error, estimate, warned = np.array([case[1:] for case in found if name in case.groups]).T
        print(
            f"| {name} | {error.size} | {np.median(error):.2%} | {np.mean(error <= estimate):.0%} "
            f"| {np.median(estimate / error):.1f} | {(error / estimate * (1 - warned)).max():.1f} |"
        )


def _cases_of(seed: int, index: int) -> list[Case]:
    warnings.simplefilter("ignore", dw.DiscwakeWarning)
    setting = list(settings(seed))[index]
    found = list(cases(setting, list(truths(setting))))
    print(*((index, setting.harmonic, *case) for case in found), sep="\n", file=sys.stderr)
    return found


def main() -> None:
    """Run every case of the seed that the command names, in two processes."""
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    with ProcessPoolExecutor(2) as pool:
        parts = pool.map(_cases_of, [seed] * SETTINGS, range(SETTINGS))
    report([case for part in parts for case in part])


if __name__ == "__main__":
    main()
