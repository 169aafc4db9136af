"""Satellites, flybys, spheres and live haloes, with every basis, harmonic and degree left out."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import discwake as dw
from benchmarks.calibration.cases import Case, case_of, random_disc
from discwake.linear.kernel.memory import remembered
from discwake.models.perturbers.base import Perturber
from discwake.numerics.arrays import time_grid

# The true torque has this many more harmonics and degrees than the result that it checks.
_FURTHER = 4
# Its quadrature is another, but no finer. Those errors are far under the ones that are tested here.
_ACCURACY = dw.Accuracy(resolution=0.9, tolerance=2e-3, max_m1=32)
_SPHERES = dw.PlummerSphere(), dw.IsochroneSphere(), dw.HernquistSphere()


class _WithoutErrors(dw.Cache):
    def kernel(self, stars: Any, basis: Any, degree: int, accuracy: dw.Accuracy) -> dw.Kernel:
        compute = partial(dw.compute_kernel, stars, basis, degree, accuracy, errors=False)
        return remembered(stars, ("true kernel", degree), compute)


@dataclass(frozen=True)
class Setting:
    """A galaxy, the far larger bases of its true torques, and perturbers by their group."""

    galaxy: dw.Galaxy
    fine_bases: dict[str, Any]
    perturbers: list[tuple[str, Perturber]]
    end: float


def _bodies(random: np.random.Generator, stars: Any, bulk: float) -> tuple[Perturber, Perturber]:
    """A satellite and a flyby."""
    uniform = random.uniform
    speed = float(stars.potential.circular_speed(bulk))
    radius, impact = bulk * uniform(0.8, 2, 2)
    common = {"mass": 1e-5 * bulk * speed**2, "growth_time": bulk / speed}
    path = {"speed": speed * uniform(1, 2.5) * random.choice([-1, 1]), "impact": impact}
    return (
        dw.Satellite(scale=radius * uniform(0.15, 0.4), radius=radius, **common),
        dw.Flyby(scale=impact * uniform(0.2, 0.4), closest_time=5 * bulk / speed, **path, **common),
    )


def _bars(random: np.random.Generator, stars: Any, bulk: float) -> tuple[Perturber, Perturber]:
    """A bar of one degree, and a thin one that has them all."""
    speeds = stars.potential.circular_frequency(bulk * random.uniform(0.5, 2, 2))
    radii = bulk * random.uniform(0.2, 0.5), bulk * random.uniform(2, 4)
    return (
        dw.SormaniBar(amplitude=1e-5, pattern_speed=speeds[0], radius=radii[0]),
        dw.KalnajsBar(amplitude=1e-5, pattern_speed=speeds[1], radius=radii[1]),
    )


def _in_disc(random: np.random.Generator, index: int) -> Setting:
    disc, bulk = random_disc(random, (0, 3, 4)[index])
    perturbers = []
    for _ in range(2):
        perturbers += zip(("satellites", "flybys"), _bodies(random, disc, bulk), strict=True)
    galaxy = dw.Galaxy(disc=disc, softening=bulk * random.uniform(0.02, 0.06))
    fine_bases = {"basis": dw.CluttonBrockBasis(72, 0.8 * bulk)}
    return Setting(galaxy, fine_bases, perturbers, _run_time(disc, bulk))


def _in_sphere(random: np.random.Generator, index: int) -> Setting:
    sphere = _SPHERES[index]
    bulk = sphere.scale_radius * random.uniform(1, 2)
    bars = *_bars(random, sphere, bulk), *_bars(random, sphere, bulk)
    perturbers = [("spheres", bar) for bar in bars]
    family = type(dw.choose_basis(sphere))
    fine_bases = {"basis": family(36, bulk)}
    return Setting(dw.Galaxy(sphere=sphere), fine_bases, perturbers, _run_time(sphere, bulk))


def _in_halo(random: np.random.Generator, index: int) -> Setting:
    disc, bulk = random_disc(random, (0, 1, 3)[index])
    halo = True if index == 2 else dw.IsothermalSphere(active_fraction=random.uniform(0.3, 0.5))
    galaxy = dw.Galaxy.of(disc, softening=bulk * random.uniform(0.02, 0.06), halo=halo)
    bars = *_bars(random, disc, bulk), *_bars(random, disc, bulk)
    family = type(dw.choose_basis(galaxy.halo))
    fine_bases = {"basis": dw.CluttonBrockBasis(96, 0.8 * bulk), "halo_basis": family(30, bulk)}
    return Setting(
        galaxy, fine_bases, [("live haloes", bar) for bar in bars], _run_time(disc, bulk)
    )


def _run_time(stars: Any, bulk: float) -> float:
    return 12 / float(stars.potential.circular_frequency(bulk))


def _true_torque(setting: Setting, perturber: Perturber, result: Any) -> np.ndarray:
    """At the result's times, and extrapolated to a vanishing step."""
    harmonics = result.harmonic.values.tolist()
    if perturber.is_round:
        harmonics = list(range(min(max(harmonics) + _FURTHER, 32) + 1))
    options = setting.fine_bases | {"accuracy": _ACCURACY, "cache": _WithoutErrors()}
    if setting.galaxy.sphere:
        options["max_degree"] = max(result.max_degree + _FURTHER, *harmonics)
    problem = dw.pose(setting.galaxy, perturber, harmonics, **options)
    experiment = problem.experiment(perturber)
    step = float(result.time[1])
    long, short = (
        experiment.evolve(time_grid(setting.end, step / split)).torque[::split] for split in (1, 2)
    )
    return short + (short - long) / 3


def cases(seed: int, index: int) -> Iterator[Case]:
    """Every perturber of one seeded setting. Its index takes discs, spheres and haloes in turn."""
    make = (_in_disc, _in_sphere, _in_halo)[index % 3]
    setting = make(np.random.default_rng([seed, index]), index // 3)
    for group, perturber in setting.perturbers:
        result = dw.respond(setting.galaxy, perturber, setting.end, trapping=False)
        yield case_of(result, _true_torque(setting, perturber, result), [group])
