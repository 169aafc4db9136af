"""Are the error bars honest? Run `python -m benchmarks.calibration [SEED]`.

Each case is solved as a user would, and again with a far larger basis, finer quadrature and a
shorter step. The largest difference is then set beside the largest `torque_error`.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

import discwake as dw
from discwake.bases.base import Basis
from discwake.discs.base import Disc
from discwake.perturbers.pattern import Pattern

SETTINGS = 10
FINE = dw.Accuracy(resolution=1.3, tolerance=3e-4, max_m1=64)


@dataclass(frozen=True)
class Setting:
    """A disc and a harmonic, with the bases and the patterns to try on them."""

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
        rings = dw.GaussianBasis if index % 2 else dw.GaussianDensityBasis
        bases = [
            dw.KalnajsBasis(int(integers(30, 60)), bulk * uniform(3.5, 5)),
            dw.CluttonBrockBasis(int(integers(20, 64)), bulk * uniform(0.5, 1.4)),
            rings(int(integers(30, 60)), bulk * uniform(0.02, 0.05), bulk * uniform(3, 5)),
        ]
        harmonic = int(random.choice([1, 2, 2, 2, 3, 4]))
        speeds = disc.potential.circular_frequency(bulk * random.uniform(0.4, 2, 3))
        patterns = [
            dw.KalnajsBar(amplitude=1e-4, pattern_speed=speeds[0], radius=bulk * uniform(2, 4)),
            dw.Spiral(
                amplitude=1e-4, pattern_speed=speeds[1], radius=bulk, pitch_angle=uniform(15, 40)
            ),
        ]
        if harmonic == 2:
            patterns.append(dw.SormaniBar(amplitude=1e-4, pattern_speed=speeds[2], radius=bulk / 3))
        unit = 0.2 / float(disc.potential.circular_frequency(bulk))
        step = unit * float(random.choice([0.125, 0.25, 0.5]))
        fine_basis = dw.CluttonBrockBasis(120, 0.8 * bulk)
        yield Setting(disc, harmonic, 160 * unit, step, fine_basis, bases, patterns)


def cases(setting: Setting) -> Iterator[tuple[str, float, float]]:
    """(family, true error, estimate) of each case, both over the true peak torque."""
    options = {"trapping": False}
    kernel = dw.compute_kernel(
        setting.disc, setting.fine_basis, setting.harmonic, FINE, errors=False
    )
    # The verdict does not touch the torque, so a small basis's saves finding one for each kernel.
    rough = dw.compute_kernel(setting.disc, dw.CluttonBrockBasis(1), setting.harmonic)
    verdict = {setting.harmonic: dw.assess_stability(rough)}
    truths = []
    for pattern in setting.patterns:
        rows = dw.compute_rows(setting.disc, setting.fine_basis, pattern, setting.harmonic, FINE)
        long, short = (
            dw.respond(
                kernel,
                pattern,
                setting.end,
                setting.step / n,
                rows=rows,
                stability=verdict,
                **options,
            ).torque.values[::n]
            for n in (1, 2)
        )
        truths.append(short + (short - long) / 3)
    for basis in setting.bases:
        kernel = dw.compute_kernel(setting.disc, basis, setting.harmonic)
        for pattern, truth in zip(setting.patterns, truths, strict=True):
            result = dw.respond(
                kernel, pattern, setting.end, setting.step, stability=verdict, **options
            )
            peak = np.abs(truth).max()
            error = np.abs(result.torque.values - truth).max() / peak
            yield type(basis).__name__, error, float(result.torque_error.max()) / peak


def main() -> None:
    """Print the table that the docs hold."""
    warnings.simplefilter("ignore", dw.DiscwakeWarning)
    found = []
    for setting in settings(int(sys.argv[1]) if len(sys.argv) > 1 else 1):
        for case in cases(setting):
            print(type(setting.disc).__name__, setting.harmonic, *case, file=sys.stderr, flush=True)
            found.append(case)
    print("| Basis | Cases | Median error | Within the estimate | Median estimate / error |")
    print("| --- | --- | --- | --- | --- |")
    for family in [*sorted({case[0] for case in found}), "All"]:
        error, estimate = np.array([case[1:] for case in found if family in (case[0], "All")]).T
        print(
            f"| {family} | {error.size} | {np.median(error):.2%} "
            f"| {np.mean(error <= estimate):.0%} | {np.median(estimate / error):.1f} |"
        )


if __name__ == "__main__":
    main()
